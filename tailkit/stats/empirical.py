"""What a sample says of itself, with no model: the numbers behind the diagnostic pictures."""

import numpy as np

from tailkit.stats.arrays import FloatArray, accumulate, log_ranks, ranks
from tailkit.stats.frequency_table import FrequencyTable
from tailkit.stats.ranked import Ranked
from tailkit.stats.top import Top


def exponential_quantiles(ranked: Ranked) -> FloatArray:
    """-ln(i / (n + 1)), the standard exponential quantile that goes with the i-th largest."""
    quantiles = np.log(ranked.n + 1.0) - log_ranks(ranked.depth + 1)
    return np.where(np.isnan(ranked.values), np.nan, quantiles)


def survival(ranked: Ranked) -> FloatArray:
    """The share of values >= X(i). A run of ties has it at its last place, and NaN before."""
    last = ~np.isnan(ranked.values)
    last[:, :-1] &= ranked.values[:, :-1] != ranked.values[:, 1:]
    return np.where(last, ranks(ranked.depth + 1) / np.maximum(ranked.n, 1), np.nan)


def table_quantiles(table: FrequencyTable) -> tuple[FloatArray, FloatArray]:
    """One member's exact values, and their exponential quantiles by Kaplan and Meier's ranks."""
    rows, rank, _ = table.points()
    return table.values[0, rows], np.log(table.n.item() + 1.0) - np.log(rank)


def table_survival(table: FrequencyTable) -> tuple[FloatArray, FloatArray]:
    """One member's distinct exact values, and Kaplan and Meier's P(X >= x) at each."""
    values, shares = table.values[table.exact], np.cumsum(table.masses())[table.exact[0]]
    last = np.append(values[:-1] != values[1:], True)
    return values[last], shares[last] / table.n.item()


def mean_excess(ranked: Ranked) -> FloatArray:
    """The mean of X - u over X > u, at u = X(k+1); NaN where X(k) ties with it.

    The excesses sum to the cumulative k (X(k) - X(k+1)), in which nothing cancels.
    """
    k = ranks(ranked.depth)
    # Dividing by a power of two is exact, and keeps the sums finite for the largest floats.
    _, exponent = np.frexp(np.fmax.reduce(np.abs(ranked.values), axis=-1, keepdims=True))
    shift = np.maximum(exponent - 960, 0)
    gaps = -np.diff(np.ldexp(ranked.values, -shift), axis=-1)
    with np.errstate(over="ignore"):
        return np.where(gaps > 0, np.ldexp(accumulate(k * gaps) / k, shift), np.nan)


def mean_excess_error(ranked: Ranked, means: FloatArray) -> FloatArray:
    """The standard error of each mean excess."""
    k, unit = ranks(ranked.depth), np.fmax.reduce(means, axis=-1, keepdims=True)
    with np.errstate(all="ignore"):
        below_the_largest = ranked.values[:, :1] / unit - ranked.values[:, :-1] / unit
        first, second = (accumulate(below_the_largest**power) / k for power in (1, 2))
        return np.asarray(unit * np.sqrt(np.maximum(second - first**2, 0) / (k - 1)))


def share_bounds(rank: FloatArray, n: float) -> FloatArray:
    """(2, ranks): where 95% of the uniform values of each rank among n lie."""
    from scipy.special import betaincinv

    return np.asarray(betaincinv(rank, np.maximum(n + 1 - rank, 1e-3), [[0.025], [0.975]]))


def binomial_bounds(
    count: FloatArray, n: FloatArray, confidence: float
) -> tuple[FloatArray, FloatArray]:
    """Clopper and Pearson's, for a share."""
    from scipy.special import betaincinv

    lower = betaincinv(count, n - count + 1, (1 - confidence) / 2)
    upper = betaincinv(count + 1, n - count, (1 + confidence) / 2)
    return np.where(count == 0, 0.0, lower), np.where(count == n, 1.0, upper)


def qq_line(ranked: Ranked, k: int, *, logarithms: bool) -> tuple[float, float, float]:
    """One member's line through its (k+1)-th value: that point's quantile and level, and the slope.

    The slope is the mean excess, which for logarithms is Hill's estimate.
    """
    top, values = Top(ranked, np.array([[k]])), ranked.values[0, : k + 1]
    heights = np.log(values) if logarithms else values
    slope = np.sum(heights[:-1] / k - heights[-1] / k) / np.asarray(top.uncensored).item()
    n = ranked.n.item()
    return float(np.log((n + 1) / (top.share.item() * n + 1))), heights[-1], slope


def level_of_top(values: FloatArray, share: float) -> float:
    """The smallest value among the largest `share` of one sample, kept above its minimum.

    Otherwise a mass at the minimum, as of dry days, would put the whole sample in the top.
    """
    place = len(values) - max(int(share * len(values)), 1)
    return float(max(np.partition(values, place)[place], values[values > values.min()].min()))


def bin_edges(values: FloatArray, bins: int, *, log: bool) -> FloatArray:
    """Edges over the range of one sample; on rounded data each bin holds a possible value."""
    distinct = np.unique(values)
    steps = np.linspace(0, 1, bins + 1)[1:-1]
    low, high = np.log(distinct[[0, -1]]) if log else distinct[[0, -1]]
    inner = low * (1 - steps) + high * steps
    inner = np.exp(inner) if log else inner
    if len(distinct) < len(values) / 2:
        after = np.searchsorted(distinct, inner).clip(1, len(distinct) - 1)
        inner = distinct[after - 1] / 2 + distinct[after] / 2
    return np.unique(np.concatenate([distinct[:1], inner, distinct[-1:]]))


def density_after(values: FloatArray, level: float, edges: FloatArray) -> FloatArray:
    """Sousa (2014), section 6.3.4: the density of X(t) given X(t-1) >= level, in each bin."""
    following = values[1:][values[:-1] >= level]
    counts = np.histogram(following, edges)[0]
    with np.errstate(over="ignore"):
        return counts / max(len(following), 1) / np.diff(edges)
