"""The download, against a server on the loopback interface."""

import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import xarray as xr

import xhdfts
from tests.io.files import cell, hmd_text
from xhdfts._datasets import jmd

TOKYO = "/13/STATS/Exposures_1x1.txt"


class Provider(BaseHTTPRequestHandler):
    """Serves made-up files; ``server.faults`` lists what goes wrong with Tokyo's, in turn."""

    def do_GET(self):
        self.server.requests.append(self.path)
        fault = self.server.faults.pop(0) if self.path == TOKYO and self.server.faults else None
        if isinstance(fault, int):
            self.send_error(fault)
            return
        _, code, _, name = self.path.split("/")
        kind = name.partition("_")[0]
        body = hmd_text("Somewhere", kind, base=int(code) * (1 + (kind == "Exposures"))).encode()
        if fault == "page":
            body = b"<html><body>Down for maintenance</body></html>"
        self.send_response(200)
        if fault != "cut, of unknown length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        is_cut = str(fault).startswith("cut")
        self.wfile.write(b"".join(body.splitlines(keepends=True)[:-2]) if is_cut else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(jmd, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.requests, server.faults = [], []
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def fetch(server, tmp_path):
    def from_server(**options):
        url = f"http://127.0.0.1:{server.server_port}"
        return xhdfts.datasets.fetch_jmd(base_url=url, cache_dir=tmp_path, **options)

    return from_server


def test_all_prefectures_by_name(fetch, server):
    ds = fetch().sel(sex="female", time=2000, age=0)
    assert (ds["deaths"] - 0.25).values.tolist() == list(range(1, 48))
    codes = {"Hokkaido": 1, "Tokyo": 13, "Aichi": 23, "Osaka": 27, "Fukuoka": 40, "Okinawa": 47}
    for name, code in codes.items():
        assert cell(ds["exposure"], population=name) == 2 * code + 0.25
    assert len(server.requests) == 94
    assert "National Institute of Population" in ds.attrs["citation"]


def test_the_second_call_reads_the_cache(fetch, server, capsys, tmp_path):
    first = fetch(prefectures=["tokyo", "Japan"])
    assert first["population"].values.tolist() == ["Tokyo", "Japan"]
    assert "4/4" in capsys.readouterr().err
    xr.testing.assert_identical(fetch(prefectures=["Tokyo", "Japan"]), first)
    assert len(server.requests) == 4
    first.to_netcdf(tmp_path / "saved.nc")


@pytest.mark.parametrize(
    ("fault", "tries", "cause"),
    [
        (404, 1, "404"),
        (503, 3, "503"),
        ("page", 3, "error page"),
        ("cut", 3, "IncompleteRead"),
        ("cut, of unknown length", 3, "cut short"),
    ],
)
def test_a_failure_leaves_nothing_in_the_cache(fetch, server, tmp_path, fault, tries, cause):
    server.faults = [fault] * 5
    with pytest.raises(OSError, match=f"Could not download .*{TOKYO}: .*{cause}"):
        fetch(prefectures="Tokyo")
    assert server.requests.count(TOKYO) == tries
    assert not list(tmp_path.iterdir())


def test_a_passing_failure_is_tried_again(fetch, server, capsys):
    server.faults = [503, "cut"]
    ds = fetch(prefectures="Tokyo", progress=False)
    assert cell(ds["exposure"], sex="total", time=2001, age=3) == 129.75
    assert capsys.readouterr() == ("", "")


def test_a_damaged_cache_says_what_to_delete(fetch, tmp_path):
    fetch(prefectures="Tokyo")
    (tmp_path / TOKYO[1:]).write_text("")
    with pytest.raises(ValueError, match=r"Exposures_1x1\.txt.*Delete it"):
        fetch(prefectures="Tokyo")


def test_the_extra_is_named(fetch, monkeypatch):
    monkeypatch.setitem(sys.modules, "pooch", None)
    with pytest.raises(ImportError, match=r"xhdfts\[download\]"):
        fetch()
