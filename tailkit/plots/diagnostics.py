"""Pictures of a sample's distribution: survival, two QQ plots and the mean excess."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.plots import style
from tailkit.plots.curves import Curve, Drawn, Picture, draw_curves, every, level_label
from tailkit.stats import empirical
from tailkit.stats.arrays import FloatArray

_QUANTILE_LABEL = "exponential quantile, −ln(i / (n + 1))"
_LEAST_EXCESSES = 3
_LOG_AXIS_RATIO = 10
_DEEPEST_LINE = 100_000
_Z = 1.959964


def _points(
    x: FloatArray, y: FloatArray, note: str = "", band: FloatArray | None = None
) -> list[Curve]:
    """The defined points, from the most extreme on; thinning keeps the first hundreds whole."""
    kept = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    kept = kept[style.thinned(len(kept))]
    band = None if band is None else band[:, kept]
    return [Curve(x.ravel()[kept], y.ravel()[kept], note=note, band=band)]


def _note(member: Sample) -> str:
    return "KM" if member.view.is_censored else ""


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


def _qq(member: Sample, *, logarithms: bool, k: int | None, residuals: bool) -> list[Curve]:
    """With k = 0 there is no line."""
    if member.view.companions:
        values, quantiles = empirical.table_quantiles(member.table())
    else:
        ranked = member.ranked()
        values, quantiles = ranked.values, empirical.exponential_quantiles(ranked)
    if logarithms:
        values = np.where(values > 0, values, np.nan)
    (points,), n, sign = _points(quantiles, values), member.n.item(), member.view.sign
    notes = [_note(member)]
    if not member.view.is_censored:
        band = -np.log(empirical.share_bounds((n + 1) * np.exp(-points.x), n))[::-1]
        points = replace(points, band=band, band_is_of_x=True)
    usable = member.count(sign * member.values > 0).item() if logarithms else n
    if k is not None and k >= usable:
        raise TailError(f"k = {k} is out of range for {member.subject}. Use 1 to {usable - 1}.")
    k = min(max(usable // 10, min(10, usable // 2)), _DEEPEST_LINE) if k is None else k
    with np.errstate(all="ignore"):
        if k:
            start, height, slope = empirical.qq_line(member.ranked(k), k, logarithms=logarithms)
            notes.append(f"k = {k:,}, slope {slope:.3g}")
            if residuals:
                return [_residuals(points, start, height, slope, logarithms, notes[-1])]
            x = np.array([start, points.x[0]])
            y = height + slope * (x - start)
            y = sign * (np.exp(y.clip(max=709)) if logarithms else y)
            line = Curve(x, y, options={"linestyle": "-"})
            foot = Curve(x[:1], y[:1], options={"marker": "|", "markersize": 12})
            points = replace(points, guides=(line, foot))
    return [replace(points, y=sign * points.y, note=", ".join(filter(None, notes)))]


def _residuals(
    points: Curve, start: float, height: float, slope: float, logarithms: bool, note: str
) -> Curve:
    beyond = points.x > start + 1e-12
    fitted = height + slope * (points.x[beyond] - start)
    observed = np.log(points.y[beyond]) if logarithms else points.y[beyond]
    zero = Curve(fitted[[0, -1]], np.zeros(2), options={"linestyle": "-"})
    return Curve(fitted, observed - fitted, note=note, guides=(zero,))


def _draw_qq(logarithms: bool, residuals: bool, ax: Axes, sample: Sample, drawn: Drawn) -> None:
    label = level_label(sample)
    if residuals:
        draw_curves(ax, sample, drawn, (f"fitted ln |{label}|", "observed less fitted"))
    elif logarithms:
        labels = _QUANTILE_LABEL, f"{label}, log scale"
        draw_curves(ax, sample, drawn, labels, log=(0, sample.view.sign))
    else:
        draw_curves(ax, sample, drawn, (_QUANTILE_LABEL, label))


def qq(*, logarithms: bool, k: int | None, residuals: bool = False) -> Picture:
    """The band holds each point's own quantile with probability 0.95, whatever the law."""
    title = "Residuals" if residuals else "Pareto QQ" if logarithms else "Exponential QQ"
    curves = partial(_qq, logarithms=logarithms, k=k, residuals=residuals)
    return Picture(title, curves, partial(_draw_qq, logarithms, residuals), reads_tables=True)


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
    half = _Z * empirical.mean_excess_error(ranked, means)
    with np.errstate(over="ignore"):
        band = np.vstack([np.maximum(means - half, 0), means + half])
    return _points(ranked.to_data(ranked.values[:, 1:]), means, "95% band", band)


def _draw_mean_excess(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    mean = "mean distance below u" if sample.view.lower else "mean excess over u"
    mean = level_label(sample, mean) if sample.units else mean
    draw_curves(ax, sample, drawn, (level_label(sample, "threshold u"), mean))


SURVIVAL = Picture("Survival", _survival, _draw_survival, reads_tables=True)
MEAN_EXCESS = Picture("Mean excess", _mean_excess, _draw_mean_excess)
