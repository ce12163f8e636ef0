"""`.tail.plot`: the overview and the diagnostic pictures."""

from functools import partial
from typing import TYPE_CHECKING, Any

from tailkit._errors import TailError
from tailkit.accessor.base import TailBase
from tailkit.accessor.index import IndexPaths
from tailkit.accessor.report import explain
from tailkit.inputs import arguments
from tailkit.inputs.sample import Sample
from tailkit.results.findings.cases import SampleCase
from tailkit.results.findings.review import examine
from tailkit.results.styled import styled
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.ranked import rank
from tailkit.stats.status import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from tailkit.plots.curves import Curve, Drawn, Picture

_MOST_MEMBERS = 12
_MOST_REASONS = 3
_DEEPEST_IN_A_TABLE = 1_000_000


class Plots(TailBase):
    """Call it for the overview, or use one of its methods for a single picture.

    A batch gets one series for each of its first 12 members. One that cannot be drawn is left out
    with a warning. Long samples are thinned, but the most extreme points are all kept.
    """

    @styled
    def __call__(self) -> "Figure":
        """Six panels: survival, both QQ plots, mean excess, index paths and stationarity.

        A panel that does not apply, such as a logarithmic one on negative data, says why.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> len(losses.tail.plot().axes)
        6
        """
        from tailkit.plots import curves, diagnostics, overview, sequence

        batch = _Batch(self._sample("censored", "weighted").as_excesses())
        sample = batch.sample
        # The moment estimator is the one that can show a tail not to be heavy.
        names = ["gt", "hill", "moment"] if sample.is_single else ["moment"]
        names, k = ["hill"] if sample.view.is_censored else names, None if sample.is_single else 0
        title = "Tail index" + ("" if sample.is_single else f" ({ESTIMATORS[names[0]].label})")
        paths = curves.Picture(
            title, partial(_index_paths, names), overview.draw_index_paths, reads_tables=True
        )
        panels = [
            (diagnostics.SURVIVAL, False),
            (diagnostics.qq(logarithms=True, k=k), True),
            (paths, True),
            (diagnostics.MEAN_EXCESS, False),
            (diagnostics.qq(logarithms=False, k=k), False),
            (sequence.stationarity(None), False),
        ]
        figure = overview.new_overview(sample, list(batch.members), batch.cap)
        for ax, (picture, logarithms) in zip(figure.axes, panels, strict=True):
            try:
                drawn = batch.curves(picture, logarithms=logarithms)
            except TailError as error:
                curves.draw_reason(ax, picture.title, str(error))
            else:
                picture.draw(ax, sample, drawn)
                curves.set_title(ax, picture.title, drawn)
        batch.report()
        return figure

    @styled
    def survival(self, *, ax: "Axes | None" = None) -> "Axes":
        """The share of values at or beyond each level. A Pareto tail has the slope -1/gamma.

        The level's axis is logarithmic if the positive values (under `lower()`, the negative
        ones) span more than a factor of ten. The others still count in the share.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.plot.survival().get_ylabel()
        'P(X ≥ x)'
        """
        from tailkit.plots.diagnostics import SURVIVAL

        return _draw(self._sample("censored", "weighted").as_excesses(), SURVIVAL, ax)

    @styled
    def pareto_qq(
        self, *, k: Any = None, residuals: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """The i-th largest value, on a log axis, against -ln(i / (n + 1)).

        A heavy tail ends in a straight line, along which ln x has the slope gamma. The band
        holds each point's true place with probability 0.95.

        Parameters
        ----------
        k : int or the result of `select_k`, optional
            Draw the line from the (k+1)-th value, with Hill's estimate as its slope. By default
            one sample gets that of its top tenth.
        residuals : bool
            Draw instead the k residuals of ln x against their fitted values. The numbers are
            `ax.lines[0].get_xydata()`.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.plot.pareto_qq().get_ylabel()
        'loss_mdkk, log scale'
        """
        return self._qq(k, ax, logarithms=True, residuals=arguments.flag("residuals", residuals))

    @styled
    def exponential_qq(self, *, k: Any = None, ax: "Axes | None" = None) -> "Axes":
        """The i-th largest value against -ln(i / (n + 1)).

        An exponential tail is straight, a heavier one steepens and a lighter one flattens.

        Parameters
        ----------
        k : int or the result of `select_k`, optional
            As in `pareto_qq`. The line's slope is the mean excess.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.plot.exponential_qq().get_ylabel()
        'loss_mdkk'
        """
        return self._qq(k, ax, logarithms=False)

    def _qq(
        self, k: Any, ax: "Axes | None", *, logarithms: bool, residuals: bool = False
    ) -> "Axes":
        from tailkit.plots.diagnostics import qq

        sample = self._sample("censored", "weighted").as_excesses()
        if k is not None:
            k = arguments.whole_number("k", k)
        elif not (sample.is_single or residuals):
            k = 0
        picture = qq(logarithms=logarithms, k=k, residuals=residuals)
        return _draw(sample, picture, ax, logarithms=logarithms)

    @styled
    def mean_excess(self, *, ax: "Axes | None" = None) -> "Axes":
        """The mean of X - u over X > u, at each observed u with at least three values beyond it.

        Where a generalised Pareto tail with gamma < 1 holds, it is a line of slope
        gamma / (1 - gamma). Under `lower()` it is the mean of u - X over X < u. On data of both
        signs it stops at zero or the median, whichever is further from the tail. The band is the
        mean's 95% normal interval.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.plot.mean_excess().get_ylabel()
        'mean excess over u'
        """
        from tailkit.plots.diagnostics import MEAN_EXCESS

        return _draw(self._sample("weighted").as_excesses(), MEAN_EXCESS, ax)

    @styled
    def threshold_stability(self, *, param: str = "gamma", ax: "Axes | None" = None) -> "Axes":
        """The generalised Pareto fit to the values beyond u, with its 95% band, against u.

        Choose the least extreme u beyond which the line is level, within its band. The thresholds
        are observed values with at least ten beyond them, in the tail's half of a long sample.

        Parameters
        ----------
        param : {"gamma", "modified_scale"}
            The shape, or scale - gamma u (under `lower()`, scale + gamma u).
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> rain.tail.plot.threshold_stability().get_ylabel()
        'shape γ'
        """
        from tailkit.plots.stability import threshold_stability

        arguments.choice("param", param, ("gamma", "modified_scale"))
        sample = self._sample("weighted").as_excesses()
        return _draw(sample, threshold_stability(param, sample.members.size), ax)

    @styled
    def stationarity(self, *, threshold: float | None = None, ax: "Axes | None" = None) -> "Axes":
        """The cumulative share of events over time. A constant rate gives a straight line.

        With no time index, the order of the rows stands for time.

        Parameters
        ----------
        threshold : float, optional
            Count the values >= this (under `lower()`, <=). By default a list of events, or what
            `above` has kept, is counted whole. A regular series would then be straight whatever
            its values, so its most extreme 5% are counted (at least 20, or half a short sample).
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        References
        ----------
        Sousa (2014), Extreme Values. High Order Quantiles and Applications, Figure 6.8.

        Examples
        --------
        >>> import tailkit
        >>> rain = tailkit.datasets.load("coles_rain")["rain_mm"]
        >>> rain.tail.plot.stationarity(threshold=30).get_title("left")
        'Stationarity · values ≥ 30'
        """
        from tailkit.plots.sequence import stationarity

        if threshold is not None:
            threshold = arguments.number("threshold", threshold, infinite=True)
        return _draw(self._sample("weighted").as_excesses(), stationarity(threshold), ax)

    @styled
    def dependence(
        self, *, threshold: arguments.OneOrMany | None = None, ax: "Axes | None" = None
    ) -> "Axes":
        """The density of a value, given that the one before it reached a threshold.

        The curves of independent values coincide, but for noise in the sparse bins; an empty bin
        leaves a gap. The values are taken in the order of time, or of the rows, skipping missing
        and filtered ones.

        Parameters
        ----------
        threshold : float or list of float, optional
            By default the levels of the most extreme half, quarter and tenth, where ten values
            follow them. A batch takes one, by default that of each member's quarter.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes

        References
        ----------
        Sousa (2014), Extreme Values. High Order Quantiles and Applications, Figure 6.9.

        Examples
        --------
        >>> import tailkit
        >>> losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
        >>> losses.tail.plot.dependence().get_ylabel()
        'conditional probability density'
        """
        from tailkit.plots.sequence import dependence

        levels = None
        if threshold is not None:
            given = arguments.one_or_many(
                "threshold", threshold, lambda level: arguments.number("threshold", level)
            )
            levels = given if isinstance(given, list) else [given]
        sample = self._sample("weighted").as_excesses()
        return _draw(sample, dependence(levels, batch=not sample.is_single), ax)

    def __repr__(self) -> str:
        methods = ", ".join(name for name in dir(self) if not name.startswith("_"))
        return f"<tail.plot: call it for the overview, or use {methods}>"


class Pictures(TailBase):
    @property
    def plot(self) -> Plots:
        """`plot()` draws an overview; `plot.pareto_qq()` and the others draw one picture."""
        return Plots(self._data, self._view)


class _Batch:
    """The members to draw, and the reasons for leaving any out."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        shown = min(sample.members.size, _MOST_MEMBERS)
        self.cap = None
        if shown < sample.members.size:
            self.cap = f"first {shown} of {sample.members.size:,} samples"
        self._ranked = rank(sample.values[:shown], sign=sample.view.sign)
        self._reasons: dict[int, str] = {}
        self.members = {position: sample.member(position) for position in range(shown)}
        self.members, self._reasons = self._usable(logarithms=False)
        if not self.members:
            raise self._failure(self._reasons)

    def _usable(self, *, logarithms: bool) -> tuple[dict[int, Sample], dict[int, str]]:
        status = self._ranked.check(2, logarithms=logarithms)[:, 0]
        for i, member in self.members.items():
            if member.view.is_censored and not status[i]:
                status[i] = member.ranked(1).status.item()
        reasons = {
            i: explain(Status(status[i]), member, logarithms=logarithms)
            for i, member in self.members.items()
            if status[i] != Status.OK
        }
        return {i: member for i, member in self.members.items() if i not in reasons}, reasons

    def _failure(self, reasons: dict[int, str]) -> TailError:
        lead = (
            "" if self.sample.is_single else f"None of the {self.cap or 'samples'} can be drawn. "
        )
        return TailError(lead + next(iter(reasons.values())))

    def curves(self, picture: "Picture", *, logarithms: bool) -> "Drawn":
        if self.sample.view.is_censored and not picture.reads_tables:
            raise TailError("This picture does not work under censored(): it needs exact values.")
        members, reasons = self._usable(logarithms=logarithms)
        drawn = {}
        for position, member in members.items():
            try:
                drawn[position] = picture.curves(
                    member if picture.reads_tables else member.repeated()
                )
            except TailError as error:
                reasons[position] = str(error)
        if not drawn:
            raise self._failure(reasons)
        self._reasons = reasons | self._reasons
        return drawn

    def report(self) -> None:
        sentences = []
        if self.cap:
            sentences.append(f"Only the {self.cap} are drawn. Select others to see them.")
        if self._reasons:
            sentences.append(f"{len(self._reasons)} sample(s) left out of a picture.")
            sentences += list(self._reasons.values())[:_MOST_REASONS]
        members = self.sample.members
        examine(SampleCase(self.sample), members).warn(members, *sentences)


def _draw(
    sample: Sample, picture: "Picture", ax: "Axes | None", *, logarithms: bool = False
) -> "Axes":
    from tailkit.plots import curves, style

    batch = _Batch(sample)
    drawn = batch.curves(picture, logarithms=logarithms)
    ax = style.new_axes(ax)
    picture.draw(ax, sample, drawn)
    curves.set_title(ax, picture.title, drawn)
    if ax.get_legend_handles_labels()[0]:
        style.legend(ax, title=batch.cap)
    batch.report()
    return ax


def _index_paths(names: list[str], member: Sample) -> "list[Curve]":
    """Over the upper half of the values that have logarithms: the rest is not tail."""
    from tailkit.plots import curves, style

    usable = member.count(member.view.sign * member.values > 0).item()
    last = usable // 2 if usable > 40 else usable - 1
    if member.counts is not None:
        last = min(last, _DEEPEST_IN_A_TABLE)
    if member.view.is_censored and (censoring := member.ranked(1).censoring) is not None:
        last = max(min(last, censoring.usable.item() - 1), 1)
    k = style.thinned(last, 2000) + 1
    paths = IndexPaths(member, member.view).compare(*names, k=k)
    return [
        curves.Curve(
            k, paths.sel(estimator=name).to_numpy(), ESTIMATORS[name].label, {"marker": ""}
        )
        for name in names
    ]
