"""The code that users are shown runs."""

import os
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbclient
import nbformat
import numpy as np
import pytest
import xarray as xr

ROOT = Path(__file__).parents[2]
gallery = SimpleNamespace(**runpy.run_path(str(ROOT / "examples/gallery.py")))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


@pytest.fixture
def example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr("sys.argv", [name, *arguments])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def figures(text, start):
    """Give the decimal numbers on each line that starts so."""
    lines = [line for line in text.splitlines() if line.strip().startswith(start)]
    return np.array([re.findall(r"-?\d+\.\d+", line) for line in lines], dtype=float)


@pytest.mark.parametrize("page", gallery.pages(), ids=lambda page: page.name)
def test_a_pages_code_runs_and_its_pictures_exist(page):
    pictures = []
    names = gallery.run(page, lambda figure, path: pictures.append(path))
    assert [path.name for path in pictures if not path.is_file()] == []
    assert any(isinstance(value, xr.Dataset | xr.DataArray) for value in names.values())
    if "model" in names:
        assert names["model"].attrs["xhdfts_result"] == "model"


def test_the_notebook_runs_and_draws(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "examples/tutorial.ipynb", as_version=4)
    client = nbclient.NotebookClient(notebook, timeout=600)
    if os.name == "posix":
        client.km = client.create_kernel_manager()
        client.km.transport = "ipc"
    client.execute(cleanup_kc=True)
    outputs = [x for cell in notebook.cells for x in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4


def test_every_kept_picture_is_drawn_by_one_block():
    blocks = [block for page in gallery.pages() for block in gallery.blocks(page)]
    drawn = sorted(path for _, images in blocks for path in images)
    assert drawn == sorted(path.resolve() for path in ROOT.glob("docs/images/*.png"))


def test_the_gallery_saves_each_figure_under_the_name_that_follows_its_block(example):
    block = "```python\nimport matplotlib.pyplot as plt\nplt.figure(figsize=({}, 1))\n```\n\n"
    page = Path("page.md")
    page.write_text(block.format(2) + block.format(3) + "![A line](images/wide.png)\n")
    example("gallery.py", "page.md")
    assert [plt.imread(path).shape[:2] for path in Path("images").iterdir()] == [(100, 300)]
    page.write_text(block.format(2) + "![One](a.png)\n![Two](b.png)\n")
    with pytest.raises(SystemExit, match="draws 1 figures"):
        example("gallery.py", "page.md")


def test_japan(example, shared):
    lower, point, upper = figures(example("japan.py"), "2025")[0]
    assert -5 < lower < point < upper < -3
    assert xr.load_dataset("model.nc").sizes["population"] == 47


def test_life_expectancy(example, shared):
    text = example("life_expectancy.py")
    for place in ("TAS", "Latvia"):
        rows = np.array([x[-4:] for x in map(str.split, text.splitlines()) if place in x], float)
        latest, point, lower, upper = rows.T
        assert len(rows) == 2
        assert ((latest > 65) & (latest < point) & (lower < point) & (point < upper)).all()


def test_weather(example, shared):
    text = example("weather.py")
    assert len(figures(text, "hdfts")) == 2
    assert (figures(text, "hdfts") < figures(text, "naive")).all()


def test_reproduce_japan(example, shared):
    female = figures(example("reproduce_japan.py"), "mean")[0]
    np.testing.assert_allclose(female[:2], [0.199, 0.173], atol=0.001)
    assert female[3] < female[2]
    assert plt.imread("interval_scores.png").std() > 0


def test_reproduce_simulation(example):
    few = ["--sizes=1", "--replications=3", "--ets-replications=1", "--ets-populations=1"]
    text = example("reproduce_simulation.py", *few)
    estimation, errors, _ = (x for x in text.splitlines() if x.startswith("(20, 20)"))
    assert estimation.split()[2] == "1.756"
    paper, ours = np.split(figures(errors, "(")[0], [2])
    assert paper.tolist() == [1.136, 1.134]
    # A few short panels give only the order of size.
    assert ((ours > paper[0] / 4) & (ours < paper[0] * 4)).all()
