"""Pictures of a sample in time: stationarity and dependence (Sousa 2014, Figures 6.8, 6.9)."""

import math
from functools import partial

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from tailkit._errors import TailError
from tailkit.inputs.sample import Sample
from tailkit.plots import style
from tailkit.plots.curves import Curve, Drawn, Picture, draw_curves, every, level_label
from tailkit.plots.timeline import timeline, times_of
from tailkit.stats import empirical

_EXCEEDING_SHARE = 0.05
_LEAST_EXCEEDANCES = 20
_CONDITIONING_SHARES = (0.5, 0.25, 0.1)
_LEAST_PAIRS = 10
_MOST_STEPS = 4000
_LOG_BINS_RATIO = 30


def _beyond(sample: Sample, level: float) -> str:
    return f"{'≤' if sample.view.lower else '≥'} {level:.4g}".replace(" -", " −")


def _stationarity(member: Sample, threshold: float | None) -> list[Curve]:
    line, view = timeline(member), member.view
    present = ~np.isnan(line.values)
    values, times = view.sign * line.values[present], line.times[present]
    cut = -view.most if view.lower else view.least
    if threshold is not None:
        cut = max(cut, view.sign * threshold)
    elif cut == -math.inf and line.is_regular:
        share = min(max(_EXCEEDING_SHARE, _LEAST_EXCEEDANCES / len(values)), 0.5)
        cut = empirical.level_of_top(values, share)
    events = times[values >= cut]
    if not len(events):
        raise TailError(
            f"{member.subject} has no value {_beyond(member, view.sign * cut)}: its most extreme "
            f"is {view.sign * values.max():.4g}. Choose a threshold within the data."
        )
    # The period is that of the record, so a quiet start or end shows.
    span = line.times if view.filters else times
    kept = np.linspace(0, len(events) - 1, min(len(events), _MOST_STEPS)).round().astype(int)
    x = np.concatenate([span[:1], events[kept], span[-1:]])
    y = np.concatenate([[0], (kept + 1) / len(events), [1]])
    note = "all values" if cut == -math.inf else f"values {_beyond(member, view.sign * cut)}"
    return [Curve(x, y, "observed", {"drawstyle": "steps-post", "marker": ""}, note)]


def _draw_stationarity(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    draw_curves(ax, sample, drawn, (times_of(sample.index)[1], "cumulative share of the count"))
    spans = np.unique([curve.x[[0, -1]] for curve in every(drawn)], axis=0)
    for place, span in enumerate(spans):
        label = None if place else "constant rate"
        ax.plot(span, [0, 1], color=style.GREY, linewidth=0.8, dashes=(4, 3), label=label, zorder=1)
    if sample.is_single:
        ax.legend(loc="upper left", fontsize="small", frameon=False)
    if spans.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call,unused-ignore]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call,unused-ignore]


def stationarity(threshold: float | None) -> Picture:
    return Picture("Stationarity", partial(_stationarity, threshold=threshold), _draw_stationarity)


def _dependence(member: Sample, levels: list[float] | None, batch: bool) -> list[Curve]:
    runs, sign = member.apart(), member.view.sign
    values = np.concatenate([timeline(runs.member(i)).values for i in range(member.n_runs)])
    values = sign * values[~np.isnan(values)]
    if levels is None:
        shares = _CONDITIONING_SHARES[1:2] if batch else _CONDITIONING_SHARES
        cuts = sorted({empirical.level_of_top(values, share) for share in shares})
        cuts = [cut for cut in cuts if np.count_nonzero(values[:-1] >= cut) >= _LEAST_PAIRS]
        if not cuts:
            raise TailError(
                f"{member.subject} has too few values to show dependence: fewer than "
                f"{_LEAST_PAIRS} of its {len(values)} follow an extreme one. "
                "Give it a larger sample."
            )
    else:
        cuts = [sign * level for level in levels]
        if max(cuts) > values[:-1].max():
            raise TailError(
                f"No value of {member.subject} follows one {_beyond(member, sign * max(cuts))}. "
                "Choose a threshold within the data."
            )
    log = bool(values.min() > 0 and values.max() / _LOG_BINS_RATIO > values.min())
    bins = int(np.clip(1.3 * len(values) ** (1 / 3), 5, 30))
    edges = empirical.bin_edges(values, bins, log=log)
    low, high = edges[:-1], edges[1:]
    centres = sign * (np.sqrt(low) * np.sqrt(high) if log else low / 2 + high / 2)

    def curve(cut: float, label: str, note: str = "", **options: object) -> Curve:
        density = empirical.density_after(values, cut, edges)
        # A line across empty bins would lift the sparser curves, and look like dependence.
        density[(density == 0) | np.isinf(density)] = np.nan
        return Curve(centres, density, label, {"markersize": 4.5, **options}, note)

    if not np.isfinite(curve(cuts[0], "").y).any():
        raise TailError(f"The density of {member.subject} is beyond floats. Rescale the data.")
    if batch:
        note = (
            "after the extreme quarter" if levels is None else f"after {_beyond(member, levels[0])}"
        )
        faint = curve(-math.inf, "", marker="", alpha=0.3, linewidth=3)
        return [curve(cuts[0], "", f"{note} (pale: after any value)"), faint]
    after = [curve(cut, f"previous {_beyond(member, sign * cut)}", linewidth=1) for cut in cuts]
    return [curve(-math.inf, "any previous value", linewidth=2.5), *after]


def _draw_dependence(ax: Axes, sample: Sample, drawn: Drawn) -> None:
    sign = sample.view.sign
    sizes = sign * np.concatenate([curve.x for curve in every(drawn)])
    least = np.fmin.reduce(sign * sample.values[list(drawn)], axis=None)
    log = least > 0 and sizes.max() / 5 > least
    labels = level_label(sample), "conditional probability density"
    draw_curves(ax, sample, drawn, labels, log=(sign if log else 0, 1))


def dependence(levels: list[float] | None, *, batch: bool) -> Picture:
    if batch and levels is not None and len(levels) > 1:
        raise TailError("A batch takes one threshold. To compare several, draw one sample.")
    return Picture("Dependence", partial(_dependence, levels=levels, batch=batch), _draw_dependence)
