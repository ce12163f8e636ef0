"""Is it a power law? A bootstrap test of fit, and Vuong's comparison with two other tails."""

from collections.abc import Callable, Iterator

import numpy as np

from tailkit.stats.arrays import FloatArray
from tailkit.stats.power_law import law
from tailkit.stats.power_law.search import Distinct, closest

_ROWS_AT_ONCE = 2**18
_LARGEST_DRAW = 1e300


def resamples_of(
    member: Distinct, least: float, alpha: float, resamples: int, rng: np.random.Generator
) -> Iterator[Distinct]:
    """As many values as one member has: from its fit, or else from its own values below that.

    The common values get multinomial counts and only the rare are drawn one by one, so the cost
    follows the number of distinct values, not of all.
    """
    body = member.values[0] < least
    n, fitted = member.counts.sum(), member.counts[0, ~body].sum()
    expected = fitted * np.exp(law.log_probability(alpha, least, least))
    common = least + np.arange(np.ceil(least * (max(expected, 1) ** (1 / alpha) - 1)))
    values = np.append(member.values[0, body], common)
    rare_from = -law.log_survival(alpha, least, least + len(common) - 1)
    in_tail = np.exp(np.append(law.log_probability(alpha, least, common), -rare_from))
    chances = np.append(member.counts[0, body], fitted * in_tail)
    step = max(1, int(_ROWS_AT_ONCE / (len(values) + chances[-1] + 1)))
    for start in range(0, resamples, step):
        counts = rng.multinomial(round(n), chances / chances.sum(), min(step, resamples - start))
        drawn = np.arange(counts[:, -1].max()) < counts[:, -1:]
        rare, y = np.full(drawn.shape, np.nan), rare_from + rng.standard_exponential(drawn.sum())
        rare[drawn] = law.level(alpha, least, y).clip(least, _LARGEST_DRAW)
        rows = np.hstack([np.broadcast_to(values, (len(counts), len(values))), rare])
        yield Distinct.of(rows, np.hstack([counts[:, :-1], drawn]).astype(float))


def resampled_distances(
    member: Distinct, given: float | None, resamples: int, rng: np.random.Generator
) -> Iterator[FloatArray]:
    """The distances of refits, which choose their own least value unless it was `given`."""
    least, alpha, _ = (each.item() for each in closest(member, given))
    for drawn in resamples_of(member, least, alpha, resamples, rng):
        yield closest(drawn, given)[2]


def _geometric(x: FloatArray, counts: FloatArray, least: float) -> FloatArray:
    mean = np.average(x - least, weights=counts)
    return np.asarray(-np.log1p(mean) - (x - least) * np.log1p(1 / mean))


def _lognormal(x: FloatArray, counts: FloatArray, least: float) -> FloatArray:
    """Rounded to whole numbers, and cut below `least`.

    With t = ln(x/(least - 1/2)) over its mean, t has a density as exp(-a t - (b t)²/2). The
    likelihood often rises all the way to b = 0, which is a power law, rounded.
    """
    from scipy import optimize, special

    start, width = np.log((x - 0.5) / (least - 0.5)), np.log1p(1 / (x - 0.5))
    unit = np.average(start + width / 2, weights=counts)
    start, width = start / unit, width / unit

    def log_probabilities(a: float, b: float) -> FloatArray:
        def log_area(t: FloatArray) -> FloatArray:
            """Beyond t, but for a constant."""
            if a < 0:
                return np.asarray(special.log_ndtr(-a / b - b * t))
            return np.asarray(
                np.log(special.erfcx((a / b + b * t) / 2**0.5)) - a * t - (b * t) ** 2 / 2
            )

        beyond = log_area(start)
        middle = (a / b + b * (start + width / 2)) / 2**0.5
        hazard = b * np.sqrt(2 / np.pi) / special.erfcx(middle)
        fall = np.where(width < 1e-4, hazard * width, beyond - log_area(start + width))
        return np.asarray(beyond - log_area(np.zeros(1)) + np.log(-np.expm1(-fall)))

    def cost(point: FloatArray) -> float:
        mean = np.average(log_probabilities(point[0], abs(point[1]) + 1e-9), weights=counts)
        return float(-mean if np.isfinite(mean) else np.inf)

    options = {"xatol": 1e-6, "fatol": 1e-13, "maxfev": 2000}
    a, b = optimize.minimize(cost, [0.7, 0.4], method="Nelder-Mead", options=options).x
    return log_probabilities(a, abs(b) + 1e-9)


RIVALS: dict[str, Callable[[FloatArray, FloatArray, float], FloatArray]] = {
    "lognormal": _lognormal,
    "geometric": _geometric,
}
"""Each is fitted to distinct values and their counts, and gives their log-probabilities."""


def vuong(distinct: Distinct, least: FloatArray, alpha: FloatArray, rival: str) -> FloatArray:
    """For each member: standard normal if both laws are as close, positive if the power law is
    closer.
    """
    found = np.full(len(least), np.nan)
    for i in np.flatnonzero(~np.isnan(alpha)):
        fitted = distinct.values[i] >= least[i]
        x, counts = distinct.values[i, fitted], distinct.counts[i, fitted]
        gain = law.log_probability(alpha[i], least[i], x) - RIVALS[rival](x, counts, least[i])
        mean, n = np.average(gain, weights=counts), counts.sum()
        found[i] = mean / np.sqrt(counts @ (gain - mean) ** 2 / (n - 1) / n)
    return found
