import shlex
from typing import NamedTuple

import numpy as np
import pytest

import xhdfts
from xhdfts._cli.entry import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run


@pytest.fixture
def succeed(run):
    def succeed(line):
        outcome = run(line)
        assert outcome.status == 0, outcome.err
        return outcome

    return succeed


@pytest.fixture
def refuse(run, tmp_path):
    """Give the message of a command that must fail, in one line, and leave no file behind."""

    def refuse(line):
        before = set(tmp_path.rglob("*"))
        status, out, err = run(f"{line} --quiet")
        assert status in (1, 2)
        assert (out, err.count("\n")) == ("", 1), err
        assert err.startswith("xhdfts: error: ")
        assert "Unexpected" not in err
        assert set(tmp_path.rglob("*")) == before
        return err

    return refuse


@pytest.fixture
def curves(tmp_path):
    """Curves that are not mortality, saved as in.nc."""
    values = xhdfts.simulate(5, 16).isel(age=slice(0, None, 10)).drop_attrs()
    values = values.assign_coords(
        population=list("abcde"), time=np.arange(2000, 2016), age=np.arange(6)
    )
    data = values.assign_attrs(units="K").to_dataset(name="heat")
    data.to_netcdf(tmp_path / "in.nc")
    return data


@pytest.fixture
def counts(tmp_path):
    """Deaths, with zeros, and exposures, saved as counts.nc."""
    data = xhdfts.datasets.example_mortality().isel(population=[1, 5, 11], time=slice(-8, None))
    data.to_netcdf(tmp_path / "counts.nc")
    return data


@pytest.fixture
def tiny_chunks(monkeypatch):
    """Make in.nc count as large, with two populations in a chunk."""
    monkeypatch.setattr("xhdfts._engine.layout.CHUNK_BYTES", 2 * 16 * 6 * 8)
