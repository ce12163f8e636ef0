"""Axes for levels of either sign and of any size that a float can hold."""

from typing import Literal

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from tailkit.stats.arrays import FloatArray

# Beyond this power of ten, the margins and ticks of matplotlib's log axis can overflow.
_SAFE_EXPONENT = 150
_LARGEST = 1e305


def linear_unit(values: FloatArray) -> float:
    """The power of ten to draw a linear axis in: 1, unless the values are huge or tiny."""
    exponent = np.floor(np.log10(np.nanmax(np.abs(values), initial=0) or 1))
    return float(10 ** max(exponent, -307)) if not -280 < exponent < 305 else 1.0


def typical_unit(values: FloatArray) -> float:
    """As `linear_unit`, for estimates: a few wild ones do not set the unit of the rest."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    exponent = np.floor(np.median(np.log10(sizes))) if sizes.size else 0
    return float(10 ** max(exponent, -307)) if abs(exponent) > 250 else 1.0


def in_unit(values: FloatArray, unit: float) -> FloatArray:
    """What is still too large for matplotlib's arithmetic stops short, off the chart."""
    with np.errstate(over="ignore"):
        return np.where(np.isinf(values), values, np.clip(values / unit, -_LARGEST, _LARGEST))


def unit_label(label: str, unit: float) -> str:
    return label if unit == 1 else f"{label} / {unit:.0e}"


def set_scale(
    ax: Axes, which: Literal["x", "y"], scale: str, span: tuple[float, float] | None = None
) -> None:
    """matplotlib's own scale, unless it is "log" and would overflow on `span` or on the data."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    low, high = span or (axis.get_minpos(), max(axis.get_data_interval()))
    if scale == "log" and 0 < low <= high and np.abs(np.log10([low, high])).max() > _SAFE_EXPONENT:
        _own_log_axis(ax, which, 1, *np.log10([low, high]))
        return
    if span is not None:
        ax.set(**{f"autoscale{which}_on": False})
    ax.set(**{f"{which}scale": scale})
    if span is not None:
        ax.set(**{f"{which}lim": span})


class _FixedTicks(ticker.FixedLocator):
    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """matplotlib would take limits near 1e-300 for zero, and replace them."""
        return (v0, v1) if v0 != v1 else super().nonsingular(v0, v1)


def _mirror(levels: FloatArray) -> FloatArray:
    return -np.log10(np.maximum(-levels, 5e-324))


def _unmirror(places: FloatArray) -> FloatArray:
    return -(10 ** np.minimum(-places, 308.25))


def _tick_text(value: float, _position: float) -> str:
    digits, _, power = f"{value:.5g}".replace("-", "−").partition("e")
    if not power:
        return digits
    front = digits[:-1] if digits in ("1", "−1") else rf"{digits}\times"
    return rf"$\mathdefault{{{front}10^{{{int(power.replace('−', '-'))}}}}}$"


def _log_ticks(low: float, high: float) -> FloatArray:
    """Round magnitudes between 10^low and 10^high."""
    if high - low > 2.5:
        step = np.ceil((high - low) / 5)
        return np.power(10, np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step)
    unit = 10 ** np.floor(low)
    least, most = 10**low / unit, 10**high / unit
    if high - low > 0.8:
        roomy = high - low < (2 if abs(high) < 4 else 1.2)  # powers of ten make long labels
        ticks = np.outer([1, 10, 100, 1000], [1, 2, 5] if roomy else [1, 3]).ravel()
    else:
        ticks = np.asarray(ticker.MaxNLocator(5).tick_values(least, most))
    return np.asarray(ticks[(ticks >= least) & (ticks <= most)] * unit)


def log_axis(ax: Axes, which: Literal["x", "y"], sign: int = 1) -> None:
    """Make the axis logarithmic over what is drawn; with sign -1, for negative values."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    ends = sign * np.asarray(axis.get_data_interval())
    if ends.min() <= 0:  # the user's own artists, which a log axis cannot show
        ends = np.concatenate(
            [sign * np.asarray(line.get_data()[which == "y"]) for line in ax.lines]
        )
    low, high = np.log10([ends[ends > 0].min(), ends[ends > 0].max()])
    if sign > 0 and high - low > 2.5 and max(-low, high) < _SAFE_EXPONENT:
        ax.set(**{f"{which}scale": "log"})
        ax.autoscale(axis=which)
    else:
        _own_log_axis(ax, which, sign, low, high)


def _own_log_axis(ax: Axes, which: Literal["x", "y"], sign: int, low: float, high: float) -> None:
    """From 10^low to 10^high, with fixed limits and ticks."""
    axis = ax.xaxis if which == "x" else ax.yaxis
    margin = 0.04 * (high - low) or 0.1
    low, high = max(low - margin, -323), min(high + margin, 308.25)
    ax.autoscale(False, axis=which)
    rescale = ax.set_xscale if which == "x" else ax.set_yscale
    if sign > 0:
        rescale("log")
    else:
        rescale("function", functions=(_mirror, _unmirror))
    axis.set_major_locator(_FixedTicks(list(sign * _log_ticks(low, high))))
    ax.set(**{f"{which}lim": np.sort(sign * 10 ** np.array([low, high]))})
    axis.set_minor_locator(ticker.NullLocator())
    narrow = high - low < 0.01
    axis.set_major_formatter(ticker.ScalarFormatter() if narrow else _tick_text)
