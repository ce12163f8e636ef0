"""An automatic estimate as a repr, a picture and tables."""

from __future__ import annotations

from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit.results import describe
from tailkit.results.automatic.judgement import one_in
from tailkit.results.estimate import Estimate
from tailkit.results.intervals import IntervalRequest
from tailkit.results.summary import Summary
from tailkit.stats.automatic.averaging import taken
from tailkit.stats.automatic.posterior import kept_ranks
from tailkit.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from tailkit.results.automatic.answer import Answer

_MOST_PANELS = 6
_CURVE_POINTS = 100
_DIGITS = 3


def plot(answer: Answer, ax: Axes | None, confidence: float) -> Any:
    from tailkit.plots.automatic import panels

    shown = np.flatnonzero(answer._state.averaged.findings.status == Status.OK)[:_MOST_PANELS]
    if not len(shown):
        raise TailError("No sample has an answer to draw. `.gamma.status` says why.")
    if ax is not None and len(shown) > 1:
        raise TailError("ax= has room for one sample. Leave it out, or pick a member with .sel().")
    axes = panels(len(shown), answer.k.size, ax)
    for member, panel in zip(shown.tolist(), axes, strict=True):
        _draw(answer, member, confidence, panel, with_legend=panel is axes[-1])
    return np.array(axes) if answer.k.ndim else axes[0]


def _draw(
    answer: Answer, member: int, confidence: float, ax: Axes, *, with_legend: bool = True
) -> None:
    """It spans the extreme half of the usable values, and every p."""
    from tailkit.plots.automatic import draw_tail

    state, z = answer._state, IntervalRequest(confidence, None, 0, None).z
    one = taken(state.averaged, np.array([member]))
    levels, n = one.levels, one.findings.n.item()
    asked = np.atleast_1d([] if state.p is None else state.p).astype(float)
    start = asked.max(initial=one.findings.usable.item() / (2 * n))
    p = np.geomspace(start, max(asked.min(initial=0.2 / n) / 2, 5e-324), _CURVE_POINTS)
    with np.errstate(all="ignore"):
        near, level, far = (state.sign * levels.level(score, p[None])[0] for score in (-z, 0, z))
        answers = state.sign * levels.level(0, asked[None])[0]
    ranks = kept_ranks(n)
    drawn = np.flatnonzero((ranks >= levels.first_rank.item()) & (ranks <= n * start))
    observed = pd.Series(state.sign * levels.kept[0, drawn], ranks[drawn] / (n + 1)).dropna()
    name, units = state.attrs.get("sample", "level"), state.attrs.get("sample_units")
    label = state.members.label(member) if state.members.dims else ""
    title = label or describe.sample_name(answer.gamma) or "Fitted tail"
    gamma = f"{one.index.centre.item():z.2f}".replace("-", "−")
    draw_tail(
        ax,
        observed,
        pd.DataFrame({"near": near, "level": level, "far": far}, p),
        pd.Series(answers, asked),
        level=confidence,
        sign=state.sign,
        title=f"{title} · γ = {gamma}",
        ylabel=f"{name} ({units})" if units else name,
        data_label="data, ties spread" if one.findings.tied_share.item() > 0.05 else "data",
        with_legend=with_legend,
    )


_HEADING = "95% interval (posterior)"


def table(answer: Answer, confidence: float) -> pd.DataFrame:
    """A row for each member and p."""
    frame = answer.gamma.ci(confidence).reset_coords()[["estimate", "lower", "upper"]]
    frame = frame.rename_vars(_prefixed("gamma"))
    if answer.quantile is not None:
        levels = answer.quantile.ci(confidence).reset_coords()[["estimate", "lower", "upper"]]
        frame = frame.merge(levels.rename_vars(_prefixed("quantile")), compat="override")
        if "p" not in frame.dims:
            frame = frame.expand_dims(p=[answer._state.p])
    state = answer._state
    caution = state.members.variable(state.review.words())
    others = {name: state.provenance[name] for name in ("k", "n", "status")}
    frame = frame.assign(others | {"caution": caution})
    if not frame.dims:
        return pd.DataFrame({name: [array.item()] for name, array in frame.items()})
    return frame.to_dataframe([*answer.k.dims, *["p"] * ("p" in frame.dims)])[list(frame)]


def _prefixed(name: str) -> dict[str, str]:
    return {"estimate": name, "lower": f"{name}_lower", "upper": f"{name}_upper"}


def tidy(answer: Answer, confidence: float) -> pd.DataFrame:
    """A row for each member's γ, and for each of its levels."""
    wide, parts = table(answer, confidence), []
    rows = wide.reset_index(drop=not any(wide.index.names))
    labels = [name for name in wide.index.names if name]
    for name in ["gamma", "quantile"][: 1 + (answer.quantile is not None)]:
        columns = {column: side for side, column in _prefixed(name).items()}
        part = rows[[*labels, *columns, "status", "caution"]].rename(columns=columns)
        if name == "gamma" and "p" in labels:
            part = part[part["p"] == part["p"].iloc[0]].assign(p=np.nan)
        parts.append(part.assign(quantity=name))
    return pd.concat(parts).set_index(["quantity", *labels])


def summary(answer: Answer, *, picture: bool) -> Summary:
    facts = describe.facts(answer.gamma if answer.quantile is None else answer.quantile)
    summary = Summary("automatic estimate of the tail", facts)
    (_describe_many if answer.k.ndim else _describe_one)(answer, summary)
    if picture and not answer.k.ndim and answer.k:
        from tailkit.plots.inline import image_tag

        alt = escape("The fitted tail and its 95% band over the data")
        summary.image = image_tag(partial(_draw, answer, 0, 0.95), alt)
    return summary


def _describe_one(answer: Answer, summary: Summary) -> None:
    summary.facts.pop("dimensions", None)
    summary.facts["tail"] = answer._verdict()
    summary.facts["rests on"] = f"in effect, the {int(answer.k):,} most extreme values"
    names, (values, intervals) = ["tail index γ"], _cells(answer.gamma)
    if answer.quantile is not None:
        shown = (
            answer.quantile[: 2 * describe.MOST_ROWS] if answer.quantile.ndim else answer.quantile
        )
        verb = "undercut" if answer._state.sign < 0 else "exceeded"
        level = describe.heading("level", shown)
        names += [f"{level} {verb} by {one_in(p)}" for p in np.ravel(shown["p"])]
        levels, bounds = _cells(shown)
        values, intervals = values + levels, intervals + bounds
        if shown.size < answer.quantile.size:
            summary.notes.append(f"Showing {shown.size} levels. `.quantile` holds them all.")
    summary.table = {"": names, "estimate": values, _HEADING: intervals}
    summary.notes += answer.notes


def _describe_many(answer: Answer, summary: Summary) -> None:
    first = describe.first_members(answer.gamma, describe.MOST_ROWS)
    shown = answer.gamma.isel(first)
    summary.table = dict(describe.columns(shown, [*shown.dims, "k"]))
    summary.table["γ"], summary.table[_HEADING] = _cells(shown)
    if answer.quantile is not None:
        levels = answer.quantile.isel(first)
        for one in [levels.sel(p=p) for p in levels["p"][:3]] if "p" in levels.dims else [levels]:
            heading = f"level at p = {float(one['p']):g} (95% interval)"
            summary.table[heading] = list(map("{} ({})".format, *_cells(one)))
        if levels.sizes.get("p", 1) > 3:
            summary.notes.append("Showing 3 values of p. `.quantile` holds them all.")
    summary.notes += answer.gamma._remarks()
    if shown.size < answer.k.size:
        summary.notes.append(
            f"Showing {shown.size} of {answer.k.size} samples. `.gamma` holds them all."
        )


def _cells(estimate: Estimate) -> tuple[list[str], list[str]]:
    """The estimates and their intervals, to as many digits as the intervals' widths deserve."""
    bounds = estimate.ci(0.95)
    values, intervals = [], []
    columns = (bounds[name].to_numpy().ravel() for name in ("estimate", "lower", "upper"))
    for value, lower, upper in zip(*columns, strict=True):
        if estimate.name == "gamma":
            decimals = 3 if upper - lower < 0.1 else 2
            middle, low, high = (f"{x:z.{decimals}f}" for x in (value, lower, upper))
        else:
            with np.errstate(all="ignore"):
                extra = np.nan_to_num(np.log10(abs(value) / (upper - lower))).clip(0, 12)
            middle, low, high = (_rounded(x, _DIGITS + int(extra)) for x in (value, lower, upper))
        values.append("NaN" if np.isnan(value) else middle)
        intervals.append("none" if np.isnan(value) else f"{low} to {high}")
    return values, intervals


def _rounded(level: float, digits: int) -> str:
    """Such as 0.0200, 1,790,000 or 1.61e+27."""
    text = f"{level:#.{digits}g}".removesuffix(".")
    return f"{float(text):,.0f}" if 10 ** (digits - 1) <= abs(float(text)) < 1e12 else text
