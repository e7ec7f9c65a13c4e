import contextlib
import io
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

@compiled
def lines(n):
    return [scale(x) for x in range(n)]
"""
EDITED = CALLEE.format(factor=30)
FULL_DISK = """
import os
replace = os.replace
def no_room_for_data(source, target):
    if str(target).endswith(".nbc"):
        raise OSError(28, "No space left on device")
    replace(source, target)
os.replace = no_room_for_data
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


def test_a_failed_write_leaves_no_stale_code(tmp_path):
    write(tmp_path)
    assert run(tmp_path)[0] == "21"
    write(tmp_path, factor=30)
    assert run(tmp_path, FULL_DISK + FROM_THREADS)[0] == "301"
    assert run(tmp_path)[0] == "301"


def test_an_edit_after_the_import_is_not_cached_as_the_old_code(tmp_path):
    write(tmp_path)
    edit = f"import caller; open(caller.scale.py_func.__code__.co_filename, 'w').write({EDITED!r})"
    assert run(tmp_path, edit + FROM_THREADS)[0] == "21"
    assert run(tmp_path)[0] == "301"


def test_zeroed_bytes_are_rebuilt(tmp_path):
    write(tmp_path)
    run(tmp_path)
    for path in [*tmp_path.rglob("*.nbc"), *tmp_path.rglob("callee.scale*.nbi")]:
        content = path.read_bytes()
        start, stop = len(content) // 50, len(content) // 3
        path.write_bytes(content[:start] + bytes(stop - start) + content[stop:])
    result, (notice,) = run(tmp_path)
    assert (result, "compiling" in notice) == ("21", True)
    assert run(tmp_path) == ("21", [])


def test_a_callee_inside_a_comprehension_is_in_the_fingerprint(tmp_path):
    script = """
from caller import lines
from xhdfts._compiling.fingerprint import fingerprint
print(fingerprint(lines))
"""
    write(tmp_path)
    before = run(tmp_path, script)
    assert run(tmp_path, script) == before
    write(tmp_path, factor=30)
    assert run(tmp_path, script) != before


def test_everything_runs_as_plain_python(tmp_path):
    script = """
import xhdfts
counts = xhdfts.datasets.example_mortality().isel(sex=0, population=[0, 1], time=slice(12))
rates = counts.hdfts.collapse_ages([0, 1, 20, 40, 60, 80]).hdfts.smooth_mortality()
model = rates.hdfts.fit("rate", transform="log", n_components=1, n_factors=1)
print(*model.hdfts.forecast(2, level=None).hdfts.life_expectancy().values.ravel())
"""
    strict = "import os, warnings; os.environ['NUMBA_DISABLE_JIT'] = '1'; import xhdfts\n"
    plain, notices = run(tmp_path, strict + "warnings.simplefilter('error')" + script)
    assert notices == []
    with contextlib.redirect_stdout(io.StringIO()) as compiled:
        exec(script)
    expected = list(map(float, compiled.getvalue().split()))
    assert list(map(float, plain.split())) == pytest.approx(expected, rel=1e-6)


def test_compiles_each_time_if_numba_has_changed_its_cache(tmp_path):
    write(tmp_path)
    change = "caching.Cache.__init__ = lambda self, function: None"
    script = f"from numba.core import caching\n{change}{FROM_THREADS}"
    result, (notice,) = run(tmp_path, script)
    assert result == "21"
    assert "this version of numba" in notice
    assert not list(tmp_path.rglob("*.nb?"))
