"""From probabilities, periods and risks to the reduced variate y, and back.

In a span that holds m events (blocks, or peaks over the threshold), the level at y is exceeded
m exp(-y) times on average.
"""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray, Numbers


@dataclass(frozen=True)
class Rate:
    """How often the fitted events occur. Arrays have one number per member."""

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

    def variate(self, chance: Numbers, events: FloatArray) -> FloatArray:
        """y from a probability, or from one over a period, in a span of so many `events`."""
        return self._in_tail(np.log(events / (-np.log1p(-chance) if self.of_maxima else chance)))

    def period(self, y: FloatArray, events: FloatArray) -> FloatArray:
        expected = events * np.exp(-y)
        return 1 / (-np.expm1(-expected) if self.of_maxima else expected)

    def design_variate(self, risk: Numbers, events: FloatArray) -> FloatArray:
        """Tiago de Oliveira (1997), section 5."""
        return self._in_tail(np.log(events / -np.log1p(-risk)))

    def risk(self, y: FloatArray, events: FloatArray) -> FloatArray:
        return -np.expm1(-events * np.exp(-y))

    def plotting_positions(self, size: int) -> FloatArray:
        """The variates at which the fitted values, in ascending order, are expected."""
        share = np.arange(1, size + 1) / (size + 1)
        return -np.log(-np.log(share)) if self.of_maxima else self.least_variate - np.log1p(-share)

    def distribution(self, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The distribution function and the density of a fitted value's variate."""
        if self.of_maxima:
            return np.exp(-np.exp(-y)), np.exp(-y - np.exp(-y))
        beyond = np.exp(self.least_variate - y)
        return 1 - beyond, beyond

    def _in_tail(self, y: FloatArray) -> FloatArray:
        return np.where(y >= self.least_variate - 1e-12, y, np.nan)
