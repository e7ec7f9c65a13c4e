"""Verbs that turn death rates into life tables, life expectancy and annuities."""

from collections.abc import Hashable, Sequence

import xarray as xr

from xhdfts._accessor.base import Verbs


class LifeVerbs(Verbs):
    """Life tables of periods and cohorts. All are lazy on dask arrays."""

    def life_table(
        self,
        variable: Hashable | None = None,
        *,
        sex: str | None = None,
        age: Hashable = "age",
        cohort: bool = False,
        year: float | Sequence[float] | None = None,
        time: Hashable = "time",
    ) -> xr.Dataset:
        """Build life tables, by the Human Mortality Database's protocol (version 6).

        Each age starts a group that runs to the next one. The last group is open.

        Parameters
        ----------
        variable : str, optional
            The death rates, or the probabilities of dying if they are named ``qx``. By default
            ``rate``, or else ``deaths`` over ``exposure``, ``forecast``, ``mx``, ``qx``, or the
            only variable with ages. Rates are per person-year, unless their ``units`` state a
            scale such as ``"1e-3"``.
        sex : str, optional
            ``"female"``, ``"male"``, ``"total"``, or the name of a coordinate that holds them.
            By default the coordinate ``sex``, or ``"total"`` if there is none. It only sets the
            mean age of the infants who die.
        age, time : str
            The names of those dimensions. A forecast knows its own.
        cohort : bool
            Follow people as they age, along the diagonal. ``time`` is then the year in which they
            are at the table's first age: the year of birth, for a table from age 0. A cohort
            that outruns the years is NaN, with a warning that gives the horizon that it needs.
            One that runs into a missing year is NaN too, with a warning that names the year.
        year : number or list of numbers, optional
            The years, or cohorts, to keep. A single number leaves no time dimension.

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
        from xhdfts._mortality.life.tables import Lives, life_table

        return life_table(self._obj, Lives(variable, sex, cohort, year, time, age))

    def life_expectancy(
        self,
        variable: Hashable | None = None,
        *,
        age: float | Sequence[float] = 0,
        sex: str | None = None,
        age_dim: Hashable = "age",
        cohort: bool = False,
        year: float | Sequence[float] | None = None,
        time_dim: Hashable = "time",
    ) -> xr.DataArray:
        """Give life expectancy: the column ``ex`` of ``life_table``, in little memory.

        On a forecast this is the life expectancy of ``forecast``. ``lower`` and ``upper`` bound
        each age on its own, and so give no interval for it: ``forecast(of=...)`` does.

        Parameters
        ----------
        variable, sex, year : optional
            As in ``life_table``.
        age : number or list of numbers
            The exact age, at which a group must start. A list keeps the age dimension.
        cohort : bool
            Follow people as they age. ``time`` is the year in which they are of that ``age``. A
            cohort that outruns the years is NaN, with a warning that gives the horizon it needs.
        age_dim, time_dim : str
            The names of those dimensions. A forecast knows its own.

        Returns
        -------
        DataArray
            Years left to live, on all the other dimensions.

        Examples
        --------
        >>> rate = xr.DataArray(
        ...     [[0.2, 0.5], [0.1, 0.25]], coords={"time": [2030, 2031], "age": [91, 92]}
        ... )
        >>> round(float(rate.hdfts.life_expectancy(age=91, year=2030)), 2)
        2.55
        >>> round(float(rate.hdfts.life_expectancy(age=91, year=2030, cohort=True)), 2)
        4.18
        """
        from xhdfts._mortality.life.tables import Lives, life_expectancy

        lives = Lives(variable, sex, cohort, year, time_dim, age_dim)
        return life_expectancy(self._obj, lives, age)

    def annuity(
        self,
        variable: Hashable | None = None,
        *,
        age: float | Sequence[float],
        interest: float,
        cohort: bool = False,
        timing: str = "advance",
        frequency: int = 1,
        deferred: int = 0,
        term: int | None = None,
        year: float | Sequence[float] | None = None,
        sex: str | None = None,
        age_dim: Hashable = "age",
        time_dim: Hashable = "time",
    ) -> xr.DataArray:
        """Give the present value of 1 a year, paid for as long as a person lives.

        The open group's rate holds at all older ages, so close the rates with ``extend_ages``
        first. For limits, call this inside ``forecast(of=...)``.

        Parameters
        ----------
        variable, sex, year : optional
            As in ``life_table``.
        age : number or list of numbers
            The person's exact age, at which a group must start. A list keeps the age dimension.
        interest : number
            The effective yearly rate, as a fraction: 0.03 for 3%.
        cohort : bool
            As in ``life_expectancy``. With a ``term``, only the years up to its end are needed.
        timing : {"advance", "arrears"}
            Whether each payment is made at the start or at the end of its period.
        frequency : int
            Payments a year, which add up to 1; 12 is monthly. Woolhouse's formula values them.
        deferred : int
            Years before payments start.
        term : int, optional
            The most years of payments, counted from their start. By default, for life.
        age_dim, time_dim : str
            The names of those dimensions. A forecast knows its own.

        Returns
        -------
        DataArray
            The value, on all the other dimensions, with the terms as attributes.

        Examples
        --------
        >>> dying = xr.DataArray([0.2, 0.5, 1.0], coords={"age": [98, 99, 100]}, name="qx")
        >>> round(float(dying.hdfts.annuity(age=98, interest=0)), 3)  # 1 + 0.8 + 0.4
        2.2
        >>> round(float(dying.hdfts.annuity(age=98, interest=0.03, timing="arrears")), 3)
        1.154
        """
        from xhdfts._mortality.life.annuities import Terms, annuity
        from xhdfts._mortality.life.tables import Lives

        lives = Lives(variable, sex, cohort, year, time_dim, age_dim)
        return annuity(self._obj, lives, age, Terms(interest, timing, frequency, deferred, term))
