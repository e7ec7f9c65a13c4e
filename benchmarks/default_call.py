"""The time and peak memory of ``fit`` and ``forecast(10)``, beside the first release's.

Run as ``python benchmarks/default_call.py [--size SHARE] [--rounds N] [job ...]`` in a git clone.
At full size, the job ``files`` needs 7 GB in the temporary folder, and the release takes five
minutes over it. The job ``life`` needs XHDFTS_DATA, and the release 8 GB of memory.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import derived
import numpy as np
import xarray as xr
from release import PROJECT, checkout, report, run_with
from scaling import write_panel

import xhdfts  # noqa: F401

# The populations of each job, and the speed that it aims at.
JOBS = {"hdfts": (3_000, 8), "ensemble": (3_000, 5), "files": (100_000, 4)}


def in_memory(data: xr.DataArray, method: str) -> xr.Dataset:
    return data.hdfts.fit(method=method, transform="log").hdfts.forecast(10)


def measure(job: str, path: Path) -> None:
    """Run one job. The compiled code is loaded, or compiled, before the clock starts."""
    data = xr.open_dataarray(path)
    if job == "files":
        data[:20].hdfts.fit().hdfts.forecast(10)
    else:
        # Death rates that rise with age, from 1 in 8,000 to 2 in 5.
        data = np.exp(data.load() - 9 + 0.085 * data["age"]).rename("rate")
        in_memory(data[:20], job)
    start, busy = time.perf_counter(), time.process_time()
    if job == "files":
        data.hdfts.fit().hdfts.forecast(10).to_netcdf(path.with_name("forecast.nc"))
    else:
        in_memory(data, job)
    report(seconds=time.perf_counter() - start, cpu=time.process_time() - busy)


def compare(job: str, size: float, rounds: int) -> None:
    populations, target = round(JOBS[job][0] * size), JOBS[job][1]
    with tempfile.TemporaryDirectory() as folder:
        path, each = Path(folder, "panel.nc"), {checkout(folder): [], PROJECT: []}
        write_panel(path, populations)
        # In turns, since a shared machine's speed drifts.
        for code in [*each] * rounds:
            each[code].append(run_with(code, __file__, "--measure", job, path))
            path.with_name("forecast.nc").unlink(missing_ok=True)
    runs = [{key: np.median([x[key] for x in own]) for key in own[0]} for own in each.values()]
    ratios = (old["seconds"] / new["seconds"] for old, new in zip(*each.values(), strict=True))
    print(f"{job}, {populations:,} populations; by round", *(f"{x:.1f}" for x in ratios))
    for name, run in zip(("release", "now"), runs, strict=True):
        print(f"  {name:8}{run['seconds']:8.2f} s {run['cpu']:8.2f} s of CPU {run['peak']:6.2f} GB")
    speed, work = (runs[0][key] / runs[1][key] for key in ("seconds", "cpu"))
    print(f"  {speed:.1f} times as fast ({work:.1f} by CPU time); the aim is {target}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="job", help=", ".join([*JOBS, "life"]))
    parser.add_argument("--size", type=float, default=1, help="share of the populations or draws")
    parser.add_argument("--rounds", type=int, default=1, help="runs to take the median of")
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - {*JOBS, "life"}:
        parser.error(f"no such job: {', '.join(sorted(unknown))}")
    for job in arguments.jobs or [*JOBS, "life"]:
        if job == "life":
            derived.compare(round(1000 * arguments.size))
        else:
            compare(job, arguments.size, arguments.rounds)


if __name__ == "__main__":
    measure(sys.argv[2], Path(sys.argv[3])) if sys.argv[1:2] == ["--measure"] else main()
