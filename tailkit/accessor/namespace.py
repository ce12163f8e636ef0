"""The object behind `.tail` and `tailkit.tail(data)`, and its views."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Literal

from tailkit._errors import TailError
from tailkit.accessor.automatic import Automatic
from tailkit.accessor.backtest import Backtesting
from tailkit.accessor.blocks import BlocksAndPeaks
from tailkit.accessor.choose_k import ChoosingK
from tailkit.accessor.explore import Exploring
from tailkit.accessor.fits.methods import Fits
from tailkit.accessor.fits.power_law import PowerLawFits
from tailkit.accessor.hypotheses import Hypotheses
from tailkit.accessor.index import IndexPaths
from tailkit.accessor.page import Reporting
from tailkit.accessor.pairs import PairPaths
from tailkit.accessor.pictures import Pictures
from tailkit.accessor.quantiles import TailPaths
from tailkit.accessor.second_order import SecondOrderPaths
from tailkit.accessor.signposts import BY_QUESTION, START, signposts
from tailkit.inputs import arguments
from tailkit.inputs.containers import as_container
from tailkit.inputs.view import Companion, View
from tailkit.inputs.windows.layout import is_windowed, split
from tailkit.results.summary import Summary


class Tail(
    Automatic,
    BlocksAndPeaks,
    IndexPaths,
    SecondOrderPaths,
    TailPaths,
    ChoosingK,
    Hypotheses,
    PairPaths,
    Backtesting,
    Pictures,
    Exploring,
    Reporting,
    Fits,
    PowerLawFits,
):
    """Extreme value analysis of one sample or many. Get one from `data.tail` or `tailkit.tail`."""

    def along(self, dim: Hashable) -> "Tail":
        """Name the dimension that runs through each sample; the others label the samples.

        Parameters
        ----------
        dim : str or int
            A dimension, or for an array an axis.

        Returns
        -------
        view
            The methods of `.tail`, with each sample running along `dim`.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily").to_xarray().to_dataarray("station")
        >>> wind.tail.along("date").hill(k=100).dims
        ('station',)
        """
        if not arguments.is_label(dim):
            raise TailError(
                f"along takes one dimension, not {dim!r}. Pool independent runs, such as an "
                "ensemble's, with .pooled(dim); join other dimensions with .stack first."
            )
        return self._with(dim=dim)

    def above(self, u: float) -> "Tail":
        """Keep the values >= u. Probabilities are then conditional on that.

        Parameters
        ----------
        u : float
            The least value kept, in the data's own units and sign.

        Returns
        -------
        view
            The methods of `.tail`, on the values kept.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> int(losses.tail.above(10).hill().n)
        109
        """
        return self._with(least=max(self._view.least, arguments.number("u", u, infinite=True)))

    def below(self, u: float) -> "Tail":
        """Keep the values <= u. Probabilities are then conditional on that.

        Parameters
        ----------
        u : float
            The greatest value kept, in the data's own units and sign.

        Returns
        -------
        view
            The methods of `.tail`, on the values kept.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> int(losses.tail.below(10).hill().n)
        2058
        """
        return self._with(most=min(self._view.most, arguments.number("u", u, infinite=True)))

    def lower(self) -> "Tail":
        """Study the left tail. Levels keep the data's sign, and p becomes P(X < x).

        Returns
        -------
        view
            The methods of `.tail`, for the smallest values.

        Examples
        --------
        >>> import tailkit
        >>> returns = tailkit.datasets.load("bmw_returns")["log_return"]
        >>> print(f"{returns.tail.lower().quantile(0.001, k=200):.3f}")
        -0.088
        """
        return self._with(lower=True)

    def port(self, q: float) -> "Tail":
        """Measure from the sample's own q-quantile, which makes any estimator location-invariant.

        This is the "peaks over a random threshold" of Gomes and Henriques-Rodrigues (2016). It does
        not condition: probabilities refer to the whole sample, and levels are shifted back. Under
        `lower()`, q counts from the top.

        Parameters
        ----------
        q : float
            In [0, 1). 0 measures from the sample's minimum.

        Returns
        -------
        view
            The methods of `.tail`, on the excesses over that quantile.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> for shift in (0, 1000):
        ...     print(f"{(losses + shift).tail.port(0.1).hill(k=100):.4f}")
        0.6701
        0.6701
        """
        return self._with(port=arguments.fraction("q", q, zero=True))

    def censored(self, at_least: Any = None, *, at_most: Any = None) -> "Tail":
        """Say which values are only bounds, as open claims or claims at their policy limit are.

        Paths divide the index by the uncensored share of the k largest values, and take
        probabilities from Kaplan and Meier's estimate. At fixed limits only "hill" holds, and the
        other estimators warn. `fit_gpd` and `fit_gev` maximise the censored likelihood.

        Parameters
        ----------
        at_least, at_most : array, Series, DataArray, column name or number
            Booleans, or a column of only 0 and 1, flag the rows whose true value is at least (at
            most) the recorded one, in the data's own sign. Other numbers are limits, and flag the
            rows that reach them; a missing limit is none.

        Returns
        -------
        view
            The methods of `.tail`. Those that cannot honour the view raise a TailError.

        Examples
        --------
        >>> import tailkit
        >>> paid = tailkit.datasets.load("danish_fire")["loss_mdkk"].clip(upper=20)
        >>> print(f"{paid.tail.censored(20).hill(k=300):.2f}")
        0.72
        """
        if at_least is None and at_most is None:
            raise TailError(
                "censored needs flags or a limit, as in censored(is_open), censored(1e6) or "
                "censored(at_most=0.1)."
            )
        return self._with_companions("censored", "flags", at_least=at_least, at_most=at_most)

    def weighted(self, counts: Any) -> "Tail":
        """Let each row stand for so many observations, as in a table of values and frequencies.

        Results equal those on repeated rows. Likelihood fits never repeat them, and a path with
        `k=` repeats only the k + 1 most extreme.

        Parameters
        ----------
        counts : array, Series, DataArray, column name or number
            Whole numbers of 0 or more.

        Returns
        -------
        view
            The methods of `.tail`. Those that cannot honour the view raise a TailError.

        Examples
        --------
        >>> import tailkit
        >>> table = tailkit.datasets.load("coles_rain")["rain_mm"].value_counts().reset_index()
        >>> int(table["rain_mm"].tail.weighted(table["count"]).hill(k=152).n)
        17531
        """
        if counts is None:
            raise TailError('weighted needs counts, as in weighted(table["count"]).')
        return self._with_companions("weighted", "counts", counts=counts)

    def _with_companions(self, view: str, unnamed: str, **given: Any) -> "Tail":
        new = {
            role: Companion.of(each, unnamed) for role, each in given.items() if each is not None
        }
        if twice := new.keys() & self._view.companions.keys():
            raise TailError(
                f"{view}() was given {min(twice)} twice. Combine the two into one column first."
            )
        return self._with(**new)

    def gaps(self, meaning: Literal["quiet", "missing"]) -> "Tail":
        """Say what absent rows and NaNs mean, which settles how long the record was watched.

        This sets the years observed and which blocks are complete. A probability per observation
        still refers to the values that were recorded.

        Parameters
        ----------
        meaning : {"quiet", "missing"}
            "quiet": nothing notable happened, as when dry days were removed. "missing": nobody
            was watching.

        Returns
        -------
        view
            The methods of `.tail`, with that reading of the gaps.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> print(f"{rain.where(rain > 1).tail.gaps('quiet').fit_gpd(30).return_level(100):.1f}")
        106.3
        """
        return self._with(gaps=arguments.choice("meaning", meaning, ["quiet", "missing"]))

    def pooled(self, dim: Hashable) -> "Tail":
        """Take the members along a dimension as independent runs of one record, as in an ensemble.

        Their values and their years add up. Blocks and clusters never cross from run to run.

        Parameters
        ----------
        dim : str
            A dimension, "column" for a DataFrame, a groupby's key, or a level of a stacked index.

        Returns
        -------
        view
            The methods of `.tail`, whose estimates and fits lack that dimension.

        Examples
        --------
        >>> import tailkit
        >>> wind = tailkit.datasets.load("irish_wind_daily")  # 12 stations, 18 years
        >>> int(wind.tail.pooled("column").fit_gev("YE").params.years_observed)
        216
        """
        if dim is None or not arguments.is_label(dim):
            raise TailError(
                f"pooled takes one dimension, not {dim!r:.60}. Join several with .stack first."
            )
        if self._view.pooled not in (None, dim):
            raise TailError("pooled takes one dimension. Join several with .stack first.")
        if self._view.windows is not None:
            raise TailError(
                f"pooled() does not work on the windows of {self._view.windows.text}. Select a "
                "period, and pool that."
            )
        return self._with(pooled=dim)

    def _with(self, **changes: Any) -> "Tail":
        return type(self)(self._data, replace(self._view, **changes))

    def _title(self) -> str:
        along = "" if self._view.dim is None else f".along({self._view.dim!r})"
        return f"{type(self._data).__name__}.tail{along}{self._view.chain()}"

    def __repr__(self) -> str:
        return f"<{self._title()}>\n{signposts()}"

    def _repr_html_(self) -> str:
        methods = {question: ", ".join(names.split()) for question, names in BY_QUESTION.items()}
        return Summary(self._title(), methods, notes=[START]).html()


def tail(data: Any, dim: Hashable | None = None) -> Tail:
    """The methods of `.tail`, for type checkers and for arrays and lists.

    Parameters
    ----------
    data : Series, DataFrame, groupby, DataArray, Dataset, array or list
        Or the `rolling`, `expanding`, `resample` or `groupby` of one.
    dim : str or int, optional
        The dimension, or for an array the axis, that runs through each sample.

    Examples
    --------
    >>> import tailkit
    >>> print(f"{tailkit.tail([1, 2, 4, 8]).hill(k=3):.4f}")  # 2 ln 2
    1.3863
    """
    data, windows = split(data) if is_windowed(data) else (as_container(data), None)
    namespace = Tail(data, View(dim=windows and windows.dim, windows=windows))
    return namespace if dim is None else namespace.along(dim)
