"""An estimate over k or at one k: a DataArray that knows its intervals and draws itself."""

from __future__ import annotations

import contextlib
import datetime
import math
from collections.abc import Hashable
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit._foreign import OwnPlot
from tailkit._format import even
from tailkit._random import Seed, generator
from tailkit.inputs import arguments
from tailkit.inputs.members import RESERVED, Members
from tailkit.results import describe
from tailkit.results.findings.cases import IntervalCase
from tailkit.results.findings.review import examine
from tailkit.results.intervals import IntervalRequest
from tailkit.results.labelled import Labelled
from tailkit.results.styled import with_labels
from tailkit.results.summary import Summary
from tailkit.results.tabled import tabled
from tailkit.results.trust import untrusted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_INLINE_LINES = 6
# Dependence is read against the ends of its scale.
_WHOLE_RANGE: dict[Hashable, tuple[float, float]] = {
    "chi": (-0.02, 1.02),
    "chi_bar": (-1.05, 1.05),
    "eta": (0, 1.3),
}
_LAYOUT = ("col", "row", "col_wrap", "size", "aspect", "sharex", "sharey", "figsize")
_XARRAYS_OWN_OPTIONS = {"col", "row", "y", "size", "aspect", "add_legend", "cmap", "robust"}


class Estimate(Labelled):
    """Estimates labelled by k and by member. Select from it freely; `.ci()` follows along."""

    __slots__ = ()

    def ci(
        self,
        level: float = 0.95,
        *,
        method: str | None = None,
        resamples: int = 1000,
        rng: Seed = None,
        block: int | None = None,
    ) -> xr.Dataset:
        """Confidence intervals.

        Parameters
        ----------
        level : float
            The confidence level, between 0 and 1.
        method : str, optional
            Paths offer "delta" (the default), a normal approximation at a fixed k; "bootstrap",
            which repeats the whole call on resamples, with its rho, beta and a k from `select_k`;
            and "blocks", for a series whose extremes cluster. All ignore bias. A fit's default is
            "profile", or "pivot" for moment fits and `fit_largest`. Its "delta" and "bootstrap"
            are too short for rare levels, and "posterior" is Bayesian.
        resamples : int
            For "bootstrap" and "pivot", how many samples are drawn.
        rng : int or numpy.random.Generator, optional
            Their source. Without it, every call gives the same interval.
        block : int, optional
            For "blocks", the observations in a block: by default 2√n, at most n/20.

        Returns
        -------
        xarray.Dataset
            `estimate`, `lower` and `upper`. The bounds are NaN where the variance does not hold.

        Raises
        ------
        TailError
            If the values were changed after they were estimated, or no variance is known.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> interval = losses.tail.hill().sel(k=100).ci(0.9)
        >>> print(f"{interval.lower:.3f} to {interval.upper:.3f}")
        0.522 to 0.727
        """
        level = arguments.confidence_level(level)
        examine(IntervalCase(level), Members()).warn(Members())
        resamples = arguments.resamples(resamples, least=20)
        if rng is not None and not isinstance(rng, np.random.Generator):
            generator(rng)
        request = IntervalRequest(level, method, resamples, rng, _block(block, method))
        if (chunks := self._chunk_results) is not None:
            if isinstance(method, str) and method in chunks.probe._origin.resampled:
                chunks = chunks.with_every_value()
            options = {"method": method, "resamples": resamples, "rng": rng, "block": block}
            return self._from_chunks(".ci()", chunks.ask("ci", level, **options))  # type: ignore[no-any-return]
        origin, select = self._locate(".ci()")
        intervals = origin.intervals
        if origin.resampled and method is not None:
            name = arguments.choice("interval method", method, ["delta", *origin.resampled])
            intervals = origin.resampled.get(name, intervals)
        if intervals is None:
            varied = "the threshold" if self.name == "extremal_index" else "k"
            raise TailError(
                f"No variance has been derived for the {self._title()}, so it has no interval. "
                f"Judge it by how stable it is over {varied}"
                + (', or use .ci(method="bootstrap").' if origin.resampled else ".")
            )
        estimate = self._plain().compute().copy()
        values = xr.Variable(self.dims, estimate.data)
        lower, upper = (
            estimate.copy(deep=False, data=bound.transpose(*self.dims).where(values.notnull()).data)
            for bound in intervals.bounds(values, select, request)
        )
        variables = {"estimate": estimate, "lower": lower, "upper": upper}
        interval = xr.Dataset(
            {name: array.variable for name, array in variables.items()},
            coords=estimate.coords,
            attrs={**self.attrs, "level": level, "interval": method or self._default_interval},
        )
        return tabled(interval, self)

    @property
    def plot(self) -> EstimatePlot:  # type: ignore[override]
        """Call it to draw the estimates with their band; xarray's `.plot.line()` etc. remain."""
        return EstimatePlot(self)

    @property
    def _default_interval(self) -> str:
        return str(self.attrs.get("interval", "delta"))

    def _curve_dim(self) -> Hashable | None:
        """The dimension along which the values are drawn as lines."""
        windows = (
            describe.window_dim(self) if self.sizes.get("k", 1) <= _MOST_INLINE_LINES else None
        )
        choices = (windows, "k", self.attrs.get("along"), "period")
        return next((dim for dim in choices if dim in self.dims), None)

    def _title(self) -> str:
        return describe.title(self)

    def _summary_columns(self, confidence: float) -> dict[Hashable, Any]:
        if (bounds := self._ci_if_known(confidence)) is None:
            return {}
        ends = bounds._plain().compute()
        return {side: ends[side].variable for side in ("lower", "upper")} | {
            "interval": bounds.attrs["interval"]
        }

    def _ci_if_known(self, level: float | None) -> xr.Dataset | None:
        origin = self._origin if self._chunk_results is None else self._chunk_results.probe._origin
        has_intervals = origin is not None and origin.intervals is not None
        return self.ci(level) if level is not None and has_intervals else None

    def _summary(self, *, picture: bool) -> Summary:
        origin, _ = self._locate("")
        shown = self.isel(describe.shown_positions(self, untrusted(self)))
        bounds = shown._ci_if_known(0.95)
        table = describe.columns(shown, dict.fromkeys([*shown.dims, "k", "threshold"]))
        table[describe.heading(self.name or "estimate", self)] = describe.amounts(
            shown.variable, shown
        )
        values, notes = shown.to_numpy().ravel(), self._remarks()
        unusual = ~np.isfinite(values) | (
            (values == 0) & (self.name in ("probability", "risk", "layer"))
        )
        if bounds is not None and origin.intervals is not None:
            table[describe.interval_heading(bounds)] = describe.intervals(bounds)
            lower = bounds["lower"].to_numpy().ravel()
            if (np.isnan(lower) & ~unusual).any():
                notes.append(origin.intervals.caveat)
        if self.name == "gamma" and (values > 0).any():
            table["alpha = 1/gamma"] = [even(1 / float(g)) if g > 0 else "" for g in values]
        sound = shown.coords.get("status", xr.DataArray("ok")) == "ok"
        if (
            origin.undefined
            and (shown._plain().copy(data=unusual.reshape(shown.shape)) & sound).any()
        ):
            notes.append(origin.undefined)
        title = self._title()
        summary = Summary(title, describe.facts(self), dict(table), notes)
        summary.notes += describe.omitted_note(self, shown)
        if (doubted := untrusted(shown)) is not None:
            summary.doubted = doubted.to_numpy().ravel().tolist()
        dim = self._curve_dim()
        if picture and dim and dim in ("k", describe.window_dim(self)) and self.sizes[dim] > 1:
            summary.image = self._inline_picture(title)
        return summary

    def _inline_picture(self, title: str) -> str:
        from tailkit.plots.inline import image_tag

        dim = self._curve_dim()
        few = self.isel(describe.first_members(self.isel({dim: 0}), _MOST_INLINE_LINES))
        return image_tag(lambda ax: few.plot(ax=ax), escape(f"{title} over {dim}"))


def _block(block: Any, method: Any) -> int | None:
    if block is None:
        return None
    if not (isinstance(method, str) and method == "blocks"):
        raise TailError('block= belongs to method="blocks". Name it, or drop block.')
    if isinstance(block, str | datetime.timedelta):
        raise TailError(f"block is a number of observations, such as 100, not {block!r:.60}.")
    return arguments.whole_number("block", block)


class EstimatePlot(OwnPlot):
    __slots__ = ()
    _array: Estimate

    @with_labels
    def __call__(self, *, ax: Axes | None = None, **options: Any) -> Any:
        """Draw one line for each member over k or over the windows, or else one point each.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        x : {"k", "threshold"}
        xscale, yscale : {"linear", "log"}, optional
            By default thresholds and levels that span decades get a log axis. `logx=True` and
            `logy=True`, as in pandas, work too.
        level : float or None
            The confidence level of the band, 0.95 by default. None draws no band, and neither do
            more than six lines.
        xlim, ylim, figsize : tuple, optional
        title, label : str, optional
        **options
            Passed to matplotlib's `plot`, such as `color`.

        Returns
        -------
        matplotlib.axes.Axes
            With `col=` or `row=`, xarray's FacetGrid. A map, or an array whose values were changed,
            is drawn by xarray instead.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.hill().plot(x="threshold").get_xscale()
        'log'
        """
        array = self._array
        if array.chunks is not None:  # once, where xarray would compute it again for each panel
            return array.compute().plot(ax=ax, **options)
        axes = [dim for dim in array.dims if dim not in RESERVED and _is_axis(array, dim)]
        is_series = array.dims[:1] == (describe.window_dim(array),)
        if len(axes) == 2 and "k" not in array.dims and array.ndim <= 3 and not is_series:
            if array.ndim == 3 and ax is None and "row" not in options:  # a map for each period
                options.setdefault("col", next(dim for dim in array.dims if dim not in axes))
            return super().__call__(ax=ax, **options)
        if _keeps_its_bands(array, ax, options):
            return _draw_facets(array, **options)
        if options.keys() & _XARRAYS_OWN_OPTIONS:
            return super().__call__(ax=ax, **options)
        from tailkit.plots.options import check_options

        if array._chunk_results is not None or array._is_intact():
            check_options(options)
        if array._chunk_results is not None:
            with contextlib.suppress(TailError):
                return _draw(array, ax, **options)
        if not array._is_intact():
            return super().__call__(ax=ax, **options)
        return _draw(array, ax, **options)


def _keeps_its_bands(array: Estimate, ax: Axes | None, options: dict[str, Any]) -> bool:
    """Whether these are facets of curves, which xarray would draw without intervals."""
    facets = {options.get("col"), options.get("row")} - {None}
    return (
        bool(facets)
        and ax is None
        and facets <= set(array.dims) - {array._curve_dim()}
        and options.get("x", "k") in ("k", "threshold")
        and options.keys() & _XARRAYS_OWN_OPTIONS <= {"col", "row", "size", "aspect"}
        and array._is_intact()
    )


def _draw_facets(array: Estimate, **options: Any) -> Any:
    from tailkit.plots.facets import draw_facets

    layout = {name: options.pop(name) for name in _LAYOUT if name in options}
    heading = options.pop("title", describe.plot_title(array))
    return draw_facets(array, partial(_draw, **options), heading, layout)


def _is_axis(array: xr.DataArray, dim: Hashable) -> bool:
    """Whether a dimension can be a side of a map."""
    index = array.get_index(dim)
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return len(index) > 1 and index.dtype.kind in "iuf" and ordered


def _draw(
    array: Estimate,
    ax: Axes | None,
    *,
    x: str = "k",
    level: float | None = 0.95,
    logx: bool = False,
    logy: bool = False,
    hue: str | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    figsize: tuple[float, float] | None = None,
    title: str | None = None,
    **options: Any,
) -> Axes:
    """`hue` is accepted for xarray's sake: every dimension but k already gets its own lines."""
    from tailkit.plots import path, style

    arguments.choice(
        "x", x, [name for name in ("k", "threshold") if name in (x, "k", *array.coords)]
    )
    if level is not None:
        level = arguments.confidence_level(level)
    options |= {name: "log" for name, on in [("xscale", logx), ("yscale", logy)] if on}
    heading = describe.plot_title(array)
    ax = path.axes_for(array, ax, figsize)
    if array._curve_dim() == "k":
        array = array.isel(k=style.thinned(array.sizes["k"]))
        lines = math.prod(array.shape) // array.sizes["k"]
        bounds = array._ci_if_known(level if lines <= path.MOST_BANDS else None)
        options |= {"x": x, "untrusted": untrusted(array)}
        path.draw_path(ax, array._plain(), bounds, title=heading, level=level, **options)
    elif dim := array._curve_dim():
        from tailkit.plots.fit import draw_along

        few = array.size // array.sizes[dim] <= path.MOST_BANDS
        bounds = array._ci_if_known(level if few else None)
        draw_along(ax, array._plain(), bounds, dim, title=heading, **options)
    else:
        bounds = array._ci_if_known(level)
        if "k" in array.coords and not array["k"].ndim:
            heading += f" · k = {array['k'].item()}"
        path.draw_points(ax, array._plain(), bounds, title=heading, level=level, **options)
    if title is not None:
        ax.set_title(style.literal(title, 200), loc="left", fontsize="medium")
    if xlim is not None:
        ax.set_xlim(xlim)
    if ylim is None and ax.get_yscale() == "linear":
        ylim = _WHOLE_RANGE.get(array.name)
    if ylim is not None:
        ax.set_ylim(ylim)
    return ax
