"""dask's private names are as we expect them, and where they are not, results are the same."""

import os
from types import SimpleNamespace

import pytest

from tests.cli.helpers import python
from xhdfts._borrowed import from_dask

FORK = """
import multiprocessing, sys, types
import dask, dask.threaded
import xhdfts

def total(seed):
    model = xhdfts.simulate(4, 12).chunk(population=2).hdfts.fit(method="drift")
    future = model.hdfts.forecast(2, level=None)
    return float(future["forecast"].sum()), "pool" in dask.config.config

expected, _ = total(0)
{change}
with multiprocessing.get_context("fork").Pool(1) as pool:
    found, has_one_pool = pool.apply_async(total, [0]).get(timeout=60)
print(found == expected, has_one_pool)
"""
RENAMED = "sys.modules['dask.threaded'] = types.SimpleNamespace(get=dask.threaded.get)"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(("change", "public_way"), [("", False), (RENAMED, True)])
def test_a_fit_in_a_forked_pool_returns(change, public_way):
    done = python(FORK.format(change=change))
    assert done.stdout == f"True {public_way}\n", done.stderr


def test_a_cluster_counts_its_open_tasks():
    distributed = pytest.importorskip("distributed")
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=0, processes=False, **options) as client:
        last = client.submit(sum, [client.submit(abs, x) for x in (1, 2)])
        while last.key not in client.cluster.scheduler.tasks:
            client.scheduler_info()
        assert from_dask.open_tasks(client, [last]) == 3


@pytest.mark.parametrize("groups", [None, {"step": SimpleNamespace(states={})}])
def test_without_task_groups_the_futures_are_counted(groups):
    client = SimpleNamespace(run_on_scheduler=lambda x: x(SimpleNamespace(task_groups=groups)))
    futures = [SimpleNamespace(done=lambda done=done: done) for done in (True, False, False)]
    assert from_dask.open_tasks(client, futures) == 2
