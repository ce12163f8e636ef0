"""The charts of the tuning panel: two for each of its views."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tailkit.plots import limits, style
from tailkit.plots.chart import Chart, Frame, Mark, Pen, Scale, Trace
from tailkit.stats.arrays import FloatArray, IntArray

_BLUE, _CHOSEN, _GREEN, _PINK = style.COLOURS[:4]
_CANDIDATES = ((_BLUE, "-"), (_GREEN, "--"), (_PINK, "-."))
_RHO = "second-order shape ρ"
LONGEST_LINEAR_AXIS = 5000


class Banded(NamedTuple):
    """A path with its bounds, and its value at the chosen k."""

    values: FloatArray
    band: FloatArray
    chosen: float


def rho_chart(
    k: IntArray,
    candidates: Mapping[float, FloatArray],
    current: FloatArray,
    window: tuple[int, int],
    *,
    zoom: bool,
) -> Chart:
    fixed = tuple(
        Trace(Pen(f"τ = {tau:g}", colour, 1.0, dashes), k, values)
        for (tau, values), (colour, dashes) in zip(candidates.items(), _CANDIDATES, strict=True)
    )
    moving = Trace(Pen("your τ", f"{_CHOSEN}b0", 2.6 if zoom else 1.6), k, current)  # see-through
    if zoom:
        frame = Frame("k, zoomed to the window", _RHO, _ends(k), shaded=window)
        shown = np.concatenate([*candidates.values(), current])
        scale = _scale(shown, held=current)
    else:
        pens = tuple(curve.pen for curve in (*fixed, moving))
        frame = Frame("k", _RHO, _ends(k), pens, shaded=window)
        scale = _rho_scale(k, [*candidates.values()], _median(current[k >= window[0]]))
    return Chart(frame, scale, fixed, (moving,))


def level_charts(
    k: IntArray, rho: FloatArray, beta: FloatArray, k_h: int, at_level: tuple[float, float]
) -> list[Chart]:
    scales = _rho_scale(k, [rho], at_level[0]), _scale(beta[k >= k[-1] / 5], held=at_level[1])
    pens = Pen("ρ at your τ", _CHOSEN), Pen("β, with ρ held at k_h", _CHOSEN)
    return [
        Chart(
            Frame("k", label, _ends(k), (pen, Pen("k_h", "#333333", 0.8))),
            scale,
            moving=(Trace(pen, k, values),),
            mark=Mark(k_h, ((_CHOSEN, marked),)),
        )
        for label, pen, scale, values, marked in zip(
            (_RHO, "second-order scale β"), pens, scales, (rho, beta), at_level, strict=True
        )
    ]


def estimate_chart(
    k: IntArray, paths: Sequence[Banded], chosen_k: int, *, name: str, units: str | None = None
) -> Chart:
    """The plain path, then the corrected one if there is one: of a level if it has `units`."""
    pens = (Pen(name, _BLUE), Pen("corrected", _CHOSEN))[: len(paths)]
    curves = [Trace(pen, k, path.values, path.band) for pen, path in zip(pens, paths, strict=True)]
    log_k = bool(k[-1] > LONGEST_LINEAR_AXIS)
    label = "extreme value index γ" if units is None else f"quantile ({style.literal(units, 20)})"
    dots = tuple((pen.colour, path.chosen) for pen, path in zip(pens, paths, strict=True))
    return Chart(
        Frame("k, observations beyond the threshold", label, _ends(k), pens, log_k),
        _estimate_scale(k, paths[0], is_level=units is not None, log_k=log_k),
        tuple(curves[:1]),
        tuple(curves[1:]),
        Mark(chosen_k, dots),
    )


def _estimate_scale(k: IntArray, plain: Banded, *, is_level: bool, log_k: bool) -> Scale:
    """From the plain path alone, so that the correction is seen to move against a still axis."""
    # The far end of a path is all bias, and would squeeze the part where k is chosen.
    evenly = np.geomspace(30, k[-1] / 2, 200) if log_k else np.linspace(1, 0.7 * k[-1], 200)
    seen = np.searchsorted(k, evenly).clip(0, len(k) - 1)
    line, band = (
        limits.settled(k[seen].astype(float), np.atleast_2d(rows)[:, seen], 30)
        for rows in (plain.values, plain.band)
    )
    log = is_level and limits.wants_log_axis(np.concatenate([line, band]))
    return Scale.around(limits.robust_limits(line, band, log=log), log=log)


def _rho_scale(k: IntArray, paths: Sequence[FloatArray], held: float) -> Scale:
    """From 0 to well below where the paths settle. Their poles at small k are cut off."""
    depths = np.array([held, *(_median(path[k >= k[-1] / 2]) for path in paths)])
    deepest = np.min(depths[np.isfinite(depths)], initial=-1)
    return Scale.around((1.5 * deepest, 0))


def _scale(values: FloatArray, held: FloatArray | float) -> Scale:
    """Round limits around the bulk of `values`, and around `held`."""
    values, held = (np.extract(np.isfinite(each), each) for each in (values, held))
    return Scale.around(limits.robust_limits(values, held))


def _median(values: FloatArray) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else np.nan


def _ends(k: IntArray) -> tuple[int, int]:
    return int(k[0]), int(max(k[-1], k[0] + 1))
