"""How a plain array is named in a result."""

from typing import NamedTuple

# The attribute that tells a model, a forecast, a backtest and shocks apart.
KIND = "xhdfts_result"


class Field(NamedTuple):
    """The dimensions and description of one array of a model.

    Attributes
    ----------
    dims : tuple of str
        ``"population"`` (first, if present), ``"time"`` and ``"age"`` stand for the user's own
        dimensions. The user's data may not use any other name given here.
    long_name : str
    coordinate : bool
        Whether it is stored as a coordinate.
    has_units : bool
        Whether it is in the units of the fitted values.
    """

    dims: tuple[str, ...]
    long_name: str
    coordinate: bool = False
    has_units: bool = False

    @property
    def is_local(self) -> bool:
        """Whether each population has its own values."""
        return self.dims[:1] == ("population",)

    @property
    def own_dims(self) -> set[str]:
        """The dimensions that the user's data do not have."""
        return set(self.dims) - {"population", "time", "age"}

    def on(self, *dims: str) -> "Field":
        """Put more dimensions in front."""
        return self._replace(dims=(*dims, *self.dims))
