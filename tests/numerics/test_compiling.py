import os
import subprocess
import sys
from pathlib import Path

import pytest

import xhdfts

CALLEE = """
from xhdfts._compiling import compiled

@compiled(fastmath={{"contract", "reassoc", "nsz"}})
def scale(x):
    return {factor} * x

@compiled(inline="always")
def negate(x):
    return -x
"""
CALLER = """
from callee import negate, scale
from constants import SHIFT
from xhdfts._compiling import compiled

@compiled
def line(x):
    return scale(x) - negate(SHIFT)
"""
FROM_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import pickle
from caller import line

assert pickle.loads(pickle.dumps(line)) is line
print(*set(ThreadPoolExecutor(8).map(line, [10] * 8)))
assert line.dispatcher.targetoptions["nogil"]
"""


def write(folder, factor=2, shift=1):
    (folder / "callee.py").write_text(CALLEE.format(factor=factor))
    (folder / "constants.py").write_text(f"SHIFT = {shift}\n")
    (folder / "caller.py").write_text(CALLER)


def run(folder, script=FROM_THREADS):
    """Return the output and the lines on stderr of a new process, whose home is in `folder`."""
    home = str(folder / "home")
    paths = os.pathsep.join([str(folder), str(Path(xhdfts.__file__).parents[1])])
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    # Where the installation has no bytecode, importing numba would take most of the time.
    environment |= {
        "PYTHONPYCACHEPREFIX": str(folder.parent / "pyc"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    environment |= {"HOME": home, "XDG_CACHE_HOME": home, "PYTHONPATH": paths}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr.splitlines()


def block(path):
    """Put a file where a folder is needed: unlike permissions, that stops the superuser too."""
    path.touch()


def test_an_edit_in_another_file_or_a_damaged_cache_recompiles(tmp_path):
    write(tmp_path)
    assert run(tmp_path)[0] == "21"
    write(tmp_path, factor=30)
    assert run(tmp_path)[0] == "301"
    write(tmp_path, factor=30, shift=20)
    assert run(tmp_path)[0] == "320"
    indexes = list(tmp_path.rglob("*.nbi"))
    assert indexes
    for index in indexes:
        index.write_bytes(b"")
    assert run(tmp_path)[0] == "320"
    assert all(index.stat().st_size for index in indexes)


@pytest.mark.skipif(os.name == "nt", reason="the user's cache folder cannot be redirected")
def test_compiles_once_and_says_so_when_the_install_folder_is_read_only(tmp_path):
    write(tmp_path)
    block(tmp_path / "__pycache__")
    result, (notice,) = run(tmp_path)
    assert result == "21"
    assert "compiling" in notice
    assert "is cached" in notice
    assert run(tmp_path) == ("21", [])


@pytest.mark.skipif(os.name == "nt", reason="the user's cache folder cannot be redirected")
def test_works_when_nothing_is_writable(tmp_path):
    write(tmp_path)
    block(tmp_path / "__pycache__")
    block(tmp_path / "home")
    result, (notice,) = run(tmp_path)
    assert result == "21"
    assert "NUMBA_CACHE_DIR" in notice


def test_decorating_does_not_import_numba(tmp_path):
    write(tmp_path)
    assert run(tmp_path, "import sys, caller; print('numba' in sys.modules)") == ("False", [])
