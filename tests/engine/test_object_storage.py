"""A whole run and a resume on S3, against moto on loopback."""

import fsspec
import pytest
from moto.server import ThreadedMotoServer

import geodist
from geodist import InputError, Inputs, RunError, Source
from geodist.io.vectors import to_geojson
from tests.helpers import ROOT, assert_same_outputs, run_small

SECRET = "not-a-real-secret"


@pytest.fixture
def s3(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    settings = {
        "ENDPOINT_URL": "http://{}:{}".format(*server.get_host_and_port()),
        "ACCESS_KEY_ID": "dummy",
        "SECRET_ACCESS_KEY": SECRET,
        "EC2_METADATA_DISABLED": "true",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    filesystem = fsspec.filesystem("s3", use_listings_cache=False, skip_instance_cache=True)
    filesystem.mkdir("bucket")
    yield filesystem
    type(filesystem).clear_instance_cache()
    server.stop()


def test_a_run_with_inputs_and_outputs_on_s3_survives_a_storage_error_and_resumes(s3, small_run, monkeypatch):
    s3.pipe("bucket/in/elevation.tif", Inputs().imported(Source(path="synthetic:elevation")))
    s3.pipe("bucket/in/states.geojson", to_geojson(Inputs().imported(Source(path="synthetic:states"))))
    s3.put(str(ROOT / "geodist/data/tables/nems_sites.csv"), "bucket/in/sites.csv")
    names = {
        "capacity_map.layers.elevation": "elevation.tif",
        "supply_curve.states": "states.geojson",
        "nems.sites": "sites.csv",
    }
    inputs = {key: f"s3://bucket/in/{name}" for key, name in names.items()}

    put = type(s3)._pipe_file

    async def failing(self, path, *arguments, **options):
        if "heat_pumps/counties.parquet/state=XB" in path:
            raise OSError("the storage is down")
        return await put(self, path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(type(s3), "_pipe_file", failing)
        with pytest.raises(RunError, match=r"stage heat_pumps, task steps-.*XB.*the storage is down"):
            run_small("s3://bucket/run", inputs)
    type(s3).clear_instance_cache()
    agents = s3.find("bucket/run/agents", detail=True)
    finished = run_small("s3://bucket/run", inputs)
    assert s3.find("bucket/run/agents", detail=True) == agents
    assert_same_outputs(small_run, finished)
    assert SECRET.encode() not in s3.cat("bucket/run/manifest.json") + s3.cat("bucket/run/report.html")
    with pytest.raises(InputError, match="holds other files"):
        geodist.run({"nems": None}, "s3://bucket/in", quiet=True)
    with pytest.raises(InputError, match="cannot be written to"):
        geodist.run({"nems": None}, "s3://no-such-bucket/run", quiet=True)
