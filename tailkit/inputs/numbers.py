"""From any column of numbers to float64, or an error that says what the column holds instead."""

import datetime
import re
from collections.abc import Hashable, Iterable
from decimal import Context, Decimal, localcontext
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tailkit._errors import TailError, warn
from tailkit.stats.arrays import FloatArray

_BOOLEANS = "booleans. Pass the measurements themselves; to keep the large ones, use .tail.above(u)"
_DATES = "dates. Pass a column of numbers, and put the dates in the index with set_index"
_DURATIONS = "durations. Choose a unit first, for example data / pd.Timedelta('1h')"
_COMPLEX = "complex numbers. Pass their size with abs(data), or their real part"
_SEQUENCES = (
    "sequences in place of numbers. Put samples of unequal length in one column, as with "
    "explode(), and use groupby"
)
_BY_KIND = {"b": _BOOLEANS, "M": _DATES, "m": _DURATIONS, "c": _COMPLEX}
_BY_TYPE: list[tuple[Any, str]] = [
    (bool | np.bool_, _BOOLEANS),
    (datetime.date | np.datetime64 | pd.Period, _DATES),
    (datetime.timedelta | np.timedelta64, _DURATIONS),
    (complex, _COMPLEX),
    (list | tuple | np.ndarray | pd.Series, _SEQUENCES),
]

_DECIMAL_COMMA = 'pd.read_csv(..., decimal=",", thousands=".")'
_THOUSANDS = 'pd.read_csv(..., thousands=",")'
# The first pattern that matches any value gives the advice, so the unambiguous ones come first.
_TEXT_ADVICE = [
    (
        r".*[$€£¥₹].*|(USD|EUR|GBP|CHF|DKK|kr)\.?\s*[-\d.,]+|[-\d.,]+\s*(USD|EUR|GBP|CHF|DKK|kr)\.?",
        'Remove the currency signs and convert: pd.to_numeric(s.str.replace(r"[^0-9.-]", "", '
        "regex=True)). That drops commas too, so replace decimal commas by points first",
    ),
    (
        r"[-+]?(\d{1,3}(\.\d{3})+,\d+|\d{1,3}(\.\d{3}){2,}|\d+,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+"
        r"|\d,\d+[eE][-+]?\d+)",
        f"If the file uses decimal commas, read it with {_DECIMAL_COMMA}",
    ),
    (
        r"[-+]?\d{1,3}((,\d{3})+\.\d+|(,\d{3}){2,})",
        f"If the commas are thousands separators, read the file with {_THOUSANDS}",
    ),
    (
        r"[-+]?\d{1,3},\d{3}",
        f"If the commas are thousands separators, read the file with {_THOUSANDS}; "
        f"if they are decimal commas, with {_DECIMAL_COMMA}",
    ),
    (
        r"[-+]?\d{1,3}([\s'’]\d{3})+([.,]\d+)?",
        "If the gaps are thousands separators, name that character in "
        "pd.read_csv(..., thousands=...)",
    ),
    (r".*\d\s*%", 'Remove the percent signs: pd.to_numeric(s.str.rstrip("%"))'),
    (
        r"[^;]*(;[^;]*)+",
        'If the file is separated by semicolons, read it with pd.read_csv(..., sep=";")',
    ),
    (r".*\t.*", r'If the file is separated by tabs, read it with pd.read_csv(..., sep="\t")'),
    (r"[−–]\d.*", 'Replace the dashes by minus signs: s.str.replace("[−–]", "-", regex=True)'),
    (
        r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}([ T].*)?",
        "These look like dates. Pass a column of numbers, and put the dates in the index",
    ),
]
_TEXT_SAMPLE_SIZE = 1000
_WRITTEN_NUMBER = re.compile(
    r"[-+−]?[$€£¥₹]?\d+([.,\s'’]\d{3})*([.,]\d+)?([eE][-+]?\d+)?\s?[$€£¥₹%]?"
)


def to_floats(column: Any, subject: str) -> FloatArray:
    """A Series or NumPy array as float64 with NaN for missing values. May share its memory."""
    dtype = column.dtype
    if dtype.kind in _BY_KIND:
        raise TailError(f"{subject} holds {_BY_KIND[dtype.kind]}.")
    if dtype.kind not in "iuf":
        return _objects_to_floats(np.asarray(column, dtype=object), subject)
    if not isinstance(dtype, np.dtype):
        return np.asarray(column.array.to_numpy(dtype=np.float64, na_value=np.nan))
    with np.errstate(over="ignore"):  # a long double beyond float64 is reported as infinite
        return np.asarray(column, dtype=np.float64)


def array_of_floats(data: Any, subject: str) -> FloatArray:
    """A number, nested lists or any array as a new float64 array, NaN where missing or masked."""
    if isinstance(data, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(data), np.nan, array_of_floats(data.data, subject))
    try:
        # Lists stay objects, since NumPy would turn True into 1.0.
        values = np.asarray(data, dtype=object if isinstance(data, list | tuple) else None)
    except ValueError:
        raise TailError(f"{subject} holds {_SEQUENCES}.") from None
    return np.array(to_floats(values.ravel(), subject)).reshape(values.shape)


def is_single_precision(dtype: Any) -> bool:
    return bool(getattr(dtype, "numpy_dtype", dtype) == np.float32)


def _objects_to_floats(objects: np.ndarray, subject: str) -> FloatArray:
    with localcontext(Context(traps=[])):  # a signalling NaN is missing too
        present = ~pd.isna(objects)
    values = objects[present]
    strangers = tuple(kind for kind in set(map(type, values)) if not _is_number_type(kind))
    if strangers:
        others = [value for value in values if type(value) in strangers]
        raise TailError(f"{subject} holds {_describe(others)}.")
    floats = np.full(objects.shape, np.nan)
    try:
        floats[present] = values.astype(np.float64)
    except OverflowError:
        raise TailError(f"{subject} holds numbers beyond 1e308. Use a larger unit.") from None
    return floats


def _is_number_type(kind: type) -> bool:
    return issubclass(kind, Real | Decimal) and not issubclass(kind, bool | np.timedelta64)


def _describe(others: list[Any]) -> str:
    texts = [str(value) for value in others if isinstance(value, str)]
    if texts:
        return _describe_text(texts)
    for kind, description in _BY_TYPE:
        if isinstance(others[0], kind):
            return description
    return f"{type(others[0]).__name__} objects, such as {others[0]!r:.40}. Pass plain numbers"


def _describe_text(texts: list[str]) -> str:
    unreadable = [text for text in texts if not _reads_as_number(text)][:_TEXT_SAMPLE_SIZE]
    if not unreadable:
        return (
            f"numbers stored as text, such as {texts[0]!r}. Convert them with pd.to_numeric(data)"
        )
    for pattern, advice in _TEXT_ADVICE:
        for text in unreadable:
            if re.fullmatch(pattern, text.strip()[:80]):
                return f"text, such as {text[:40]!r}. {advice}"
    return (
        f"text, such as {unreadable[0][:40]!r}. If that marks a missing value, name it in "
        "pd.read_csv(..., na_values=[...]); if it is a heading, skip the rows above the real "
        "header with skiprows=; otherwise pass a column of numbers"
    )


def _reads_as_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def keep_numbers(
    items: Iterable[tuple[Hashable, Any]], kind: str
) -> tuple[dict[int, FloatArray], tuple[str, ...]]:
    """The items that hold numbers, by position, and the names of the rest."""
    converted, left_out, reasons, spoilt = {}, [], [], []
    for position, (name, values) in enumerate(items):
        try:
            converted[position] = to_floats(values, repr(str(name)))
        except TailError as error:
            left_out.append(str(name))
            reasons.append(str(error))
            if _is_spoilt(values):
                spoilt.append(str(error))
    if not converted:
        raise TailError(" ".join([f"No {kind} holds numbers.", *reasons[-3:]]))
    if spoilt:
        warn(f"{len(spoilt)} {kind}(s) that look like numbers were left out. {spoilt[0]}")
    return converted, tuple(left_out)


def _is_spoilt(column: Any) -> bool:
    """Whether text is mostly numbers, other than codes such as "007"."""
    if column.dtype.kind not in "OU":
        return False
    first = np.asarray(getattr(column, "iloc", column)[:_TEXT_SAMPLE_SIZE])
    texts = [value.strip()[:80] for value in first.flat if isinstance(value, str)]
    numbers = sum(bool(_WRITTEN_NUMBER.fullmatch(text)) for text in texts)
    return 2 * numbers > len(texts) and not all(map(str.isdigit, texts))
