"""The sentences in which the automatic estimate judges a sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailkit._format import figure
from tailkit.inputs.view import View
from tailkit.stats.arrays import BoolArray, FloatArray, IntArray
from tailkit.stats.automatic.averaging import Findings
from tailkit.stats.automatic.posterior import IndexPosterior
from tailkit.stats.status import Status

_LIKELY, _PLAUSIBLE, _SURE = 0.5, 0.25, 0.975
_CLEAR = 0.9
_SLIGHT = 0.15
_MANY_TIES = 0.05
_FAR_BEYOND = 0.1
_FEW_VALUES = 100


def one_in(p: float) -> str:
    """Such as '1 in 1,000'."""
    count = 1 / float(p)
    return f"1 in {count:,.0f}" if 100 <= count < 1e7 else f"1 in {count:.3g}"


def far_limit(view: View) -> float:
    """Where the view cuts off the tail under study, with that tail turned upward."""
    return -view.least if view.lower else view.most


@dataclass(frozen=True)
class _Note:
    topic: str
    applies: BoolArray
    sentence: Callable[[int], str]


@dataclass(frozen=True)
class Judgement:
    found: Findings
    index: IndexPosterior
    p: FloatArray
    view: View
    remarks: tuple[str, ...]
    """Sentences that hold for every member."""

    def sentences(self, members: IntArray) -> list[list[str]]:
        notes = self._notes()
        return [
            [*(note.sentence(i) for note in notes if note.applies[i]), *self.remarks]
            if (status := Status(self.found.status[i])) == Status.OK
            else [f"This sample has no answer: {status.text}."]
            for i in members
        ]

    def tally(self) -> list[str]:
        """For a batch: how many members each note applies to."""
        sound = self.found.status == Status.OK
        counts = {note.topic: np.count_nonzero(note.applies & sound) for note in self._notes()}
        listed = "; ".join(f"{topic} in {count}" for topic, count in counts.items() if count)
        text = f"Of {len(sound)} samples: {listed}. `.notes` has the sentences for each."
        return [text] * bool(listed) + list(self.remarks)

    def verdict(self, gamma: float) -> str:
        """For a single sample."""
        light = self.found.light[0]
        hedge = "probably " if 1 - _CLEAR < light < _CLEAR else ""
        if light > _LIKELY or gamma <= 0:
            return f"{hedge}not heavy"
        factor = figure(10 ** min(gamma, 300), 2)
        return f"{hedge}heavy (far out, a value 10 times as rare is about {factor} times as large)"

    @cached_property
    def _chance_above(self) -> dict[float, FloatArray]:
        return {gamma: self.index.chance_above(gamma) for gamma in (0, _SLIGHT, 0.5, 1)}

    def _notes(self) -> list[_Note]:
        found, chance = self.found, self._chance_above
        light, no_mean = found.light > _LIKELY, chance[1] > _PLAUSIBLE
        far = found.n * self.p.min(initial=1) < _FAR_BEYOND * (1 - 1e-9)
        cut = np.full(len(found.n), np.isfinite(far_limit(self.view)))
        return [
            _Note("not heavy", light, self._not_heavy),
            _Note("barely heavy", ~light & (chance[_SLIGHT] < _PLAUSIBLE), self._barely_heavy),
            _Note("a cap", found.capped > 0, self._cap),
            _Note("a tail cut off", cut, self._cut),
            _Note("a pile of equal values", ~np.isnan(found.pile), self._pile),
            _Note("rounding or ties", found.tied_share > _MANY_TIES, self._rounding),
            _Note("clustering", found.extremal_index < 1, self._clustering),
            _Note("extremes that leave the fitted tail", found.departure != 0, self._departure),
            _Note("p far beyond the data", far, self._far),
            _Note("perhaps an infinite mean", no_mean, self._no_mean),
            _Note(
                "perhaps an infinite variance",
                (chance[0.5] > _PLAUSIBLE) & ~no_mean,
                self._no_variance,
            ),
            _Note("few values", found.usable < _FEW_VALUES, self._few),
            _Note("little on this side of zero", found.usable > found.n_positive, self._other_side),
        ]

    def _not_heavy(self, i: int) -> str:
        shape = (
            "it falls off faster than an exponential, like a normal or a bounded distribution"
            if self._chance_above[0][i] < 1 - _SURE
            else "it falls off about as fast as an exponential or a normal distribution"
        )
        advice = (
            "hill and gt would mislead"
            if self.found.light[i] >= _CLEAR
            else "the intervals also allow for a mildly heavy tail, which can look the same"
        )
        return (
            f"The tail is not heavy, as far as these data show: {shape}. The answer comes from "
            f"the general domain, in which γ may be zero or negative; {advice}."
        )

    def _barely_heavy(self, i: int) -> str:
        return (
            "γ is close to 0. A light tail, such as a gamma or a Weibull distribution's, can look "
            "the same, and levels beyond the data would then be overstated."
        )

    def _cap(self, i: int) -> str:
        return (
            f"{self.found.capped[i]:,} values pile up at {figure(self.found.largest[i], 6)}, "
            "which looks like a cap, such as a policy limit or the end of a gauge. They were "
            "treated as censored, so the answer describes the values as they would be without "
            "the cap; a recorded value cannot pass it."
        )

    def _cut(self, i: int) -> str:
        return (
            f"Values beyond {figure(self.view.sign * far_limit(self.view), 6)} were left out, so "
            "levels stop there. If that removed real values, the answer understates their tail."
        )

    def _pile(self, i: int) -> str:
        return (
            f"Many values are tied at {figure(self.found.pile[i], 6)}, though others lie beyond. "
            "If that is a cap on some of the records, the answer understates the tail: analyse "
            "the records that share a limit together."
        )

    def _rounding(self, i: int) -> str:
        return (
            f"The values look rounded: {self.found.tied_share[i]:.0%} of the more extreme half "
            "are tied with another. The ties were spread over the rounding step, so the answer "
            "describes the values before rounding."
        )

    def _clustering(self, i: int) -> str:
        return (
            f"Extreme values cluster in time (extremal index {self.found.extremal_index[i]:.2f}), "
            "so intervals for independent values would be too narrow. These were widened, "
            f"counting {self.found.inflation[i]:.2g} values as one. p is still per observation; "
            "for the size of separate events, use decluster first."
        )

    def _departure(self, i: int) -> str:
        count = abs(int(self.found.departure[i]))
        k = min(max(3 * count, 30), self.found.usable[i] // 2)
        how, effect = (
            ("less spread out than the rest predict, as if the tail tapers off", "overstate")
            if self.found.departure[i] < 0
            else (
                "more spread out than the rest predict, like errors or a second cause",
                "understate",
            )
        )
        return (
            f"The {count + 1:,} most extreme values are {how}. The answer may {effect} the far "
            "tail, and its intervals cannot fully allow for that. Look at .plot(), and compare "
            f"with fit_gpd(k={k}), which uses only the far end."
        )

    def _far(self, i: int) -> str:
        return (
            f"p = {self.p.min():g} lies far beyond the data, which reach only about "
            f"{one_in(1 / self.found.n[i])}. That level is an extrapolation: it assumes that the "
            "tail keeps its shape, and no interval can allow for a change that was never seen."
        )

    def _no_mean(self, i: int) -> str:
        verb = "appear to be" if self._chance_above[1][i] > _SURE else "may be"
        return (
            f"The mean and the variance {verb} infinite, as they are when γ ≥ 1. Averages and "
            "totals of such data are ruled by a few values and do not settle."
        )

    def _no_variance(self, i: int) -> str:
        verb = "appears to be" if self._chance_above[0.5][i] > _SURE else "may be"
        return (
            f"The variance {verb} infinite, as it is when γ ≥ 0.5. Do not rely on standard "
            "deviations of these data."
        )

    def _few(self, i: int) -> str:
        return (
            f"Only {self.found.usable[i]} values could be used, so the answer leans on the "
            "method's assumptions. Quote the interval, not the estimate alone."
        )

    def _other_side(self, i: int) -> str:
        if self.view.lower:
            text = "Few or no values are negative, so this describes the low end of positive data."
            hint = " A level may pass zero: if the values cannot, say so with above(0)."
            return text + hint * (self.view.least < 0)
        return (
            "Too few values are positive to use them alone, so all were used. This describes the "
            "highest ones; for the most negative ones, use lower()."
        )
