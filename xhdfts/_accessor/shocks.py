"""The verb that finds unusual years."""

from collections.abc import Hashable, Sequence

import xarray as xr

from xhdfts._accessor.base import Verbs


class ShockVerbs(Verbs):
    """Finding shocks."""

    def find_shocks(
        self,
        variable: Hashable | None = None,
        *,
        population: str | Sequence[str] = "population",
        time: str = "time",
        age: str = "age",
        transform: str | None = None,
    ) -> xr.Dataset:
        """Find the curves that stand far out of their population's course.

        A shock is a run of up to three times, upwards or downwards, that later times do not
        follow; the last times can be one. A modest jump counts if most populations share it. A
        record of fewer than six times has no shocks. ``fit(exclude="shocks")`` leaves them out.

        Parameters
        ----------
        variable : str, optional
            The variable of a Dataset. With none named, ``deaths`` and ``exposure`` are used as
            they are, without smoothing. NaN and cells with no exposure are not observed.
        population, time, age : str
            Your names for the dimensions. A single population needs no dimension. Each label of
            a further dimension, such as ``sex``, is searched on its own.
        transform : {None, "log"}
            Give ``"log"`` for rates, which may hold zeros. Counts need none.

        Returns
        -------
        Dataset
            On every dimension but age: boolean ``shock``, and each curve's ``size``, its excess
            over the course. For counts and under ``"log"`` that is the logarithm of a ratio, so
            0.1 is about 10% more deaths. It is NaN where nothing was observed.

        Examples
        --------
        >>> import xhdfts
        >>> counts = xhdfts.datasets.example_mortality().sel(sex="female")
        >>> counts["deaths"].loc[{"population": "Elm", "time": 2003}] *= 1.3
        >>> found = counts.hdfts.find_shocks()
        >>> found["size"].where(found["shock"]).to_series().dropna().round(1)
        population  time
        Elm         2003    0.3
        Name: size, dtype: float64
        """
        from xhdfts._labels.dims import Dims
        from xhdfts._shocks.finding import find_shocks

        return find_shocks(self._obj, variable, Dims.named(population, time, age), transform)
