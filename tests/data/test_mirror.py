import hashlib
import http.server
import threading
from functools import partial

import pytest

import geodist
from geodist import InputError, Inputs, Source
from geodist.data import mirror
from geodist.data.catalog import DATASETS
from geodist.data.mirror import Mirror, PublicFile
from tests.helpers import ROOT, free_port

PLANTS = (
    b"Plant_Name,Longitude,Latitude,Install_MW,Geo_MW,Solar_MW\nStillwater,-118.5,39.5,69.2,17,22\nSunny,-118,39,5,,5\n"
)


class Server(http.server.ThreadingHTTPServer):
    requests = 0

    @property
    def url(self):
        return f"http://127.0.0.1:{self.server_port}"


class Handler(http.server.SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.requests += 1


def list_only(monkeypatch, url):
    listed = {
        "plants/Power_Plants.csv": PublicFile(
            "plants/Power_Plants.csv", len(PLANTS), hashlib.sha256(PLANTS).hexdigest(), url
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
    assert (status, "47 MW at 1 points" in out, "fetching 1 public files" in errors) == (0, True, True)


def test_a_download_with_another_checksum_is_not_kept(server, tmp_path):
    (tmp_path / "served/plants.csv").write_bytes(b"changed")
    with pytest.raises(InputError, match="no longer the published file"):
        plants()
    assert not any(path.is_file() for path in (tmp_path / "cache").rglob("*"))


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
