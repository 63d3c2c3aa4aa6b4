import contextlib
import gzip
import hashlib
import http.server
import os
import shutil
import threading
import time
from functools import partial
from pathlib import Path

import filelock
import numpy as np
import pytest
import xarray
from affine import Affine

import geodist
from geodist import InputError, Inputs, Source
from geodist.data import downloads, public_files
from geodist.data.catalog import DATASETS
from geodist.data.mirror import Mirror, cache_folder
from geodist.data.public_files import PublicFile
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
        if callable(trouble):
            return trouble(self)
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
            if value is not None:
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
    monkeypatch.setattr(public_files, "public_files", lambda: listed)


@pytest.fixture
def server(tmp_path, monkeypatch):
    (served := tmp_path / "served").mkdir()
    (served / "plants.csv").write_bytes(PLANTS)
    monkeypatch.setenv("GEODIST_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(downloads, "BACKOFF_SECONDS", 0)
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


def test_a_cache_that_cannot_be_written_to_costs_a_run_only_time(server, tmp_path, monkeypatch, cli):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GEODIST_CACHE", str(tmp_path / "file/cache"))
    assert plants()["capacity_mw"].tolist() == [47.2]
    status, _, errors = cli("data", "fetch")
    assert status == 2
    assert "cannot be written to" in errors


def test_a_run_downloads_what_it_needs_and_shows_its_progress(server, tmp_path, cli):
    (tmp_path / "study.yaml").write_text("supply_curve: {points: 'public:plants', temperature_c: 180}")
    status, out, errors = cli("run", tmp_path / "study.yaml", "--out", tmp_path / "run")
    assert status == 0
    assert "47.2 MW  from plants at the listed points" in out
    assert "fetching 1 public files" in errors


@pytest.mark.parametrize("changed", [b"changed", PLANTS.upper(), PLANTS * 2], ids=["shorter", "as long", "longer"])
def test_a_download_with_another_checksum_is_not_kept(server, tmp_path, changed):
    (tmp_path / "served/plants.csv").write_bytes(changed)
    with pytest.raises(InputError, match="no longer the published file"):
        plants()
    assert not any((tmp_path / "cache/plants").iterdir())


def test_a_busy_server_is_asked_again_when_it_says(server, monkeypatch):
    monkeypatch.setattr(downloads, "BACKOFF_SECONDS", 1)
    server.troubles = [(503, {}), (429, {"Retry-After": 3})]
    assert len(plants()) == 1
    first, second, third = (at for at, _ in server.asked)
    assert second - first >= 1
    assert third - second >= 3


@pytest.mark.parametrize(
    ("troubles", "expected"),
    [([(403, {})], "refused.*403"), ([(429, {})] * 7, "refused.*429"), ([(429, {"Retry-After": 3600})], "60 minutes")],
)
def test_a_refusal_is_not_called_being_offline(server, troubles, expected):
    server.troubles = list(troubles)
    with pytest.raises(InputError, match=expected) as caught:
        plants()
    assert "offline" not in str(caught.value)
    assert server.requests == len(troubles)


@pytest.mark.parametrize("ranges", [True, False])
def test_a_download_that_is_cut_off_resumes(server, tmp_path, monkeypatch, ranges):
    (tmp_path / "served/plants.csv").write_bytes(content := PLANTS + b"\n" * 200_000)
    list_only(monkeypatch, f"{server.url}/plants.csv", content)
    server.ranges, server.troubles = ranges, ["cut"]
    assert len(plants()) == 1
    assert 80_000 < int(server.asked[1][1].removeprefix("bytes=")[:-1]) <= len(content) // 2


@pytest.mark.parametrize("ranges", [True, False])
def test_a_wrong_part_from_an_earlier_download_is_fetched_afresh(server, tmp_path, ranges):
    (tmp_path / "cache/plants").mkdir(parents=True)
    (tmp_path / "cache/plants/.Power_Plants.csv.part").write_bytes(b"rubbish")
    server.ranges = ranges
    assert len(plants()) == 1


LARGE = PLANTS + np.random.default_rng(0).bytes(300_000)
NO_LENGTH = {"Content-Length": None}
SIGN_IN = b"<!DOCTYPE html><html><body>Sign in to use this network</body></html>"


@pytest.fixture
def large(server, tmp_path, monkeypatch):
    """Download a larger file, and give its bytes."""
    (tmp_path / "served/plants.csv").write_bytes(LARGE)
    list_only(monkeypatch, f"{server.url}/plants.csv", LARGE)
    server.ranges = True
    return lambda: Mirror().open("plants/Power_Plants.csv").read()


def left_in(tmp_path):
    return [path.read_bytes() for path in (tmp_path / "cache/plants").iterdir()]


def test_a_reply_with_no_length_that_ends_early_is_resumed(server, large):
    server.troubles = [(200, NO_LENGTH, LARGE[:200_000])]
    assert large() == LARGE
    assert [asked for _, asked in server.asked] == [None, "bytes=200000-"]


@pytest.mark.parametrize(
    "replies",
    [
        [(200, {}, SIGN_IN)],
        [(200, NO_LENGTH, SIGN_IN + b" " * 250_000)],
        [(200, {}, b"Access denied")],
        [(200, NO_LENGTH, b"Access denied" * 20_000)] * 4,
        [(200, NO_LENGTH, LARGE + b"more")],
    ],
    ids=["page", "long page", "words", "words with no length", "too much"],
)
def test_another_answer_to_a_resumed_request_costs_no_good_byte(server, large, tmp_path, replies):
    server.troubles = [(200, {"Content-Length": len(LARGE)}, LARGE[:200_000]), *replies]
    with pytest.raises(InputError, match="network"):
        large()
    assert left_in(tmp_path) == [LARGE[:200_000]]
    assert large() == LARGE
    assert server.asked[-1][1] == "bytes=200000-"


def test_a_compressed_reply_is_unpacked(server, large):
    server.troubles = [(200, {"Content-Encoding": "gzip"}, gzip.compress(LARGE))]
    assert (large(), server.requests) == (LARGE, 1)


def test_a_sign_in_page_is_not_kept_as_the_start_of_a_file(server, large, tmp_path):
    server.troubles = [(200, NO_LENGTH, SIGN_IN)]
    with pytest.raises(InputError, match=r"a web page.*sign in") as caught:
        large()
    assert left_in(tmp_path) == []
    assert "no longer" not in str(caught.value)


@pytest.mark.parametrize("headers", [NO_LENGTH, {"Content-Length": 200_000_000}], ids=["no length", "length"])
def test_a_reply_that_is_too_long_is_stopped(server, large, tmp_path, headers):
    sent_mb = []

    def flood(handler):
        handler.answer(200, headers)
        with contextlib.suppress(ConnectionError):
            for _ in range(200):
                sent_mb.append(handler.wfile.write(bytes(10**6)) / 1e6)

    server.troubles = [flood]
    with pytest.raises(InputError, match=f"{len(LARGE):,}"):
        large()
    assert sum(sent_mb) < 50  # what the sockets' buffers take
    assert left_in(tmp_path) == []


@pytest.mark.parametrize("ranges", [True, False])
def test_tries_go_on_for_as_long_as_they_gain(server, large, ranges):
    def cut_off(handler):
        start = int(handler.headers.get("Range", "bytes=0-")[6:-1])
        first = start if ranges else 0
        handler.answer(206 if first else 200, {"Content-Length": len(LARGE) - first}, LARGE[first : start + 40_000])

    server.troubles = [cut_off] * 20
    assert large() == LARGE
    assert server.requests == 8


def test_tries_that_gain_nothing_end_and_the_part_is_kept(server, large, tmp_path):
    server.troubles = [(200, NO_LENGTH, LARGE[:200_000])] + [(206, NO_LENGTH)] * 9
    with pytest.raises(InputError, match="cut off at 200,000 of"):
        large()
    assert (server.requests, left_in(tmp_path)) == (5, [LARGE[:200_000]])


def test_a_second_download_says_that_it_waits_and_does_not_wait_for_ever(server, tmp_path, monkeypatch):
    (tmp_path / "cache/plants").mkdir(parents=True)
    first, wanted, said = filelock.FileLock(tmp_path / "cache/.download.lock"), public_files.public_files().values(), []
    first.acquire()
    monkeypatch.setattr(downloads, "LONGEST_WAIT_SECONDS", 0.1)
    with pytest.raises(InputError, match=r"another download.*still under way"):
        Mirror(say=said.append).fetch(wanted)
    assert "waiting" in said[-1]

    def finish_the_first(words):
        if "waiting" in words:
            (tmp_path / "cache/plants/Power_Plants.csv").write_bytes(PLANTS)
            first.release()

    Mirror(say=finish_the_first).fetch(wanted)
    assert server.requests == 0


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
    shared_cache = cache_folder()
    monkeypatch.setenv("GEODIST_CACHE", str(tmp_path))
    opened, original = set(), Mirror.open
    monkeypatch.setattr(Mirror, "open", lambda self, path: opened.add(path) or original(self, path))
    inputs = Inputs(data)
    for name in (name for name, dataset in DATASETS.items() if dataset.files):
        inputs.imported(Source(path=name))
    assert f"All {len(opened)} files" in cli("data", "fetch", "--data", data)[1]
    shutil.copytree(tmp_path, shared_cache, dirs_exist_ok=True)  # so that no later test need parse the files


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
    (tmp_path / "served/sites.csv").write_bytes((ROOT / "geodist/bundled/nems_sites.csv").read_bytes())
    signed = server.url.replace("//", "//me:hunter2@") + "/sites.csv?signature=hunter2"
    geodist.run({"nems": {"sites": signed}}, tmp_path / "run", quiet=True)
    assert not any(b"hunter2" in path.read_bytes() for path in (tmp_path / "run").rglob("*") if path.is_file())
    with pytest.raises(InputError, match="none") as caught:
        geodist.check({"nems": {"sites": signed.replace("sites", "none")}})
    assert "hunter2" not in str(caught.value)


def test_every_data_set_names_listed_files():
    assert [
        pattern for dataset in DATASETS.values() for pattern in dataset.files if not public_files.matching([pattern])
    ] == []


def test_the_list_matches_the_real_files(data):
    Mirror(data).fetch(public_files.public_files().values())
    assert all(map(Mirror(data).has, public_files.public_files().values()))


def test_the_resource_of_district_heat_imports(data):
    reservoirs, cells = (Inputs(data).features(Source(path=f"public:{name}")) for name in ("reservoirs", "egs"))
    assert reservoirs.attributes["temperature_c"].between(30, 150).all()
    # The medians that the model's authors give.
    assert list(cells.attributes[[f"temperature_{km}000_c" for km in (1, 2, 3)]].median()) == pytest.approx(
        [44.0, 72.5, 99.9], abs=0.05
    )
