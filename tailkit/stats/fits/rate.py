"""How often the fitted events occur: from chances and periods to variates, and back."""

from dataclasses import dataclass, replace

import numpy as np

from tailkit.stats.arrays import FloatArray, IntArray, Numbers


@dataclass(frozen=True)
class Rate:
    """Arrays have one number per member."""

    of_maxima: bool
    """Whether p and periods refer to a block's maximum (GEV), or count exceedances."""
    per_period: FloatArray | None
    """Events in a year, or 1 if periods are in blocks. None if it is not known."""
    per_trial: FloatArray
    """Events per block, or per observation: the unit that p refers to."""
    period_sd: FloatArray
    """The standard error of ln `per_period`."""
    trial_sd: FloatArray
    least_variate: float = -np.inf
    """Below this, a level is not in the fitted tail."""

    @classmethod
    def of_blocks(cls, filled: IntArray, empty: IntArray | int, per_year: Numbers | None) -> "Rate":
        """A fit describes the blocks that hold a value, which are rarer where some hold none."""
        share = np.ravel(filled / (filled + empty))
        per_period = share if per_year is None else share * np.ravel(per_year)
        return cls(True, per_period, share, 0 * share, 0 * share)

    @classmethod
    def of_excesses(
        cls, events: IntArray, beyond: IntArray, n: IntArray, years: FloatArray | None
    ) -> "Rate":
        """Poisson for the events in the years observed, binomial for the share of the n values."""
        share, sd = np.ravel(beyond / n), np.ravel(events) ** -0.5
        per_year = None if years is None else np.ravel(events / years)
        return cls(False, per_year, share, sd, sd * np.sqrt(1 - share), 0.0)

    @classmethod
    def of_largest(cls, m: int, n: IntArray, years: FloatArray | None) -> "Rate":
        """The whole sample is the one event."""
        per_year, known = None if years is None else np.ravel(1 / years), np.zeros(n.size)
        return cls(False, per_year, 1 / np.ravel(n), known, known, -float(np.log(m)))

    def under_censoring(self, log_lift: FloatArray, lost: FloatArray) -> "Rate":
        """Given `FrequencyTable.kaplan_meier`: some values censored earlier would have passed."""
        lift, lost = np.exp(log_lift.ravel()), lost.ravel()
        return replace(
            self,
            per_period=None if self.per_period is None else self.per_period * lift,
            per_trial=self.per_trial * lift,
            period_sd=np.sqrt(self.period_sd**2 - lost),
            trial_sd=np.sqrt(np.maximum(self.trial_sd**2 - lost, 0)),
        )

    def take(self, members: IntArray) -> "Rate":
        arrays = {name: each for name, each in vars(self).items() if np.ndim(each)}
        return replace(self, **{name: each[members] for name, each in arrays.items()})

    def variate(self, chance: Numbers, events: FloatArray) -> FloatArray:
        """y from a probability, or from one over a period, in a span of so many `events`."""
        return self._in_tail(np.log(events / (-np.log1p(-chance) if self.of_maxima else chance)))

    def period(self, y: FloatArray, events: FloatArray) -> FloatArray:
        expected = events * np.exp(-y)
        return 1 / (-np.expm1(-expected) if self.of_maxima else expected)

    def chance(self, y: FloatArray, events: FloatArray) -> FloatArray:
        return np.minimum(1 / self.period(y, events), 1)

    def design_variate(self, risk: Numbers, events: FloatArray) -> FloatArray:
        """Tiago de Oliveira (1997), section 5."""
        return self._in_tail(np.log(events / -np.log1p(-risk)))

    def risk(self, y: FloatArray, events: FloatArray) -> FloatArray:
        return -np.expm1(-events * np.exp(-y))

    def _in_tail(self, y: FloatArray) -> FloatArray:
        return np.where(y >= self.least_variate - 1e-12, y, np.nan)
