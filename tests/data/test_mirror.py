import hashlib
import http.server
import os
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import xarray
from affine import Affine

import geodist
from geodist import InputError, Inputs, Source
from geodist.data import mirror
from geodist.data.catalog import DATASETS
from geodist.data.mirror import Mirror, PublicFile
from tests.helpers import ROOT, free_port, write_raster

PLANTS = (
    b"Plant_Name,Longitude,Latitude,Install_MW,Geo_MW,Solar_MW\nStillwater,-118.5,39.5,69.2,17,22\nSunny,-118,39,5,,5\n"
)


class Server(http.server.ThreadingHTTPServer):
    """It sends whole files only, unless it has `ranges`. Each request takes the next of `troubles`, if there is one."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.ranges, self.troubles, self.asked = False, [], []

    @property
    def requests(self):
        return len(self.asked)

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}"


class Handler(http.server.SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append((time.monotonic(), self.headers["Range"]))
        trouble = self.server.troubles.pop(0) if self.server.troubles else None
        if isinstance(trouble, tuple):
            return self.answer(*trouble)
        if trouble is None and not (self.server.ranges and self.headers["Range"]):
            return super().do_GET()
        content = Path(self.translate_path(self.path)).read_bytes()
        if trouble == "cut":
            return self.answer(200, {"Content-Length": len(content)}, content[: len(content) // 2])
        return self.answer(206, {}, content[int(self.headers["Range"][6:].partition("-")[0]) :])

    def answer(self, status, headers, content=b""):
        self.send_response(status)
        for name, value in ({"Content-Length": len(content)} | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


def list_only(monkeypatch, url, content=PLANTS):
    listed = {
        "plants/Power_Plants.csv": PublicFile(
            "plants/Power_Plants.csv", len(content), hashlib.sha256(content).hexdigest(), url
        )
    }
    monkeypatch.setattr(mirror, "public_files", lambda: listed)


@pytest.fixture
def server(tmp_path, monkeypatch):
    (served := tmp_path / "served").mkdir()
    (served / "plants.csv").write_bytes(PLANTS)
    monkeypatch.setenv("GEODIST_CACHE", str(tmp_path / "cache"))
    with Server(("127.0.0.1", 0), partial(Handler, directory=served)) as running:
        threading.Thread(target=running.serve_forever, daemon=True).start()
        list_only(monkeypatch, f"{running.url}/plants.csv")
        yield running
        running.shutdown()


def plants(data=None):
    return Inputs(data).imported(Source(path="public:plants"))


def test_a_file_is_downloaded_once_and_again_only_if_the_cached_copy_is_damaged(server, tmp_path):
    assert plants()["capacity_mw"].tolist() == plants()["capacity_mw"].tolist() == [47.2]
    assert server.requests == 1
    (tmp_path / "cache/plants/Power_Plants.csv").write_bytes(PLANTS[:70])
    assert len(plants()) == 1
    assert server.requests == 2


def test_a_run_downloads_what_it_needs_and_shows_its_progress(server, tmp_path, cli):
    (tmp_path / "study.yaml").write_text("supply_curve: {points: 'public:plants', temperature_c: 180}")
    status, out, errors = cli("run", tmp_path / "study.yaml", "--out", tmp_path / "run")
    assert (status, "would give 47.2 MW" in out, "fetching 1 public files" in errors) == (0, True, True)


def test_a_download_with_another_checksum_is_not_kept(server, tmp_path):
    (tmp_path / "served/plants.csv").write_bytes(b"changed")
    with pytest.raises(InputError, match="no longer the published file"):
        plants()
    assert not any((tmp_path / "cache/plants").iterdir())


def test_a_busy_server_is_asked_again_when_it_says(server):
    server.troubles = [(503, {}), (429, {"Retry-After": 3})]
    assert len(plants()) == 1
    first, second, third = (at for at, _ in server.asked)
    assert (second - first >= 1, third - second >= 3) == (True, True)


@pytest.mark.parametrize(
    ("troubles", "expected"),
    [([(403, {})], "refused.*403"), ([(429, {})] * 7, "refused.*429"), ([(429, {"Retry-After": 3600})], "60 minutes")],
)
def test_a_refusal_is_not_called_being_offline(server, monkeypatch, troubles, expected):
    monkeypatch.setattr("geodist.data.downloads.BACKOFF_SECONDS", 0)
    server.troubles = list(troubles)
    with pytest.raises(InputError, match=expected) as caught:
        plants()
    assert ("offline" in str(caught.value), server.requests) == (False, len(troubles))


@pytest.mark.parametrize("ranges", [True, False])
def test_a_download_that_is_cut_off_resumes(server, tmp_path, monkeypatch, ranges):
    (tmp_path / "served/plants.csv").write_bytes(content := PLANTS + b"\n" * 200_000)
    list_only(monkeypatch, f"{server.url}/plants.csv", content)
    server.ranges, server.troubles = ranges, ["cut"]
    assert len(plants()) == 1
    assert 80_000 < int(server.asked[1][1].removeprefix("bytes=")[:-1]) <= len(content) // 2


def test_a_wrong_part_from_an_earlier_download_is_fetched_afresh(server, tmp_path):
    (tmp_path / "cache/plants").mkdir(parents=True)
    (tmp_path / "cache/plants/.Power_Plants.csv.part").write_bytes(b"rubbish")
    server.ranges = True
    assert len(plants()) == 1


def test_a_colleague_can_read_the_download(server, tmp_path):
    before = os.umask(0o022)
    try:
        plants()
    finally:
        os.umask(before)
    assert (tmp_path / "cache/plants/Power_Plants.csv").stat().st_mode & 0o777 == 0o644


def test_an_input_that_the_server_refuses_gets_a_message(server):
    server.troubles = [(403, {})] * 9
    with pytest.raises(InputError, match="HTTP status 403"):
        geodist.check({"nems": {"sites": f"{server.url}/sites.csv"}})


@pytest.mark.parametrize("name", ["heat.tif", "heat.nc"])
def test_a_raster_is_read_from_a_server_that_sends_no_ranges(server, tmp_path, name):
    values = np.random.default_rng(0).random((1500, 1500), "float32")
    if name.endswith("tif"):
        write_raster(tmp_path / "served" / name, values, Affine(0.01, 0, -120, 0, -0.01, 45), "EPSG:4326")
    else:
        axes = {"lat": 45 - np.arange(1500) / 100, "lon": np.arange(1500) / 100 - 120}
        xarray.Dataset({"heat": (("lat", "lon"), values)}, axes).to_netcdf(tmp_path / "served" / name)
    source = Source(path=f"{server.url}/{name}", crs="EPSG:4326")
    assert Inputs().describe(source)["sha256"] == hashlib.sha256((tmp_path / "served" / name).read_bytes()).hexdigest()
    with Inputs().raster(source).open() as read:
        np.testing.assert_array_equal(read(slice(1400, 1500), slice(0, 9)), values[1400:, :9])


def test_every_file_that_is_fetched_is_read(data, cli, monkeypatch, tmp_path):
    monkeypatch.setenv("GEODIST_CACHE", str(tmp_path))
    opened, original = set(), Mirror.open
    monkeypatch.setattr(Mirror, "open", lambda self, path: opened.add(path) or original(self, path))
    inputs = Inputs(data)
    for name in (name for name, dataset in DATASETS.items() if dataset.files):
        inputs.imported(Source(path=name))
    assert f"All {len(opened)} files" in cli("data", "fetch", "--data", data)[1]


def test_offline_says_what_to_do(server, monkeypatch):
    list_only(monkeypatch, f"http://127.0.0.1:{free_port()}/plants.csv")
    with pytest.raises(InputError, match=r"could not be downloaded.*offline.*--data"):
        plants()


def test_fetch_fills_a_folder_that_is_then_only_read(server, tmp_path, cli):
    with pytest.raises(InputError, match="lacks plants/Power_Plants"):
        plants(tmp_path / "copy")
    assert not (tmp_path / "copy").exists()
    assert cli("data", "fetch", "--to", tmp_path / "copy")[0] == 0
    assert len(plants(tmp_path / "copy")) == 1
    (tmp_path / "copy/plants/Power_Plants.csv").write_bytes(b"edited")
    with pytest.raises(InputError, match="not the published file"):
        plants(tmp_path / "copy")
    assert server.requests == 1


def test_an_input_at_a_signed_url_leaves_its_signature_nowhere(server, tmp_path):
    (tmp_path / "served/sites.csv").write_bytes((ROOT / "geodist/data/tables/nems_sites.csv").read_bytes())
    signed = server.url.replace("//", "//me:hunter2@") + "/sites.csv?signature=hunter2"
    geodist.run({"nems": {"sites": signed}}, tmp_path / "run", quiet=True)
    assert not any(b"hunter2" in path.read_bytes() for path in (tmp_path / "run").rglob("*") if path.is_file())
    with pytest.raises(InputError, match="none") as caught:
        geodist.check({"nems": {"sites": signed.replace("sites", "none")}})
    assert "hunter2" not in str(caught.value)


def test_every_data_set_names_listed_files():
    assert [
        pattern for dataset in DATASETS.values() for pattern in dataset.files if not mirror.matching([pattern])
    ] == []


def test_the_list_matches_the_real_files(data):
    Mirror(data).fetch(mirror.public_files().values())
    assert all(map(Mirror(data).has, mirror.public_files().values()))


def test_the_resource_of_district_heat_imports(data):
    reservoirs, cells = (Inputs(data).features(Source(path=f"public:{name}")) for name in ("reservoirs", "egs"))
    assert reservoirs.attributes["temperature_c"].between(30, 150).all()
    # The medians that the model's authors give.
    assert list(cells.attributes[[f"temperature_{km}000_c" for km in (1, 2, 3)]].median()) == pytest.approx(
        [44.0, 72.5, 99.9], abs=0.05
    )
