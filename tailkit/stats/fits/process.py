"""The Poisson process of the values beyond a threshold, with the parameters of a year's maximum.

Its problem has a row for each event, and then one for each stretch of time with one threshold and
one set of covariates. Those rows hold the threshold, and weigh exp(-y) by the years watched.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tailkit.stats.arrays import BoolArray, FloatArray
from tailkit.stats.fits.families import EXPONENTIAL, Family, VariateLaw
from tailkit.stats.fits.problem import LOC, Problem, Weights
from tailkit.stats.growth import growth

_VALUES_AT_ONCE = 1_000_000


def stretches(like: Problem, levels: FloatArray, at: FloatArray, years: FloatArray) -> Problem:
    """From the threshold, covariates and years of each row, joining the neighbours that agree."""
    present = ~np.isnan(levels)
    opens = present.copy()
    opens[:, 1:] &= (levels[:, 1:] != levels[:, :-1]) | (at[:, 1:] != at[:, :-1]).any(axis=-1)
    place = np.cumsum(opens, axis=-1) - 1
    shape = len(levels), max(int(place.max(initial=0)) + 1, 1)
    cells = place + shape[1] * np.arange(shape[0])[:, None]
    exposure = np.bincount(cells[present], years[present], shape[0] * shape[1]).reshape(*shape, 1)
    values, covariates = np.full(exposure.size, np.nan), np.zeros((exposure.size, at.shape[-1]))
    values[cells[opens]], covariates[cells[opens]] = levels[opens], at[opens]
    return replace(
        like,
        values=values.reshape(exposure.shape),
        covariates=covariates.reshape(*shape, at.shape[-1]),
        weights=Weights(0.0, 0.0, exposure),
    )


def joined(events: Problem, watched: Problem) -> Problem:
    assert watched.weights is not None
    values, at = (
        np.concatenate([getattr(events, name), getattr(watched, name)], axis=1)
        for name in ("values", "covariates")
    )
    exact, exposure = np.zeros((2, *values.shape))
    exact[:, : events.values.shape[1]] = 1
    exposure[:, events.values.shape[1] :] = watched.weights.exposure
    return replace(events, values=values, covariates=at, weights=Weights(exact, exact, exposure))


def parted(problem: Problem) -> tuple[Problem, Problem]:
    """The inverse of `joined`."""
    assert problem.weights is not None
    width = int(np.count_nonzero(problem.weights.exact[0]))

    def part(rows: slice, weights: Weights | None) -> Problem:
        values, at = problem.values[:, rows], problem.covariates[:, rows]
        return replace(problem, values=values, covariates=at, weights=weights)

    years = Weights(0.0, 0.0, problem.weights.exposure[:, width:])
    return part(slice(width), None), part(slice(width, None), years)


def only_events(problem: Problem) -> Problem:
    """Any problem, without the rows that are no observations."""
    return parted(problem)[0] if problem.family.is_process else problem


def start(problem: Problem, gamma: float) -> FloatArray:
    """theta that follows the threshold's trend, and expects as many events as there are."""
    (events, watched), layout = parted(problem), problem.layout
    assert watched.weights is not None
    used = ~np.isnan(watched.values)
    years = np.where(used, watched.weights.exposure, 0)
    share = years / years.sum(axis=1, keepdims=True)
    design = watched.covariates[..., layout.columns(LOC)]
    design = np.sqrt(share) * (design - (share * design).sum(axis=1, keepdims=True))
    slopes = np.zeros((len(share), layout.n_loc, 1))
    if layout.n_loc:
        slopes = np.linalg.pinv(design) @ np.where(used, np.sqrt(share) * watched.values, 0)
    x, u = (
        (each.values - each.covariates[..., layout.columns(LOC)] @ slopes)[..., 0]
        for each in (events, watched)
    )
    level = np.nansum(share[..., 0] * u, axis=-1)
    x, u = x - level[:, None], u - level[:, None]
    inside = 1.2 * np.fmax.reduce(-gamma * np.hstack([x, u]), axis=-1)
    scale_there = np.maximum(np.nanmean(np.abs(x), axis=-1), inside)
    y = np.log(years.sum(axis=(1, 2)) / np.count_nonzero(x == x, axis=-1))
    scale = scale_there * np.exp(-gamma * y)
    theta = layout.pack(level - scale * growth(gamma, y), scale, np.full(len(y), gamma))
    theta[:, layout.slopes][:, layout.columns(LOC)] = slopes[..., 0]
    return theta


def _intensities(watched: Problem, theta: FloatArray) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Of the stretches that can hold an event: y at the threshold, the years, and which."""
    assert watched.weights is not None
    parameters = watched.layout.local(theta, watched.covariates[0])
    y = watched.family.variate(*parameters, watched.values[0, :, 0])
    return y[y < np.inf], watched.weights.exposure[0, y < np.inf, 0], y < np.inf


def as_sample(member: Problem, theta: FloatArray) -> tuple[Problem, Family]:
    """One member's observations, and a family whose `law` their variates follow."""
    if not member.family.is_process or np.isnan(theta).any():
        return only_events(member), member.family
    return only_events(member), replace(member.family, law=_law_of_events(member, theta))


def _law_of_events(member: Problem, theta: FloatArray) -> VariateLaw:
    """Of their variates, all times taken together. It is exponential if the threshold's is fixed.

    Between two thresholds' variates, the expected count beyond y is `years` exp(-y) + `later`.
    """
    knots, weights, _ = _intensities(parted(member)[1], theta)
    order = np.argsort(knots)
    knots, counts = knots[order], weights[order] * np.exp(-knots[order])
    total = counts.sum()
    years = np.append(0, np.cumsum(weights[order])) / total
    later = np.append(np.cumsum(counts[::-1])[::-1], 0) / total
    shares = 1 - years[1:] * np.exp(-knots) - later[1:]

    def density(y: FloatArray) -> FloatArray:
        return np.asarray(years[np.searchsorted(knots, y, side="right")] * np.exp(-y))

    def cdf(y: FloatArray) -> FloatArray:
        return np.asarray(1 - density(y) - later[np.searchsorted(knots, y, side="right")])

    def quantile(p: FloatArray) -> FloatArray:
        place = np.searchsorted(shares, p, side="right").clip(1)
        return np.asarray(np.log(years[place] / (1 - p - later[place])))

    return replace(EXPONENTIAL, cdf=cdf, density=density, quantile=quantile)


def resamples_of(
    member: Problem, theta: FloatArray, resamples: int, rng: np.random.Generator
) -> Iterator[Problem]:
    """Records of the same stretches, each with its own count of events, in batches."""
    events, watched = parted(member)
    y, years, possible = _intensities(watched, theta)
    counts, step = years * np.exp(-y), max(1, _VALUES_AT_ONCE // member.values.size)
    for first in range(0, resamples, step):
        sizes = rng.poisson(counts.sum(), min(step, resamples - first))
        when = rng.choice(len(y), (len(sizes), max(sizes.max(), 1)), p=counts / counts.sum())
        at = watched.covariates[0, possible][when]
        variates = y[when] + rng.standard_exponential(when.shape)
        values = member.family.level(*member.layout.local(theta, at), variates)
        values[np.arange(when.shape[1]) >= sizes[:, None]] = np.nan
        drawn = replace(events, values=values[..., None], covariates=at)
        yield joined(drawn, watched.take(np.zeros(len(sizes), dtype=np.intp)))
