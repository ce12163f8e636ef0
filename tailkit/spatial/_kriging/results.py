"""Datasets that know how to show themselves: variograms, maps and their validation."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from tailkit._errors import TailError
from tailkit._format import figure
from tailkit.inputs import arguments
from tailkit.results.drawable import Drawable
from tailkit.results.styled import styled
from tailkit.results.summary import Summary
from tailkit.spatial._kriging.notes import explained, period_names

_Z95 = 1.959963984540054


class _Shown(Drawable):
    """All that is shown is read from the variables, so no selection can make it stale."""

    __slots__ = ()
    _NEEDS: ClassVar[dict[str, tuple[str, ...]]]
    """Variables, and the dimensions that each must have kept."""

    def _is_whole(self) -> bool:
        kept = all(
            name in self.variables and set(dims) <= set(self[name].dims) and self[name].size
            for name, dims in self._NEEDS.items()
        )
        labels = "status" in self.coords and self["status"].ndim <= 1
        return kept and labels and "space" in self.attrs

    def _check(self, action: str) -> None:
        if not self._is_whole():
            raise TailError(
                f"{action} needs the result as tailkit returned it, or a selection of its years. "
                "Work on one variable instead, as in result[name].plot()."
            )

    @property
    def notes(self) -> list[str]:
        """What to know before using the result, in sentences."""
        statuses = [self[name] for name in ("status", "temporal_status") if name in self.coords]
        own = [note for each in statuses for note in explained(each)]
        return list(dict.fromkeys([*super().notes, *own]))

    def _title(self, kind: str) -> str:
        return f"{kind} of {self.attrs['quantity']}" if self.attrs.get("quantity") else kind

    def _heading(self, name: str) -> str:
        units = self[name].attrs.get("units")
        return f"{name} ({units})" if units else name

    def __repr__(self) -> str:
        summary = self._summary() if self._is_whole() else None
        return summary.text() if summary else repr(self._plain())

    def _repr_html_(self) -> str:
        summary = self._summary() if self._is_whole() else None
        return summary.html() if summary else self._plain()._repr_html_()


class Variogram(_Shown):
    """Empirical semivariances and their exponential models."""

    __slots__ = ()
    _NEEDS: ClassVar = {
        **dict.fromkeys(("sill", "nugget", "spatial_range"), ()),
        **dict.fromkeys(("spatial", "mean_distance"), ("distance",)),
    }

    def _summary(self) -> Summary:
        names = period_names(self)
        table: dict[str, Any] = {"years": names} if names else {}
        for name in ("sill", "nugget", "spatial_range", "temporal_range"):
            if name in self and (name != "nugget" or (self[name] > 0).any()):
                column = self[name].broadcast_like(self["status"])
                table[self._heading(name)] = [
                    "< 1" if name == "temporal_range" and value < 1 else figure(value, 3)
                    for value in np.atleast_1d(column)
                ]
        table["status"] = [str(text) for text in np.atleast_1d(self["status"])]
        facts = {"model": "exponential; at a range, the correlation has fallen to 5%"}
        return Summary(self._title("variogram"), facts, table, self.notes)

    @styled
    def _draw(self, *, ax: Any = None) -> Any:
        """Points and models, for up to six windows. `ax` is one Axes, or two to show time too."""
        from tailkit.plots.variogram import plot_variogram

        return plot_variogram(self, period_names(self), ax)


class Maps(_Shown):
    """Kriged estimates, their variances and the observations."""

    __slots__ = ()
    _NEEDS: ClassVar = {"estimate": (), "variance": (), "observed": ("station",)}

    def _is_whole(self) -> bool:
        axes = {self.attrs.get("east"), self.attrs.get("north")}
        return super()._is_whole() and axes <= set(self["estimate"].dims)

    @styled
    def _draw(self, what: str = "estimate", *, ax: Any = None, **style: Any) -> Any:
        """Map the "estimate", its "sd" or its "variance". `style` goes to pcolormesh."""
        from tailkit.plots.kriging import plot_maps

        what = arguments.choice("map", what, ("estimate", "sd", "variance"))
        return plot_maps(self, what, ax, style)


class Validation(_Shown):
    """Each station as predicted from the others."""

    __slots__ = ()
    _NEEDS: ClassVar = dict.fromkeys(("observed", "kriging", "variance", "regional_mean"), ())

    @property
    def scores(self) -> pd.DataFrame:
        """Errors of both methods on the same values, and the coverage of kriging's 95% interval."""
        self._check("scores")
        known = np.isfinite(self["kriging"].to_numpy())
        if not known.any():
            raise TailError("This selection has no predictions. Select other years or stations.")
        rows = {}
        for method in ("kriging", "regional_mean"):
            error = (self[method] - self["observed"]).to_numpy()[known]
            rows[method] = {
                "n": error.size,
                "bias": error.mean(),
                "mae": np.abs(error).mean(),
                "rmse": np.sqrt(np.mean(error**2)),
            }
            if method == "kriging":
                reach = _Z95 * np.sqrt(self["variance"].to_numpy()[known])
                rows[method]["coverage"] = np.mean(np.abs(error) <= reach)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    def _summary(self) -> Summary | None:
        if self["kriging"].isnull().all():
            return None
        scores = self.scores
        units = f" ({self.attrs['units']})" if self.attrs.get("units") else ""
        table: dict[str, Any] = {"method": ["kriging", "regional mean"]}
        table |= {name + units: [figure(v, 3) for v in scores[name]] for name in ("mae", "rmse")}
        facts = {
            "values predicted": str(scores["n"].iloc[0]),
            "inside kriging's 95% interval": f"{scores['coverage'].iloc[0]:.0%}",
        }
        notes = self.notes
        if scores["rmse"].iloc[0] >= scores["rmse"].iloc[1]:
            notes.append("Kriging does not beat the regional mean: do not trust its map's detail.")
        return Summary(self._title("leave-one-station-out validation"), facts, table, notes)

    @styled
    def _draw(self, *, ax: Any = None) -> Any:
        """Predicted against observed, by both methods."""
        from tailkit.plots.kriging import plot_validation

        return plot_validation(self, self.scores["rmse"], ax)
