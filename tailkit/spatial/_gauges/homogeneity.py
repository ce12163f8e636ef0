"""Homogeneity of annual series: is a record one record, or did something change?"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from tailkit._errors import TailError, warn, warning_once
from tailkit._options import progress
from tailkit.inputs import arguments
from tailkit.results.drawable import Drawable
from tailkit.results.styled import styled
from tailkit.spatial._calendar import annual_values
from tailkit.spatial._gauges.neighbours import best_correlated, correlations
from tailkit.spatial._network import Network, listed, read_network
from tailkit.stats import homogeneity as kernel
from tailkit.stats.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLASSES = np.array(["useful", "useful", "doubtful", "suspect", "suspect"])  # by rejections
_OUR_NAMES = frozenset(
    {"category", "first_year", "last_year", "break_year", "rejected", "pvalue", "statistic"}
    | {"critical", "homogeneous", "series", "test", "n", "status", "references"}
)
_LEAST_CORRELATION = 0.5
_LEAST_OVERLAP = 0.7
_FEW = f"fewer than {kernel.LEAST_YEARS} years"
_CONSTANT = "no variation"
_ALONE = "no reference that varies with it"
_FIXES = {
    _FEW: "Give a longer record.",
    _CONSTANT: "Check that the record is not constant, or a copy of its reference.",
    _ALONE: "Name other stations in reference=, or leave it out to test the record on its own.",
}


class Homogeneity(Drawable):
    """What `homogeneity` returns."""

    __slots__ = ()
    _KIND = "homogeneity"

    @styled
    def _draw(self, *, ax: Axes | None = None) -> Axes:
        """Draw one station's series and breaks, or every station's homogeneous period."""
        from tailkit.plots.gauges import draw_homogeneity

        return draw_homogeneity(self, ax)


@warning_once
def homogeneity(
    annual: Any, stations: Any = None, *, reference: Any = None, alpha: float = 0.01
) -> Homogeneity:
    """Test each station's annual series for a break, and find its longest homogeneous period.

    Parameters
    ----------
    annual : Series, DataFrame or DataArray
        One value a year, with a column for each station. Missing years are skipped.
    stations : DataFrame, optional
        Coordinates, indexed by station, which the result will carry.
    reference : None, "neighbours" or list of stations
        None tests each series itself, so a change of climate counts as a break. Otherwise its
        difference from other stations is tested: those listed, or the five best correlated.
    alpha : float
        The size of each test, from 0.001 to 0.5.

    Returns
    -------
    xarray.Dataset
        Over `test` ("snht", "buishand", "pettitt", "von_neumann"): `statistic`, `critical`,
        `pvalue`, `rejected` and `break_year`, the first year of the new level, where a test that
        can locate one rejects. `category` is Wijngaard's class: "useful" with at most one
        rejection, "doubtful" with two, else "suspect". `first_year` and `last_year` bound the
        longest homogeneous period, and `homogeneous` marks its years. `series` is what was
        tested. `.plot()` draws the network, or one station after `.sel(station=...)`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, tailkit
    >>> totals = pd.Series(np.random.default_rng(0).normal(700, 50, 50), range(1950, 2000))
    >>> totals.loc[1970:] += 200
    >>> result = tailkit.spatial.homogeneity(totals)
    >>> result.category.item(), int(result.break_year.sel(test="snht"))
    ('suspect', 1970)
    """
    alpha = arguments.fraction("alpha", alpha)
    if not 0.001 <= alpha <= 0.5:
        raise TailError(f"alpha = {alpha:g} is outside [0.001, 0.5]. Write 0.01 for a 1% test.")
    network = read_network(annual, stations, need_coordinates=False).avoiding(_OUR_NAMES)
    years, values = annual_values(network)
    references = _references(network, values, reference)
    series, status = _series_to_test(values, references)
    _report(network, status)

    statistic, critical, pvalue, break_year = np.full((4, len(series), len(kernel.TESTS)), np.nan)
    first, last = np.full((2, len(series)), np.nan)
    with progress(int((status == "ok").sum()), "Homogeneity", "stations") as advance:
        for i in np.flatnonzero(status == "ok"):
            seen = ~np.isnan(series[i])
            x, when = series[i, seen], years[seen]
            statistic[i], pvalue[i], places = kernel.run_tests(x)
            critical[i] = kernel.critical_values(len(x), alpha)
            break_year[i, :3] = np.where(pvalue[i, :3] <= alpha, when[places], np.nan)
            if (period := when[kernel.longest_homogeneous(x, alpha)]).size:
                first[i], last[i] = period[0], period[-1]
            advance(1)
    rejected = pvalue <= alpha
    category = np.where(status == "ok", _CLASSES[rejected.sum(axis=1)], "untested")
    within = (first[:, None] <= years) & (years <= last[:, None])

    label, tests = network.label, list(kernel.TESTS)
    quantity = network.quantity
    if references is not None:
        quantity["long_name"] += ", less references"
    variables = {
        "category": label(category),
        "first_year": label(first),
        "last_year": label(last),
        "break_year": label(break_year, test=tests),
        "rejected": label(rejected, test=tests),
        "pvalue": label(pvalue, test=tests),
        "statistic": label(statistic, test=tests),
        "critical": label(critical, test=tests),
        "homogeneous": label(within, year=years).T,
        "series": label(series, quantity, year=years).T,
    }
    coords = {"n": label((~np.isnan(series)).sum(axis=1)), "status": label(status)}
    if references is not None:
        names = [", ".join(map(str, network.station[near])) for near in references]
        coords["references"] = label(np.array(names))
    return Homogeneity(
        variables,
        {name: array.variable for name, array in coords.items()},
        {"alpha": alpha, **network.findings},
    )


def _references(network: Network, values: FloatArray, reference: Any) -> list[IntArray] | None:
    """The positions of each station's references."""
    if reference is None:
        return None
    correlation = correlations(kernel.changes(values), kernel.LEAST_YEARS - 2)
    if isinstance(reference, str) and reference == "neighbours":
        seen = (~np.isnan(values)).astype(float)
        correlation[seen @ seen.T < _LEAST_OVERLAP * seen.sum(axis=1, keepdims=True)] = np.nan
        return [best_correlated(row, _LEAST_CORRELATION) for row in correlation]
    names = list(reference) if arguments.is_many(reference) else [reference]
    unknown = [name for name in names if not np.isscalar(name) or name not in network.station]
    if unknown or not names:
        raise TailError(
            f"reference must be 'neighbours' or a list of the data's own stations "
            f"({listed(network.station, 3)}), not {listed(unknown, 3) or 'an empty list'}."
        )
    chosen = np.unique(network.station.get_indexer(names))
    return [chosen[row[chosen] > 0] for row in correlation]


def _series_to_test(
    values: FloatArray, references: list[IntArray] | None
) -> tuple[FloatArray, np.ndarray]:
    series, status = values.copy(), []
    for i, own in enumerate(values):
        if references is not None:
            near = values[references[i]]
            series[i] = kernel.relative_series(own, near) if len(near) else np.nan
        x = series[i, ~np.isnan(series[i])]
        if np.count_nonzero(~np.isnan(own)) < kernel.LEAST_YEARS:
            status.append(_FEW)
        elif x.size < kernel.LEAST_YEARS:
            status.append(_ALONE)
        else:
            status.append("ok" if np.ptp(x) > 1e-13 * np.nanmax(np.abs(own)) else _CONSTANT)
    return series, np.array(status)


def _report(network: Network, status: np.ndarray) -> None:
    causes = [
        f"Station {listed(network.station[status == cause])} has {cause}. {fix}"
        for cause, fix in _FIXES.items()
        if (status == cause).any()
    ]
    if not (status == "ok").any():
        raise TailError(f"Nothing can be tested. {' '.join(causes)}")
    if causes:
        warn(f"{(status != 'ok').sum()} station(s) were not tested. {' '.join(causes)}")
