"""The validation's own tools: no wrong data gets in, and no miss passes."""

import functools
import hashlib
import http.server
import math
import threading

import pytest

from validation.fetch import Entry, FetchError, fetch, levels_by_node
from validation.table import Row, between, markdown, under, within

CONTENTS = b"t level\n0 1\n"
ENTRY = Entry(
    "bay/a.txt", "owner/data", "abc", "b c/tide.txt", hashlib.sha256(CONTENTS).hexdigest()
)


@pytest.fixture
def original(tmp_path):
    path = tmp_path / "source/owner/data/abc/b c/tide.txt"
    path.parent.mkdir(parents=True)
    path.write_bytes(CONTENTS)
    return path


@pytest.fixture(params=["server", "folder"])
def get(request, tmp_path, monkeypatch):
    source, data = tmp_path / "source", tmp_path / "data"
    if request.param == "folder":
        yield lambda: fetch([ENTRY], source, to=data)
        return
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=source)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield lambda: fetch([ENTRY], None, f"http://127.0.0.1:{server.server_port}", data)
        server.shutdown()


def test_a_file_is_fetched_once_and_again_when_damaged(get, original, tmp_path):
    copy = tmp_path / "data/bay/a.txt"
    assert (get(), get()) == (1, 0)
    copy.write_bytes(CONTENTS[:-1])
    assert get() == 1
    assert copy.read_bytes() == CONTENTS


def test_a_changed_source_is_refused(get, original, tmp_path):
    original.write_bytes(CONTENTS + b"1 2\n")
    with pytest.raises(FetchError, match="SHA-256"):
        get()
    assert not (tmp_path / "data").exists()


def test_a_missing_source_is_named(get, original):
    original.unlink()
    with pytest.raises(FetchError, match="tide.txt"):
        get()


def test_adcircs_levels_become_a_row_for_each_node():
    fort63 = b"bay\n 2 2 60. 20 1\n 6.0E+01 20\n1 0.5\n2 -99999.\n 1.2E+02 40\n1 -0.25\n2 1E-1\n"
    assert levels_by_node(fort63) == b"node,60,120\n1,0.5000,-0.2500\n2,,0.1000\n"


@pytest.mark.parametrize(
    ("target", "good", "bad"),
    [
        (under(1), 0.9, 1.1),
        (under(1), 0, math.nan),
        (between(2, 3), 2.1, 1.9),
        (within(5, 200), 191, 189),
        (within(5, 200), 209, 211),
    ],
)
def test_a_miss_names_its_mode(target, good, bad):
    row = Row("error", {"fixed": good, "adaptive": bad}, target)
    assert row.misses == ["adaptive"]
    assert "MISS: adaptive" in markdown([row], ["fixed", "adaptive"])
