"""Axis limits that show where a path settles, not how wild its ends are."""

import numpy as np

from tailkit.stats.arrays import FloatArray

_LOG_AXIS_RATIO = 30


def settled(k: FloatArray, paths: FloatArray, calm_by: int = 200) -> FloatArray:
    """The finite values of `paths` (lines, k), without the smallest k of each line."""
    finite = np.isfinite(paths)
    last = np.where(finite, k, 0).max(axis=-1, keepdims=True, initial=0)
    calm = paths[finite & (k >= np.minimum(last / 25, calm_by))]
    return calm if calm.size else paths[finite]


def wants_log_axis(values: FloatArray) -> bool:
    if not values.size or values.min() <= 0:
        return False
    low, high = np.percentile(values, [2, 98])
    return bool(high / _LOG_AXIS_RATIO > low)


def robust_limits(
    lines: FloatArray, bands: FloatArray, *, log: bool = False
) -> tuple[float, float] | None:
    """Limits that hold the bulk of the lines' values, and as much of the bands as is near them."""
    if log:
        lines, bands = np.log10(lines[lines > 0]), np.log10(bands[bands > 0])
    if not lines.size:
        return None
    # Tukey's fences on a wide middle part: a path that drifts stays whole, a spike is cut.
    first, last = np.percentile(lines, [15, 85] if lines.size > 20 else [0, 100])
    reach = 1.5 * (last - first)
    low, high = max(lines.min(), first - reach), min(lines.max(), last + reach)
    if bands.size:
        under, over = np.percentile(bands, [4, 96] if bands.size > 40 else [0, 100])
        low, high = min(low, under), max(high, over)
    margin = 0.12 * (high - low) or 0.1 * abs(high) or 1.0
    low, high = low - margin, high + margin
    if log:
        low, high = 10 ** np.clip([low, high], -300, 300)
    return (float(low), float(high)) if np.isfinite([low, high]).all() and low < high else None
