"""What dask keeps to itself: its pools of threads, and a scheduler's count of tasks."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any


def forget_threads() -> None:
    """Make dask start new threads in a forked child, which has its pools but not their threads.

    The public way gives all later computes one pool, whatever ``num_workers`` they ask for.
    """
    if (threaded := sys.modules.get("dask.threaded")) is None:
        return
    names = vars(threaded)
    if {"default_pool", "pools", "pools_lock"} <= names.keys():
        names["pools"].clear()
        names.update(default_pool=None, pools_lock=threading.Lock())
    else:
        import dask.config
        import dask.system

        dask.config.set(pool=ThreadPoolExecutor(dask.system.CPU_COUNT))


def open_tasks(client: Any, futures: list[Any]) -> int:
    """Count the tasks that a cluster has yet to finish. The public way counts only the last."""
    count: int | None = client.run_on_scheduler(_count_open)
    return sum(not future.done() for future in futures) if count is None else count


def _count_open(dask_scheduler: Any) -> int | None:
    try:
        states = [group.states for group in dask_scheduler.task_groups.values()]
        return sum(x["waiting"] + x["queued"] + x["processing"] for x in states)
    except (AttributeError, KeyError):
        return None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget_threads)
