"""Verbs that prepare death rates and turn them into life tables."""

from collections.abc import Hashable, Sequence

import xarray as xr

from xhdfts._accessor.base import Verbs


class MortalityVerbs(Verbs):
    """Age groups, smoothing and life tables. All are lazy on dask arrays."""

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
            age do not fit the groups, and are left out.

        Examples
        --------
        >>> deaths = xr.DataArray([9, 1, 2, 30, 40], coords={"age": [0, 1, 2, 3, 4]})
        >>> deaths.hdfts.collapse_ages(3).values
        array([ 9,  1,  2, 70])
        >>> deaths.hdfts.collapse_ages([0, 1, 3]).values
        array([ 9,  3, 70])
        """
        from xhdfts._mortality.groups import collapse_ages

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
        >>> from xhdfts._datasets.synthetic import example_mortality
        >>> counts = example_mortality().sel(sex="female", population="Willow")
        >>> bool((counts["deaths"] == 0).any())
        True
        >>> rate = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"]
        >>> bool((rate > 0).all()), bool((rate.sel(age=slice(65, None)).diff("age") >= 0).all())
        (True, True)
        """
        from xhdfts._mortality.smoothing import smooth_mortality

        return smooth_mortality(self._obj, variable, monotone_from, time, age)

    def smooth(
        self, variable: Hashable | None = None, *, age: Hashable = "age"
    ) -> xr.Dataset | xr.DataArray:
        """Smooth any curves by penalised splines, and fill their gaps.

        Each curve gets its own penalty, by restricted likelihood. NaN and infinite values are
        gaps; gaps at either end continue the curve as a straight line.

        Parameters
        ----------
        variable : str, optional
            Needed when several variables have the dimension ``age``.
        age : str
            The name of the dimension along which the curves run.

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

        return smooth(self._obj, variable, age)

    def life_table(
        self, variable: Hashable | None = None, *, sex: str | None = None, age: Hashable = "age"
    ) -> xr.Dataset:
        """Build period life tables, by the Human Mortality Database's protocol (version 6).

        Each age starts a group that runs to the next one. The last group is open.

        Parameters
        ----------
        variable : str, optional
            The death rates, per person-year. By default ``rate``, or else ``deaths`` over
            ``exposure``, ``forecast``, ``mx``, or the only variable with ages.
        sex : str, optional
            ``"female"``, ``"male"``, ``"total"``, or the name of a coordinate that holds them.
            By default the coordinate ``sex``, or ``"total"`` if there is none. It only sets the
            mean age of the infants who die.
        age : str
            The name of the age dimension.

        Returns
        -------
        Dataset
            The columns ``mx``, ``qx``, ``ax``, ``lx``, ``dx``, ``Lx``, ``Tx`` and ``ex``, with
            100,000 alive at the first age. A curve with no rates gives NaN.

        Examples
        --------
        >>> rate = xr.DataArray([0.1, 0.2, 0.5], coords={"age": [90, 91, 92]})
        >>> rate.hdfts.life_table()[["qx", "lx", "ex"]].to_dataframe().round(2)
               qx         lx    ex
        age
        90   0.10  100000.00  3.26
        91   0.18   90476.19  2.55
        92   1.00   74025.97  2.00
        """
        from xhdfts._mortality.tables import life_table

        return life_table(self._obj, variable, sex, age)

    def life_expectancy(
        self,
        variable: Hashable | None = None,
        *,
        age: float | Sequence[float] = 0,
        sex: str | None = None,
        age_dim: Hashable = "age",
    ) -> xr.DataArray:
        """Give period life expectancy: the column ``ex`` of ``life_table``, in little memory.

        On a forecast this is the life expectancy of ``forecast``. ``lower`` and ``upper`` bound
        each age on its own, and so give no interval for it: take quantiles of the life
        expectancy of ``sample`` instead.

        Parameters
        ----------
        variable, sex : str, optional
            As in ``life_table``.
        age : number or list of numbers
            The exact age, at which a group must start. A list keeps the age dimension.
        age_dim : str
            The name of the age dimension.

        Returns
        -------
        DataArray
            Years left to live, on all the other dimensions.

        Examples
        --------
        >>> rate = xr.DataArray([0.1, 0.2, 0.5], coords={"age": [90, 91, 92]})
        >>> round(float(rate.hdfts.life_expectancy(age=91)), 2)
        2.55
        """
        from xhdfts._mortality.tables import life_expectancy

        return life_expectancy(self._obj, variable, age, sex, age_dim)
