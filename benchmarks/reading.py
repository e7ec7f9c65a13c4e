"""The time to read a long table, against that of ``pandas.read_csv`` on the same file.

Run as ``python benchmarks/reading.py [ROWS]``; the default is two million rows.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import xhdfts

YEARS, AGES = range(1971, 2021), [*map(str, range(99)), "99+"]


def long_table(rows: int) -> pd.DataFrame:
    """Make deaths, and exposures that are nearly all different, for as many regions as fit."""
    regions = [f"Region {i}" for i in range(max(rows // (2 * len(YEARS) * len(AGES)), 1))]
    levels = {"Region": regions, "Sex": ["Female", "Male"], "Year": YEARS, "Age": AGES}
    table = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    random = np.random.default_rng(0)
    exposure = random.uniform(100, 50_000, len(table)).round(2)
    return table.assign(Deaths=random.poisson(exposure / 100), Exposure=exposure)


def timed(read: Callable[[], object]) -> float:
    """Give the less of two runs' processor times."""
    runs = []
    for _ in range(2):
        start = time.process_time()
        read()
        runs.append(time.process_time() - start)
    return min(runs)


def main(rows: int = 2_000_000) -> None:
    table = long_table(rows)
    gappy = table.assign(Exposure=table["Exposure"].mask(table.index % 50 == 7))
    styles = {
        "plain CSV": (table, {}, {}),
        "semicolons, decimal commas, gaps": (gappy, {"sep": ";", "decimal": ","}, {"na_rep": ".."}),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for style, (frame, marks, gaps) in styles.items():
            frame.to_csv(path, index=False, **marks, **gaps)
            read_csv = partial(pd.read_csv, path, dtype={"Age": str}, na_values="..", **marks)
            peer, own = timed(read_csv), timed(partial(xhdfts.read_table, path))
            total = xhdfts.read_table(path)["exposure"].sum()
            assert np.isclose(total, frame["Exposure"].sum())
            print(
                f"{style}, {len(frame):,} rows: read_table {own:.2f} s, "
                f"pandas.read_csv {peer:.2f} s, ratio {own / peer:.1f}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
