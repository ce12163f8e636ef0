"""Seismic moment to moment magnitude and back."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs.numbers import array_of_floats
from tailkit.stats.arrays import FloatArray


class _Unit(NamedTuple):
    label: str
    column: str
    log_moment_at_zero: float


_DYNE_CM = _Unit("dyne-cm", "moment_dyne_cm", 16.1)
_NEWTON_METRE = _Unit("N-m", "moment_n_m", 9.1)


def _parse_unit(unit: str) -> _Unit:
    letters = re.sub(r"[\s\-_.*·⋅×]", "", str(unit)).lower()
    if re.fullmatch(r"dyn(es?)?(cm|centimet(re|er)s?)", letters):
        return _DYNE_CM
    if re.fullmatch(r"(n|newtons?)(m|met(re|er)s?)", letters):
        return _NEWTON_METRE
    raise TailError(
        f"Unknown unit of moment {unit!r}. Use unit='dyne-cm', as Global CMT does, or unit='N-m'."
    )


def _as_floats(data: Any, *, infinite: bool = False) -> FloatArray:
    floats = array_of_floats(data, "The input")
    if not infinite and np.isinf(floats).any():
        raise TailError("The values include an infinity. Drop it, or replace it with NaN.")
    return floats


def _convert(data: Any, formula: Callable[[FloatArray], FloatArray], name: str, attrs: dict) -> Any:
    """Apply the formula, keeping the container and its labels but not the old name and units."""

    # An infinite observation is a fault, but an estimated level or its bound can be infinite.
    is_estimate = isinstance(data, xr.DataArray) and "is_level" in data.attrs

    def on_values(values: Any) -> FloatArray:
        return formula(_as_floats(values, infinite=is_estimate))

    if isinstance(data, xr.DataArray):
        converted = xr.apply_ufunc(
            on_values, data, dask="parallelized", output_dtypes=[float], keep_attrs=True
        )
        converted.name, converted.attrs = name, attrs
        return converted
    if isinstance(data, xr.Dataset):
        raise TailError("Pass one variable of the Dataset, as in dataset['moment'].")
    if isinstance(data, pd.Series):
        return pd.Series(on_values(data), index=data.index, name=name)
    if isinstance(data, pd.DataFrame):
        return pd.DataFrame(on_values(data), index=data.index, columns=data.columns)
    values = on_values(data)
    return values if values.ndim else float(values)


def moment_to_magnitude(moment: Any, *, unit: str) -> Any:
    """Convert seismic moment M to moment magnitude, 2/3 (log10 M - 16.1) for M in dyne-cm.

    Parameters
    ----------
    moment : float, array_like, Series, DataFrame or DataArray
        Positive scalar moments. Missing values stay missing.
    unit : {"dyne-cm", "N-m"}
        The unit of `moment`. There is no default, since both are common and the wrong one
        shifts every magnitude by 4.67. Spellings such as "dyn cm" and "Nm" are understood.

    Returns
    -------
    float, ndarray, Series, DataFrame or DataArray
        Magnitudes, labelled like `moment`.

    References
    ----------
    Sousa (2014), eq. 6.1.

    Examples
    --------
    >>> from tailkit import seismic
    >>> round(seismic.moment_to_magnitude(1e24, unit="dyne-cm"), 2)
    5.27
    """
    offset = _parse_unit(unit).log_moment_at_zero

    def formula(moments: FloatArray) -> FloatArray:
        if (moments <= 0).any():
            raise TailError(
                f"A seismic moment must be positive, but one is {np.nanmin(moments):g}. "
                "If that marks a missing value, replace it with NaN."
            )
        return (np.log10(moments) - offset) / 1.5

    return _convert(moment, formula, "magnitude", {"long_name": "moment magnitude"})


def magnitude_to_moment(magnitude: Any, *, unit: str) -> Any:
    """Convert moment magnitude Mw to seismic moment, 10 ** (1.5 Mw + 16.1) dyne-cm.

    Parameters
    ----------
    magnitude : float, array_like, Series, DataFrame or DataArray
        Moment magnitudes. Missing values stay missing.
    unit : {"dyne-cm", "N-m"}
        The unit of the result.

    Returns
    -------
    float, ndarray, Series, DataFrame or DataArray
        Scalar moments, labelled like `magnitude`.

    Examples
    --------
    >>> from tailkit import seismic
    >>> print(f"{seismic.magnitude_to_moment(7, unit='N-m'):.3g}")
    3.98e+19
    """
    target = _parse_unit(unit)

    def formula(magnitudes: FloatArray) -> FloatArray:
        with np.errstate(over="ignore", under="ignore"):
            moments = 10 ** (1.5 * magnitudes + target.log_moment_at_zero)
        impossible = np.isinf(moments) | (moments == 0)
        if impossible.any():
            raise TailError(
                f"{magnitudes[impossible][0]:g} cannot be a magnitude. If the values are moments, "
                "use moment_to_magnitude; if it marks a missing value, replace it with NaN."
            )
        return moments

    attrs = {"long_name": "seismic moment", "units": target.label}
    return _convert(magnitude, formula, target.column, attrs)
