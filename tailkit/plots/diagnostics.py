"""Pictures of a sample's distribution: survival, two QQ plots and the mean excess."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tailkit.inputs.sample import Sample
from tailkit.plots import style
from tailkit.plots.curves import Curve, Drawn, Picture, draw_curves, every, level_label
from tailkit.stats import empirical
from tailkit.stats.arrays import FloatArray

_QUANTILE_LABEL = "exponential quantile, −ln(i / (n + 1))"
_LEAST_EXCESSES = 3
_LOG_AXIS_RATIO = 10


def _points(x: FloatArray, y: FloatArray, note: str = "") -> list[Curve]:
    """The defined points, from the most extreme on; thinning keeps the first hundreds whole."""
    kept = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    kept = kept[style.thinned(len(kept))]
    return [Curve(x.ravel()[kept], y.ravel()[kept], note=note)]


def _note(member: Sample) -> str:
    return "Kaplan–Meier, exact values" if member.view.is_censored else ""


def _survival(member: Sample) -> list[Curve]:
    if member.view.companions:
        values, shares = empirical.table_survival(member.table())
        return _points(member.view.sign * values, shares, _note(member))
    ranked = member.ranked()
    return _points(ranked.to_data(ranked.values), empirical.survival(ranked))


def _draw_survival(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    sign = sample.view.sign
    sizes = [sign * curve.x[sign * curve.x > 0] for curve in every(drawn)]
    log = all(len(own) > 1 for own in sizes)
    log = log and max(map(max, sizes)) / _LOG_AXIS_RATIO > min(map(min, sizes))
    label = level_label(sample)
    if log and sum(map(len, sizes)) < sum(len(curve.x) for curve in every(drawn)):
        label += ", where negative" if sample.view.lower else ", where positive"
    share = "P(X ≤ x)" if sample.view.lower else "P(X ≥ x)"
    draw_curves(ax, sample, drawn, (label, share), log=(sign if log else 0, 1))


def _qq(member: Sample, *, logarithms: bool) -> list[Curve]:
    if member.view.companions:
        values, quantiles = empirical.table_quantiles(member.table())
    else:
        ranked = member.ranked()
        values, quantiles = ranked.values, empirical.exponential_quantiles(ranked)
    if logarithms:
        values = np.where(values > 0, values, np.nan)
    return _points(quantiles, member.view.sign * values, _note(member))


def _draw_pareto_qq(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    labels = _QUANTILE_LABEL, f"{level_label(sample)}, log scale"
    draw_curves(ax, sample, drawn, labels, log=(0, sample.view.sign))


def _draw_exponential_qq(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    draw_curves(ax, sample, drawn, (_QUANTILE_LABEL, level_label(sample)))


def _mean_excess(member: Sample) -> list[Curve]:
    ranked = member.ranked()
    means = empirical.mean_excess(ranked)
    # On data of both signs, such as returns, the opposite tail would fill the picture.
    if ranked.n_positive.item() > _LEAST_EXCESSES:
        opposite = (ranked.values[:, 1:] < 0) & (np.arange(ranked.depth) >= ranked.n // 2)
        if np.isfinite(means[~opposite]).any():
            means[opposite] = np.nan
    # A mean of one or two excesses is noise, and would set the limits of both axes.
    if np.isfinite(means[:, _LEAST_EXCESSES - 1 :]).any():
        means[:, : _LEAST_EXCESSES - 1] = np.nan
    return _points(ranked.to_data(ranked.values[:, 1:]), means)


def _draw_mean_excess(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    mean = "mean distance below u" if sample.view.lower else "mean excess over u"
    mean = level_label(sample, mean) if sample.units else mean
    draw_curves(ax, sample, drawn, (level_label(sample, "threshold u"), mean))


SURVIVAL = Picture("Survival", _survival, _draw_survival, reads_tables=True)
PARETO_QQ = Picture("Pareto QQ", partial(_qq, logarithms=True), _draw_pareto_qq, reads_tables=True)
EXPONENTIAL_QQ = Picture(
    "Exponential QQ", partial(_qq, logarithms=False), _draw_exponential_qq, reads_tables=True
)
MEAN_EXCESS = Picture("Mean excess", _mean_excess, _draw_mean_excess)
