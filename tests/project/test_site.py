"""The manual builds into a site that is whole, and asks nothing of other hosts."""

import inspect
import json
import re
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

import xhdfts
from xhdfts._accessor import HdftsAccessor
from xhdfts._accessor.plot import Plots

ROOT = Path(__file__).parents[2]
ELSEWHERE = re.compile(r"\s*(https?:)?//")

pytestmark = pytest.mark.xdist_group("site")


class Page(HTMLParser):
    """What a page loads, its anchors, and its words outside code and mathematics."""

    def __init__(self, path):
        super().__init__()
        self.loaded, self.anchors, self.prose, self._depth = [], set(), "", 0
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self._depth += tag in ("code", "math", "script")
        self.anchors.add(attrs.get("id"))
        names = ["src", "srcset", "data", "poster", *["href"] * (tag != "a")]
        self.loaded += [attrs[name] for name in names if attrs.get(name)]

    def handle_endtag(self, tag):
        self._depth -= tag in ("code", "math", "script")

    def handle_data(self, data):
        self.prose += "" if self._depth else data


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Build strictly, so that a broken link or a page left out of the navigation fails."""
    folder = tmp_path_factory.mktemp("site")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
    return folder


def test_everything_that_is_loaded_is_in_the_site(site):
    pages = [path for path in site.rglob("*.html") if path.name != "404.html"]
    assert len(pages) == len(list(ROOT.glob("docs/**/*.md")))
    for path in pages:
        for address in Page(path).loaded:
            assert not ELSEWHERE.match(address), (path.name, address)
            assert (path.parent / address).is_file(), (path.name, address)
    for path in site.rglob("*.css"):
        styles = path.read_text(encoding="utf-8")
        assert not re.search(rf"(url\(|@import )['\"]?{ELSEWHERE.pattern}", styles), path.name


def test_mathematics_is_mathml_and_none_is_left_as_source(site):
    assert "<msqrt>" in (site / "method.html").read_text(encoding="utf-8")
    for path in site.rglob("*.html"):
        assert not re.findall(r"\$.{0,30}|\\[(\[].{0,30}", Page(path).prose), path.name
        assert not re.findall(r"<m[ion]>\\\w+", path.read_text(encoding="utf-8")), path.name


def test_the_reference_has_every_public_call_and_argument(site):
    entries = json.loads((site / "search/search_index.json").read_text(encoding="utf-8"))["docs"]
    searchable = {x["location"].partition("interface.html#")[2]: x["text"] for x in entries}
    homes = {
        "xhdfts._accessor.HdftsAccessor": HdftsAccessor,
        "xhdfts._accessor.plot.Plots": Plots,
        "xhdfts": xhdfts,
        "xhdfts.datasets": xhdfts.datasets,
        "xhdfts.scores": xhdfts.scores,
    }
    for prefix, home in homes.items():
        calls = [x for x in inspect.getmembers(home, inspect.isfunction) if x[0][0] != "_"]
        assert calls
        for name, call in calls:
            text = searchable[f"{prefix}.{name}"]
            arguments = set(inspect.signature(call).parameters) - {"self", "misspelt"}
            assert [x for x in arguments if x not in text] == []
