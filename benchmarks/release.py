"""Running a benchmark's job on the first release and on this code, each in a process of its own."""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE = "e4da9d7"
PROJECT = Path(__file__).resolve().parent.parent


def checkout(folder: str) -> Path:
    """Unpack the release from this clone's history."""
    command = ["git", "-C", PROJECT, "archive", RELEASE]
    archive = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


def run_with(code: Path, script: str, *arguments: object) -> dict[str, float]:
    """Run a script that imports the xhdfts in the folder ``code``, and that ends in ``report``."""
    command = [sys.executable, script, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    done = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE)
    return json.loads(done.stdout.splitlines()[-1])


def report(**figures: float) -> None:
    """Hand figures to ``run_with``, with this process's peak memory in GB as ``peak``."""
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    print(json.dumps(figures | {"peak": peak}))
