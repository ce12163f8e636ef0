"""The shapes of tail that are averaged, and what is believed of them before the data are seen.

On a scale Y = ln(1 + θx)/θ, a generalised Pareto tail has a constant slope λ = dY/dt, t being
minus the logarithm of the share of values beyond. A shape says how ln λ may depart from that.
"""

from dataclasses import dataclass

import numpy as np

from tailkit.stats.arrays import FloatArray

_DRIFT_HEIGHTS = np.array([2.0, 4, 6, 8, 10])


@dataclass(frozen=True)
class Shape:
    """Each pair is the centre and the spread of a prior."""

    weight: float
    gamma: tuple[float, float] | None
    """None fixes θ = 0, the scale of the data."""
    bend: tuple[float, float] = (0, 0)
    """The multiple of a term that dies out like exp(ρt), as in a Burr or a Student tail."""
    rho: float = -1
    power: tuple[float, float] = (0, 0)
    """λ grows like this power of t, as in a Weibull tail."""
    drift: tuple[float, float] = (0, 0)
    """Steps in ln λ, which go on beyond the data: a tail that tapers, or a second population."""
    depth: float | None = None
    """Of the m values, fit only this multiple of (2m)^0.8."""

    def terms(self, t: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The prior mean of ln λ; and a constant, then terms with standard normal coefficients."""
        mean, columns = np.zeros_like(t), [np.ones_like(t)]
        if size := self.bend[1]:
            v = np.exp(self.rho * t)
            mean += self.bend[0] * v * (1 + v / 2 + v * v / 3)
            columns += [size * v, size / 2 * v * v, 0.7 * size * np.exp(-2 * t)]
        if self.power[1]:
            mean += self.power[0] * np.log(t)
            columns.append(self.power[1] * np.log(t))
        if self.drift[1]:
            steps = [1 / (1 + np.exp(1.5 * (height - t))) for height in _DRIFT_HEIGHTS]
            mean += self.drift[0] * sum(steps)
            columns += [self.drift[1] * step for step in steps]
        return mean, np.stack(columns, -1)


WHOLE_TAIL = (
    Shape(0.03, gamma=(0.3, 0.3)),
    Shape(0.27, gamma=(0.1, 0.25), bend=(0.6, 0.3)),
    Shape(0.20, gamma=(0.5, 0.25), bend=(1.2, 0.3)),
    Shape(0.20, gamma=(0.45, 0.3), bend=(1.4, 0.3), rho=-0.6),
    Shape(0.04, gamma=(0.7, 0.4), bend=(2, 1), rho=-2),
    Shape(0.20, gamma=(0.3, 0.5), bend=(0.9, 0.4), drift=(-0.15, 0.45)),
    Shape(0.06, gamma=None, bend=(0, 0.05), power=(0.4, 0.6)),
)
"""Fitted to the extreme half. They share by their prior weight times their evidence."""

FAR_END = Shape(0.25, gamma=(0.3, 0.4), depth=0.35)
"""It keeps its weight whatever the evidence, which says more of the body than of the far end."""
