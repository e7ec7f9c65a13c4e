"""What a release could do, every later version does too."""

import json
from pathlib import Path

import pytest
import xarray as xr

from tests.cli.conftest import run, succeed  # noqa: F401
from tests.release import interface, results

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def recorded(release):
    return json.loads((release / "interface.json").read_text())


def assert_as_released(found, release, name):
    expected = xr.load_dataarray(release / "results.nc", group=name)
    assert found.dims == expected.dims
    xr.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-9)


def test_the_first_release_is_recorded():
    assert RELEASES[0].name == "0.1.0"


def test_every_function_takes_its_released_arguments(release):
    old, new = recorded(release), interface.functions()
    del old["flags"]
    assert old.keys() <= new.keys()
    assert {name: x for name in old if (x := interface.broken(old[name], new[name]))} == {}


@pytest.mark.parametrize("command", interface.COMMANDS)
def test_every_command_takes_its_released_flags(release, command, succeed):  # noqa: F811
    old = recorded(release)["flags"][command]
    assert old.items() <= interface.flags(succeed(f"{command} --help").out).items()


# A later version may warn of a result, but gives it all the same.
@pytest.mark.filterwarnings("ignore::xhdfts._errors.InputWarning")
@pytest.mark.parametrize("name", results.CALLS)
def test_calls_give_their_released_results(release, name):
    found = results.CALLS[name](results.load_inputs(release))
    assert_as_released(found, release, f"call_{name}")


@pytest.mark.parametrize("name", results.LINES)
def test_command_lines_give_their_released_results(release, name, succeed, tmp_path):  # noqa: F811
    results.write_inputs(results.load_inputs(release), tmp_path)
    succeed(f"{results.LINES[name]} -o out.nc")
    assert_as_released(results.written("out.nc"), release, f"line_{name}")


@pytest.mark.parametrize(
    ("later", "faults"),
    [
        (lambda a, b=1, *, c=2, d=3: None, []),
        (lambda a, b=1, c=2: None, []),
        (lambda a, b=1: None, ["c"]),
        (lambda a, b=2, *, c=2: None, ["b"]),
        (lambda a, *, b=1, c=2: None, ["b"]),
        (lambda a, d=0, b=1, *, c=2: None, ["b"]),
        (lambda a, b=1, *, c=2, d: None, ["d"]),
    ],
)
def test_a_break_is_told_from_an_addition(later, faults):
    released = interface.parameters(lambda a, b=1, *, c=2: None)
    assert interface.broken(released, interface.parameters(later)) == faults
