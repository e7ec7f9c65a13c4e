"""Bars show on long runs, to a person, and to no one else."""

import contextlib
import os
import subprocess
import sys
import time

import dask.array
import pytest

from xhdfts._engine.progress import progress

LONG_RUN = """
import xhdfts, xhdfts._engine.progress
xhdfts._engine.progress.QUIET_SECONDS = 0
xhdfts.simulate(4, 16).hdfts.fit(method="drift").hdfts.forecast(10, n_samples=20)
"""


@pytest.fixture
def notebook(monkeypatch):
    monkeypatch.setattr("xhdfts._engine.progress._in_a_notebook", lambda: True)


def work():
    dask.array.ones(4, chunks=1).sum().compute()


def test_short_work_shows_nothing(notebook, capsys, monkeypatch):
    monkeypatch.setattr("xhdfts._engine.progress.QUIET_SECONDS", 1000)
    with progress("Adding"):
        work()
    assert capsys.readouterr().err == ""


def test_short_computes_show_once_their_job_is_long(notebook, capsys, monkeypatch):
    monkeypatch.setattr("xhdfts._engine.progress.QUIET_SECONDS", 0.05)
    with progress("Outer"):
        time.sleep(0.05)
        with progress("Inner"):
            work()
        assert "Inner" in capsys.readouterr().err
        work()
        assert "Outer" in capsys.readouterr().err
    work()
    assert capsys.readouterr().err == ""


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_fit_and_forecast_show_progress_at_a_terminal():
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with (
        subprocess.Popen([sys.executable, "-c", LONG_RUN], stderr=terminal),
        os.fdopen(screen, "rb", 0) as file,
    ):
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):
            while chunk := file.read(4096):
                shown += chunk
    assert b"Fitting" in shown
    assert b"Forecasting" in shown


def test_fit_and_forecast_show_progress_in_a_notebook():
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(LONG_RUN)])
    nbclient.NotebookClient(book).execute()
    shown = "".join(output.get("text", "") for output in book.cells[0].outputs)
    assert "Fitting" in shown
    assert "Forecasting" in shown
