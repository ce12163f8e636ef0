"""The generalised Pareto fit against its threshold."""

from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.plots import limits, scales
from tailkit.plots.curves import Curve, Drawn, Picture, draw_curves, every, level_label
from tailkit.plots.path import MOST_BANDS
from tailkit.stats.arrays import FloatArray
from tailkit.stats.stability import LEAST_EXCESSES, stable_parameter, untied_k
from tailkit.stats.top import Top

_Z = NormalDist().inv_cdf(0.975)
_LOG_AXIS_RATIO = 3


@dataclass(frozen=True, kw_only=True)
class _BandedCurve(Curve):
    k: FloatArray


def _fits(param: str, note: str, member: Sample) -> list[Curve]:
    ranked = member.ranked()
    k = untied_k(ranked)
    if k.size:
        top = Top(ranked, k[None])
        rows = stable_parameter(top, param, _Z)
        if np.isfinite(rows[0]).any():
            u = top.data_threshold[0]
            return [
                _BandedCurve(u, rows[0], None, {"marker": "."}, note, band=rows[1:], k=top.k[0])
            ]
    raise TailError(
        f"{member.subject} has no threshold in its tail with {LEAST_EXCESSES} values beyond it "
        "and a likelihood that has a maximum with γ > −1. Use more data, or see mean_excess()."
    )


def _draw(param: str, ax: Axes, sample: Sample, drawn: Drawn) -> None:
    curves, sign = (
        [each for each in every(drawn) if isinstance(each, _BandedCurve)],
        sample.view.sign,
    )
    x, y = (np.concatenate([getattr(each, name) for each in curves]) for name in "xy")
    log = (sign * x).min() > 0 and (sign * x).max() / _LOG_AXIS_RATIO > np.median(sign * x)
    label = "shape γ"
    if param != "gamma":
        label = level_label(sample, f"modified scale σ {'+' if sample.view.lower else '−'} γu")
    labels = level_label(sample, "threshold u"), label
    draw_curves(ax, sample, drawn, labels, log=(sign if log else 0, 0))
    unit = scales.linear_unit(y)
    # The few highest thresholds have bands that would flatten everything else.
    bands = np.concatenate([limits.settled(c.k, np.asarray(c.band), calm_by=25) for c in curves])
    if ylim := limits.robust_limits(y[np.isfinite(y)] / unit, bands / unit):
        ax.set_ylim(ylim)


def threshold_stability(param: str, members: int) -> Picture:
    banded = members <= MOST_BANDS
    fits = partial(_fits, param, "95% band" if banded else "")
    return Picture("Threshold stability", fits, partial(_draw, param))
