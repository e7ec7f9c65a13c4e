"""What xarray does not say in public: where a variable's values are, and how it names reads."""

from collections.abc import Iterable

import xarray as xr

# The layer of a dask graph that holds an opened file's variable.
_SOURCE = "original-open_dataset"
# Layers that only say which part of a file goes where.
_READS = (_SOURCE, "open_dataset", "getitem", "concatenate")


def is_on_disk(variable: xr.Variable) -> bool:
    """Tell whether a variable's values have yet to be read.

    The public way takes any variable from a file to be unread, which only makes results lazy.
    """
    in_memory = getattr(variable, "_in_memory", None)
    return "source" in variable.encoding if in_memory is None else not in_memory


def file_sources(layers: Iterable[object]) -> list[str]:
    """Find the opened files among a dask graph's layers; none, if it does more than read them.

    Layers that are named in another way count as more than reading.
    """
    names = list(map(str, layers))
    if not all(name.startswith(_READS) for name in names):
        return []
    return [name for name in names if name.startswith(_SOURCE)]
