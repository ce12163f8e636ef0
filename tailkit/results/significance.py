"""A test's statistic over k or at one k: a DataArray that knows its p-values."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial
from html import escape
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import xarray as xr

from tailkit._errors import warn
from tailkit._foreign import ArrayPlot, OwnPlot
from tailkit._format import figure
from tailkit.inputs import arguments
from tailkit.results import describe
from tailkit.results.estimate import Estimate
from tailkit.results.labelled import Labelled
from tailkit.results.styled import with_labels
from tailkit.results.summary import Summary
from tailkit.results.tabled import tabled
from tailkit.stats.hypotheses import LEAST_K, TailTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_INLINE_LINES = 6
_AGAINST = {"heavy": "γ > 0, a heavy tail", "light": "γ < 0, a bounded tail"}


class Significance(Labelled):
    """A statistic labelled by k and by member. Select from it freely; the p-values follow."""

    __slots__ = ()

    @classmethod
    def _from_path(cls, path: Estimate, test: TailTest, alternative: str) -> Self:
        """`path` has the coordinates `shape` and `tied`, of which users see the second."""
        origin, _ = path._locate("")
        points = {name: path[name].variable.to_base_variable() for name in ("k", "shape", "tied")}
        return cls._make(
            path.variable,
            path.drop_vars("shape").coords,
            path.name,
            path.attrs,
            review=origin.review,
            notes=origin.notes,
            undefined=origin.undefined,
            extras={"test": test, "alternative": alternative, **points},
        )

    @property
    def pvalue(self) -> xr.DataArray:
        """The probability of a statistic this extreme if the null hypothesis holds.

        It is calibrated for the k at hand. Below about 0.002 it is extrapolated, and gives an
        order of magnitude. It warns if ties make any of the p-values unreliable.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> bool(losses.tail.test("lewis").sel(k=100).pvalue < 0.05)
        False
        """
        if self._chunk_results is not None:
            return self._from_chunks(".pvalue", self._chunk_results.read("pvalue"))  # type: ignore[no-any-return]
        pvalue = self._pvalue()
        for note in self._tie_note():
            warn(note)
        return pvalue

    def critical(self, alpha: float = 0.05) -> xr.Dataset:
        """The critical values at the significance level `alpha`.

        Parameters
        ----------
        alpha : float
            The chance of rejecting a hypothesis that is true.

        Returns
        -------
        xarray.Dataset
            The test rejects where the statistic is below `lower` or above `upper`. On a side where
            it never rejects, the bound is infinite.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> bounds = losses.tail.test("greenwood", k=30).critical(0.05)
        >>> print(f"{bounds.lower:.1f} to {bounds.upper:.1f}")  # the normal limit says ±1.96
        -1.4 to 2.0
        """
        alpha = arguments.fraction("alpha", alpha)
        if self._chunk_results is not None:
            return self._from_chunks(".critical()", self._chunk_results.ask("critical", alpha))  # type: ignore[no-any-return]
        lower, upper = self._apply(".critical()", lambda test: partial(test.critical, alpha=alpha))
        attrs = {name: value for name, value in self.attrs.items() if name != "long_name"}
        bounds = xr.Dataset(
            {"lower": (self.dims, lower), "upper": (self.dims, upper)},
            self.coords,
            attrs | {"alpha": alpha},
        )
        return tabled(bounds.assign_attrs(long_name="critical values"), self)

    @property
    def plot(self) -> SignificancePlot:  # type: ignore[override]
        """Call it to draw the statistic with the rejection region shaded."""
        return SignificancePlot(self)

    def _points(self, action: str, name: str) -> np.ndarray:
        origin, select = self._locate(action)
        return select(origin.extras[name]).set_dims(dict(self.sizes)).to_numpy()

    def _apply(self, action: str, method: Callable[[TailTest], Callable[..., Any]]) -> Any:
        extras = self._locate(action)[0].extras
        k = np.where(np.isnan(self.to_numpy()), np.nan, self._points(action, "k"))
        with np.errstate(all="ignore"):
            shape = self._points(action, "shape")
            return method(extras["test"])(k, shape, alternative=extras["alternative"])

    def _pvalue(self) -> xr.DataArray:
        values = self._apply(".pvalue", lambda test: partial(test.pvalue, self.to_numpy()))
        pvalue = self._plain().copy(data=np.asarray(values)).rename("pvalue")
        return tabled(pvalue.assign_attrs(long_name="p-value"), self)

    def _summary_columns(self, confidence: float) -> dict[Hashable, Any]:
        return {"pvalue": self.pvalue.variable}

    def _tie_note(self) -> list[str]:
        tied = self._points("", "tied")
        if not tied.any():
            return []
        least = self._points("", "k")[tied].min()
        where = "" if tied.size == 1 else f" at {tied.sum():,} of {tied.size:,} points"
        return [
            f"Ties make the p-value unreliable{where} ({'from ' * (tied.size > 1)}k = {least}): "
            "see the coordinate `tied`. If the data are rounded, add uniform noise as wide as the "
            "rounding step; if they pile up at a cap, no test here applies."
        ]

    def _summary(self, *, picture: bool) -> Summary:
        origin, _ = self._locate("")
        test, alternative = origin.extras["test"], origin.extras["alternative"]
        shown = self.isel(describe.shown_positions(self))
        table = describe.columns(shown, dict.fromkeys([*shown.dims, "k", "threshold"]))
        table["statistic"] = describe.amounts(shown.variable, shown)
        pvalues, tied = shown._pvalue().to_numpy().ravel(), shown._points("", "tied").ravel()
        table["p-value"] = ["< 1e-06" if p < 1e-6 else figure(p, 2) for p in pvalues]
        table["at 5%"] = list(map(_verdict, pvalues, tied))
        facts = {"null hypothesis": test.null}
        if test.heavy_sign:
            facts["alternative"] = _AGAINST.get(alternative, "γ ≠ 0")
        facts["reading"] = _reading(test, alternative)
        notes = [*self._remarks(), *self._tie_note()]
        sound = shown.coords.get("status", xr.DataArray("ok")) == "ok"
        if (shown._plain().isnull() & sound).any():
            notes.append(origin.undefined)
        if (self._points("", "k") >= LEAST_K).any() and self.sizes.get("k", 0) > 1:
            notes.append(
                "Each p-value holds for one k chosen beforehand. A whole path strays into the "
                "rejection region now and then by chance, and stays there once k leaves the tail."
            )
        notes += describe.omitted_note(self, shown)
        title = f"{test.label} test"
        summary = Summary(title, facts | describe.facts(self), dict(table), notes)
        if picture and self.sizes.get("k", 0) > 1:
            from tailkit.plots.inline import image_tag

            few = self.isel(describe.first_members(self, _MOST_INLINE_LINES))
            summary.image = image_tag(lambda ax: few.plot(ax=ax), escape(f"{title} over k"))
        return summary


def _verdict(pvalue: float, tied: bool) -> str:
    if tied or np.isnan(pvalue):
        return "too many ties" if tied else ""
    return "rejected" if pvalue < 0.05 else "not rejected"


def _reading(test: TailTest, alternative: str) -> str:
    small, large = test.sides(alternative)
    if small and large and test.heavy_sign:
        high, low = ("heavy", "bounded")[:: test.heavy_sign]
        return f"a high statistic points to a {high} tail, a low one to a {low} tail"
    which = "far from 0" if small and large else "that is high" if large else "that is low"
    return f"a statistic {which} speaks against the null hypothesis"


class SignificancePlot(OwnPlot):
    __slots__ = ()
    _array: Significance

    @with_labels
    def __call__(self, *, ax: Axes | None = None, **options: Any) -> Any:
        """Draw the statistic over k, or a point for each member, and shade where it rejects.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
        alpha : float
            The significance level, 0.05 by default.
        x, xscale, yscale, logx, logy, xlim, ylim, figsize, title, label, **options
            As in the plot of an estimate.

        Returns
        -------
        matplotlib.axes.Axes
            An array whose values were changed, a map, or a call with `col=` or `row=` is drawn by
            xarray instead.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.test("greenwood").plot(alpha=0.01).has_data()
        True
        """
        array = self._array
        is_map = "k" not in array.dims and array.ndim > 1 and array.size > 24
        is_series = array.size > 24 and array.dims == (describe.window_dim(array),)
        if is_map or is_series or options.keys() & {"col", "row", "y"}:
            return ArrayPlot(array.compute())(ax=ax, **options)
        array = array._estimated_anew()
        if not array._is_intact():
            return ArrayPlot(array)(ax=ax, **options)
        from tailkit.plots import style
        from tailkit.plots.options import check_options
        from tailkit.plots.rejection import draw_test

        check_options(options)
        if "k" in array.dims:
            array = array.isel(k=style.thinned(array.sizes["k"]))
        bounds = array.critical(options.pop("alpha", 0.05))
        bounds["tied"] = (array.dims, array._points("", "tied"))
        name = f"{array._locate('')[0].extras['test'].label} test"
        heading = " · ".join(part for part in (name, describe.sample_name(array)) if part)
        if "k" in array.coords and not array["k"].ndim:
            heading += f" · k = {array['k'].item()}"
        return draw_test(ax, array._plain(), bounds, heading, **options)
