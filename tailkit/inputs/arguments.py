"""One validator for each kind of argument."""

import copy
import difflib
import math
from collections.abc import Callable, Collection, Iterable, Iterator, MappingView, Sequence, Sized
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
import pandas as pd
import xarray as xr

from tailkit._errors import TailError
from tailkit._options import check_size
from tailkit.stats.second_order import DEFAULT_EPS, LEAST_K_H, Tuning

T = TypeVar("T")
OneOrMany: TypeAlias = float | Sequence[float] | np.ndarray
_MOST_RESAMPLES = 1_000_000
_LONGEST_UNCHECKED = 1_000_000
_FLOATS_FOR_AN_ITEM = 16  # a Python number, and its places in a list and in a hash table


def _unwrapped(value: Any) -> Any:
    is_scalar_array = isinstance(value, np.ndarray | xr.DataArray) and value.ndim == 0
    return np.asarray(value).item() if is_scalar_array else value


def is_many(value: Any) -> bool:
    return isinstance(_unwrapped(value), Iterable) and not isinstance(value, str | bytes)


def bounded(name: str, values: Any) -> Any:
    """`values`, with an iterator read into a list, unless there are too many to hold.

    A range takes no room until it is read, and an iterator may never end.
    """
    if not isinstance(values, Sized):
        values = list(islice(values, _LONGEST_UNCHECKED + 1))
        if len(values) > _LONGEST_UNCHECKED:
            raise TailError(
                f"{name} yields more than {_LONGEST_UNCHECKED:,} values, and may never end. "
                "Give a list or a range."
            )
    is_range = isinstance(values, range)  # whose len() can overflow
    count = (values.stop - values.start) // values.step if is_range else len(values)
    if count > _LONGEST_UNCHECKED:
        what = f"{count:,} values of {name}" if count < 1e18 else f"So many values of {name}"
        check_size(_FLOATS_FOR_AN_ITEM * min(count, 10**18), what, "Ask for fewer")
    return values


def snapshot(name: str, value: Any) -> Any:
    """An argument as it is now, for work that is done later."""
    if isinstance(value, range | Iterator | MappingView):
        value = bounded(name, value)
    return copy.deepcopy(list(cast(Any, value)) if isinstance(value, MappingView) else value)


def number(name: str, value: Any, *, infinite: bool = False) -> float:
    value = _unwrapped(value)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool | np.timedelta64):
        try:
            result = float(value)
        except (OverflowError, ValueError):
            result = math.nan
        if math.isfinite(result) or (infinite and math.isinf(result)):
            return result
    raise TailError(f"{name} must be one finite number, not {value!r:.60}.")


def exponent(name: str, value: Any) -> float:
    """A number of a formula that is continuous at 0. Products with a minute one would underflow."""
    result = number(name, value)
    return result if abs(result) > 1e-100 else 0.0


def whole_number(name: str, value: Any, *, least: int = 1) -> int:
    result = number(name, value)
    if not result.is_integer():
        raise TailError(f"{name} must be a whole number, not {result!r}. Round it first.")
    if result < least:
        raise TailError(f"{name} = {result:.15g} is out of range: it must be at least {least}.")
    if result >= 2**53:
        raise TailError(f"{name} = {result:.15g} is out of range: it is far too large.")
    return int(result)


def resamples(value: Any, *, least: int = 1, name: str = "resamples") -> int:
    count = whole_number(name, value, least=least)
    if count > _MOST_RESAMPLES:
        raise TailError(
            f"{name} = {count:,} is out of range: it must be at most {_MOST_RESAMPLES:,}. "
            "A few thousand are plenty."
        )
    return count


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise TailError(f"{name} must be True or False, not {value!r:.60}.")
    return bool(value)


def is_label(value: Any) -> bool:
    """Whether it can name a dimension or a column."""
    try:
        hash(value)
    except TypeError:
        return False
    return value is not pd.NA


def one_or_many(name: str, value: Any, check: Callable[[Any], T]) -> T | list[T]:
    """A checked value, or a list of them without repeats, which will become a dimension."""
    if not is_many(value):
        return check(value)
    values = list(dict.fromkeys(check(item) for item in bounded(name, value)))
    if not values:
        raise TailError(f"{name} is an empty list. Give at least one value.")
    return values


def choice(name: str, value: Any, valid: Collection[str]) -> str:
    if isinstance(value, str) and value in valid:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(valid), n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(map(repr, valid))
    raise TailError(f"Unknown {name} {value!r:.60}. Choose one of {listed}.{guess}")


def exceedance_probability(value: Any) -> float:
    p = number("p", value)
    if 0.5 < p < 1:
        raise TailError(
            f"p is the probability of exceeding, so it must be in (0, 0.5]. For the "
            f"{100 * p:.10g}% quantile write {1 - p:.10g}, not {p:.10g}."
        )
    if not 0 < p <= 0.5:
        raise TailError(
            f"p = {p:g} is outside (0, 0.5]. It is the probability of exceeding: "
            "write 0.001 for the value exceeded once in a thousand."
        )
    return p


def confidence_level(value: Any) -> float:
    level = number("level", value)
    if not 0 < level < 1:
        raise TailError(f"level = {level:g} is outside (0, 1). Write 0.95 for a 95% interval.")
    return level


def _numbers_or(keyword: str, name: str, value: Any) -> float | list[float] | None:
    if isinstance(value, str):
        if value != keyword:
            raise TailError(
                f"Unknown {name} {value!r:.60}. Give a number, a list of numbers or {keyword!r}."
            )
        return None
    return one_or_many(name, value, lambda item: exponent(name, item))


def tau(value: Any) -> float | list[float] | None:
    """None stands for "auto"."""
    return _numbers_or("auto", "tau", value)


def order(value: Any) -> float | list[float] | None:
    """None stands for "optimal"."""
    return _numbers_or("optimal", "order", value)


def negative_rho(value: Any) -> float:
    rho = number("rho", value)
    if not -30 <= rho <= -1e-6:
        raise TailError(
            f"rho = {rho:g} must be negative, and at least -30. The usual choice is -1."
        )
    return rho


def positive(name: str, value: Any) -> float:
    result = number(name, value)
    if result <= 0:
        raise TailError(f"{name} = {result:g} must be positive.")
    return result


def exposure(name: str, value: Any) -> float:
    """A number of years, or of observations in one."""
    result = positive(name, value)
    if not 1e-30 <= result <= 1e30:
        raise TailError(f"{name} = {result:g} is outside [1e-30, 1e30]. Check its unit.")
    return result


def levels(value: Any) -> float | list[float]:
    return one_or_many("x", value, lambda item: number("x", item))


def fraction(name: str, value: Any, *, zero: bool = False) -> float:
    """A number in (0, 1), or in [0, 1) with `zero`."""
    share = number(name, value)
    if not (0 < share < 1 or (zero and share == 0)):
        span = "[0, 1)" if zero else "(0, 1)"
        raise TailError(f"{name} = {share:g} is outside {span}. Write 0.1 for 10%.")
    return share


def tuning(eps: Any, k_h: Any) -> Tuning:
    """The level at which rho and beta are estimated."""
    if eps is not None and k_h is not None:
        raise TailError(
            "Give eps or k_h, not both: k_h = floor(n^(1 - eps)) makes them one setting."
        )
    if k_h is not None:
        return Tuning(k_h=whole_number("k_h", k_h, least=LEAST_K_H))
    eps = DEFAULT_EPS if eps is None else number("eps", eps)
    if not 0 <= eps < 1:
        raise TailError(f"eps = {eps:g} is outside [0, 1). The papers use 0.001 or 0.005.")
    return Tuning(eps=eps)


def layer_limit(value: Any) -> float:
    limit = number("limit", value, infinite=True)
    if limit <= 0:
        raise TailError(
            f"limit = {limit:g} must be positive. It is the layer's width, the most that one value "
            'pays: "30 xs 20" is layer(20, 30). Leave it out for no limit.'
        )
    return limit
