"""The public interface as plain data, seen only as a user sees it."""

import inspect
import re

import xarray as xr

import xhdfts

COMMANDS = ["", "forecast", "fit", "backtest", "demo"]


def functions():
    """Describe the parameters of every public function and verb, by its dotted name."""
    spaces = {"xhdfts": xhdfts, "xhdfts.datasets": xhdfts.datasets, "xhdfts.scores": xhdfts.scores}
    for kind in (xr.DataArray, xr.Dataset):
        spaces[f"{kind.__name__}.hdfts"] = kind().hdfts
        spaces[f"{kind.__name__}.hdfts.plot"] = kind().hdfts.plot
    found = {
        f"{prefix}.{name}": getattr(space, name)
        for prefix, space in spaces.items()
        for name in getattr(space, "__all__", dir(space))
        if not name.startswith("_")
    }
    return {name: parameters(x) for name, x in found.items() if inspect.isroutine(x)}


def parameters(function):
    """Give each parameter's place (or how else it is passed) and its default."""
    described = {}
    for place, (name, x) in enumerate(inspect.signature(function).parameters.items()):
        default = "required" if x.default is x.empty else repr(x.default)
        if x.kind is x.POSITIONAL_OR_KEYWORD:
            described[name] = [place, default]
        elif x.kind is x.KEYWORD_ONLY:
            described[name] = ["keyword", default]
        elif x.kind is x.POSITIONAL_ONLY:
            described[f"/{place}"] = [place, default]
        else:
            described["**" if x.kind is x.VAR_KEYWORD else "*"] = ["any", "()"]
    return described


def broken(old, new):
    """Name the parameters through which a call that worked would now fail, or do something else."""
    faults = [name for name in new.keys() - old.keys() if new[name][1] == "required"]
    for name, (place, default) in old.items():
        now = new.get(name)
        if now is None or now[1] != default or place not in ("keyword", now[0]):
            faults.append(name)
    return faults


def flags(help_text):
    """Tell for each flag in a command's help whether it takes a value."""
    spellings = re.findall(r"^  (-\S.*?)(?:  |$)", help_text, re.MULTILINE)
    found = {}
    for line in spellings:
        parts = line.split(", ")
        found |= dict.fromkeys((x.split()[0] for x in parts), " " in parts[-1])
    return found
