"""Record the interface and results of the xhdfts that is imported, in a folder for its version.

Run as ``python -m tests.release.record`` when making a release. A folder is never rewritten.
"""

import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import xhdfts
from tests.panels import panel
from tests.release import interface, results


def command(line, folder=None):
    arguments = [sys.executable, "-m", "xhdfts", *shlex.split(line)]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=True).stdout


def record(folder):
    folder.mkdir()
    flags = {name: interface.flags(command(f"{name} --help")) for name in interface.COMMANDS}
    lines = [
        f" {json.dumps(name)}: {json.dumps(value)}"
        for name, value in (interface.functions() | {"flags": flags}).items()
    ]
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    counts = xhdfts.datasets.example_mortality().isel(population=[1, 5, 11], time=slice(-16, None))
    counts.round().to_netcdf(folder / "counts.nc", encoding={x: {"zlib": True} for x in counts})
    (panel(6, 24, 8) + 20).to_netcdf(folder / "curves.nc")
    inputs = results.load_inputs(folder)
    found = {f"call_{name}": call(inputs) for name, call in results.CALLS.items()}
    with tempfile.TemporaryDirectory() as work:
        results.write_inputs(inputs, Path(work))
        for name, line in results.LINES.items():
            command(f"{line} -o out.nc", work)
            found[f"line_{name}"] = results.written(Path(work) / "out.nc")
    for name, values in found.items():
        values = values.drop_attrs().drop_encoding().astype("float32").rename("result")
        values.to_netcdf(folder / "results.nc", group=name, mode="a")


if __name__ == "__main__":
    record(Path(__file__).parent / xhdfts.__version__)
