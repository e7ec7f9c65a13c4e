"""Progress bars for long runs, shown only to a person at a terminal or in a notebook."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from dask.base import get_scheduler
from dask.callbacks import Callback
from tqdm.std import tqdm

from xhdfts._borrowed.from_dask import open_tasks

QUIET_SECONDS = 1.0
POLL_SECONDS = 0.05


@dataclass
class _Job:
    """A block of work, and the bar of the compute that it has running."""

    title: str
    started: float
    bar: Any = None

    def open_bar(self, total: int) -> Any:
        """Start a bar, which shows once the job has been long, however short each compute is."""
        delay = max(0.0, self.started + QUIET_SECONDS - time.monotonic())
        self.bar = tqdm(total=total, desc=self.title, delay=delay, leave=False, unit="task")
        return self.bar


_job: ContextVar[_Job | None] = ContextVar("job", default=None)


@contextmanager
def progress(title: str) -> Iterator[None]:
    """Show a bar with this title for the computes inside the block, once it has run for long.

    Blocks may be nested. On a cluster, only computes that are ``watched`` have a bar.
    """
    if not _in_a_notebook() and (sys.stderr is None or not sys.stderr.isatty()):
        yield
        return
    outer = _job.get()
    token = _job.set(_Job(title, outer.started if outer else time.monotonic()))
    bars = Callback(start_state=_open, posttask=_advance, finish=_close)
    try:
        with nullcontext() if outer else bars:
            yield
    finally:
        _job.reset(token)


def _in_a_notebook() -> bool:
    """Tell whether a kernel runs this; a program may also merely have imported one."""
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def watched(collection: Any) -> Iterator[Any]:
    """Give a dask collection back for computing; a cluster has by then done so, under a bar."""
    job, client = _job.get(), getattr(get_scheduler(), "__self__", None)
    if job is None or not hasattr(client, "run_on_scheduler"):
        yield collection
    else:
        yield _followed(client, collection.persist(), job)


def _followed(client: Any, running: Any, job: _Job) -> Any:
    """Wait for a collection that a cluster is computing."""
    futures = client.futures_of(running)
    with job.open_bar(1) as bar:
        while not all(future.done() for future in futures):
            left = open_tasks(client, futures)
            bar.total = max(bar.total, left)
            bar.update(bar.total - left - bar.n)
            time.sleep(POLL_SECONDS)
    return running


# dask calls these for every thread's computes, and other threads have no job.


def _open(graph: object, state: dict[str, Any]) -> None:
    if job := _job.get():
        job.open_bar(len(state["ready"]) + len(state["waiting"]))


def _advance(*task: object) -> None:
    if (job := _job.get()) and job.bar is not None:
        job.bar.update()


def _close(*outcome: object) -> None:
    if (job := _job.get()) and job.bar is not None:
        job.bar.close()
