"""Verbs that prepare death rates, and put populations together."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import xarray as xr

from xhdfts._accessor.life import LifeVerbs


class MortalityVerbs(LifeVerbs):
    """Age groups, smoothing and groups of populations. All are lazy on dask arrays."""

    def collapse_ages(
        self, edges: float | Sequence[float], *, age: Hashable = "age"
    ) -> xr.Dataset | xr.DataArray:
        """Sum deaths and exposures into an open age group, or into several groups.

        Parameters
        ----------
        edges : number or list of numbers
            The ages at which groups start. The last group is open, and ages below the first
            edge stay as they are.
        age : str
            The name of the age dimension.

        Returns
        -------
        Dataset or DataArray
            ``deaths`` and ``exposure`` summed, and any ``rate`` recomputed from them; or the
            sums of a DataArray of counts. A life table is abridged. A group with a missing cell
            is missing. The attribute ``open_age`` names the last group. Other coordinates along
            age do not fit the groups, and are left out. Deaths that still have no exposure are
            kept, with a warning.

        Examples
        --------
        >>> deaths = xr.DataArray([9, 1, 2, 30, 40], coords={"age": [0, 1, 2, 3, 4]})
        >>> deaths.hdfts.collapse_ages(3).values
        array([ 9,  1,  2, 70])
        >>> deaths.hdfts.collapse_ages([0, 1, 3]).values
        array([ 9,  3, 70])
        """
        from xhdfts._mortality.grouping.ages import collapse_ages

        return collapse_ages(self._obj, edges, age)

    def smooth_mortality(
        self,
        variable: Hashable | None = None,
        *,
        monotone_from: float | None = 65,
        time: Hashable | None = "time",
        age: Hashable = "age",
    ) -> xr.Dataset | xr.DataArray:
        """Smooth death rates over age, by penalised splines with a Poisson likelihood.

        A cell with no deaths counts as information; one that is NaN or has no exposure is
        filled. Each curve is fitted to its own year. Earlier years help to choose the penalty,
        and later years and other populations play no part.

        Parameters
        ----------
        variable : str, optional
            A variable of rates to smooth without counts. By default ``deaths`` and ``exposure``
            are used, or ``rate`` where they are absent. A DataArray is taken as rates.
        monotone_from : number or None
            The rate never falls from this age on. ``None`` lets it fall anywhere.
        time : str or None
            The name of the time dimension. ``None`` treats every curve on its own.
        age : str
            The name of the age dimension.

        Returns
        -------
        Dataset or DataArray
            The input, sorted by time and age, with ``rate`` (or ``variable``) smoothed and
            above zero. A curve with no data stays NaN.

        Examples
        --------
        >>> import xhdfts
        >>> counts = xhdfts.datasets.example_mortality().sel(sex="female", population="Willow")
        >>> bool((counts["deaths"] == 0).any())
        True
        >>> rate = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"]
        >>> bool((rate > 0).all()), bool((rate.sel(age=slice(65, None)).diff("age") >= 0).all())
        (True, True)
        """
        from xhdfts._mortality.smoothing import smooth_mortality

        return smooth_mortality(self._obj, variable, monotone_from, time, age)

    def smooth(
        self,
        variable: Hashable | None = None,
        *,
        age: Hashable = "age",
        transform: str | None = None,
    ) -> xr.Dataset | xr.DataArray:
        """Smooth any curves by penalised splines, and fill their short gaps.

        Each curve gets its own penalty, by restricted likelihood. NaN and infinite values are
        gaps. One is filled if it spans at most 3 points or 5% of the curve; at an end, 2 points
        or 2%. Longer ones stay NaN with a warning, and ``fit(missing="skip")`` takes them.

        Parameters
        ----------
        variable : str, optional
            Needed when several variables have the dimension ``age``.
        age : str
            The name of the dimension along which the curves run. Folded curves know their own.
        transform : {None, "log"}
            ``"log"`` is for data that cannot be negative, such as rainfall or fertility. It takes
            zeros, keeps each curve's total, and stays above zero unless a curve is all zeros.
            Without it, a warning says if such data are smoothed below zero.

        Returns
        -------
        Dataset or DataArray
            The input, sorted along ``age``, with the variable smoothed. A curve with no values
            stays NaN.

        Examples
        --------
        >>> line = xr.DataArray([1, 2, float("nan"), 4, 5], coords={"month": [1, 2, 3, 4, 5]})
        >>> line.hdfts.smooth(age="month").round(6).values
        array([1., 2., 3., 4., 5.])
        """
        from xhdfts._mortality.smoothing import smooth

        return smooth(self._obj, variable, age, transform)

    def extend_ages(
        self, to: int = 120, *, variable: Hashable | None = None, age: Hashable = "age"
    ) -> xr.Dataset | xr.DataArray:
        """Give rates at single ages up to the oldest, closed by Kannisto's logistic curve.

        The curve is fitted to each year's ages from 80 on, weighted by ``exposure`` where there is
        one. Smooth rates stay as they are below the open group and age 100, and the curve goes on
        from the last of them. Noisy rates give way to it between ages 80 and 90. Wider age groups
        are split into single ages, and each keeps its rate.

        Parameters
        ----------
        to : int
            The last age, which becomes the open group.
        variable : str, optional
            As in ``life_table``.
        age : str
            The name of the age dimension.

        Returns
        -------
        Dataset or DataArray
            The rates alone, per person-year; from counts they are named ``rate``. A forecast's
            limits are left out: ``forecast(of=...)`` gives limits for the closed rates.

        Examples
        --------
        >>> ages = xr.DataArray(range(96), coords={"age": range(96)})
        >>> rate = 2e-5 * 1.11**ages / (1 + 2e-5 * 1.11**ages)
        >>> rate.hdfts.extend_ages(120).sel(age=[94, 100, 120]).round(3).values
        array([0.267, 0.405, 0.846])
        """
        from xhdfts._mortality.life.closing import extend_ages

        return extend_ages(self._obj, to, variable, age)

    def aggregate(
        self,
        by: Hashable | xr.DataArray | Mapping[Any, Any] | None = None,
        *,
        weights: xr.DataArray | xr.Dataset | None = None,
        variable: Hashable | None = None,
        population: Hashable | Sequence[Hashable] = "population",
        time: Hashable = "time",
        age: Hashable = "age",
    ) -> xr.Dataset | xr.DataArray:
        """Put populations together: sum their counts, or weigh their rates by exposure.

        The deaths that the members' rates imply add up to those of their group. A group with a
        missing member is missing, unless that member's weight is zero.

        Parameters
        ----------
        by : str, DataArray or dict, optional
            Each population's group: the name of a coordinate, such as a province, an array, or a
            mapping from the populations' labels. By default all form one group.
        weights : DataArray, optional
            Exposures on the rates' labels, with any of their dimensions. The last known year's
            serve for later years. By default the Dataset's own ``exposure``.
        variable : str, optional
            The rates. By default all counts and rates of a Dataset of counts, and otherwise as in
            ``life_table``.
        population : str or list of str
            The dimensions to put together, such as ``["sex", "population"]``.
        time, age : str
            The names of those dimensions.

        Returns
        -------
        Dataset or DataArray
            The groups, on a dimension named after ``by``; with no ``by``, on none. A forecast's
            limits cannot be summed and are left out: ``forecast(of=...)`` gives a group's own.

        Examples
        --------
        >>> labels = {"population": ["a", "b", "c"], "coast": ("population", ["E", "W", "W"])}
        >>> rate = xr.DataArray([0.1, 0.2, 0.4], labels, ["population"])
        >>> people = rate.copy(data=[50, 300, 100])
        >>> rate.hdfts.aggregate("coast", weights=people).to_series().round(3).to_dict()
        {'E': 0.1, 'W': 0.25}
        """
        from xhdfts._mortality.grouping.populations import aggregate

        return aggregate(self._obj, by, weights, variable, population, time, age)

    def improvement(
        self, variable: Hashable | None = None, *, time: Hashable = "time", age: Hashable = "age"
    ) -> xr.DataArray:
        """Give the yearly rate at which death rates fall, ``1 - m(t) / m(t - 1)``.

        Over a step of several years it is the steady yearly fall that gives the same change.

        Parameters
        ----------
        variable : str, optional
            As in ``life_table``.
        time, age : str
            The names of those dimensions.

        Returns
        -------
        DataArray
            A fraction a year, at every time but the first. It is NaN after a rate of zero.

        Examples
        --------
        >>> rate = xr.DataArray([0.05, 0.049, 0.049], coords={"time": [2020, 2021, 2022]})
        >>> rate.hdfts.improvement().to_series().round(3).to_dict()
        {2021: 0.02, 2022: 0.0}
        """
        from xhdfts._mortality.improvement import improvement

        return improvement(self._obj, variable, time, age)
