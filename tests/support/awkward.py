"""Awkward samples, and the dtypes, containers, indexes and arguments that they come in."""

import datetime
from decimal import Decimal
from fractions import Fraction
from importlib.util import find_spec

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import strategies as st

N = 120
_UNIFORM = np.random.default_rng(8).uniform(size=N)
HEAVY = (1 / _UNIFORM - 1) ** 0.4
WHOLE = np.ceil(20 * HEAVY).clip(max=127)  # every numeric dtype holds these exactly
GAPPED = np.where(np.arange(N) % 17 == 3, np.nan, WHOLE)

SAMPLES = {
    "heavy": HEAVY,
    "bounded": _UNIFORM,
    "empty": HEAVY[:0],
    "one": HEAVY[:1],
    "two": HEAVY[:2],
    "three": HEAVY[:3],
    "five": HEAVY[:5],
    "a dozen": HEAVY[:12],
    "constant": np.full(N, 3.0),
    "zeros": np.zeros(N),
    "signed zeros": np.where(_UNIFORM < 0.5, 0.0, -0.0),
    "two values": np.where(_UNIFORM < 0.5, 1.0, 2.0),
    "rounded": np.round(HEAVY),
    "capped": HEAVY.clip(max=1.2),
    "one above the rest": np.append(np.ones(N - 1), 5.0),
    "mostly zero": np.where(_UNIFORM < 0.04, HEAVY, 0),
    "all missing": np.full(N, np.nan),
    "mostly missing": np.where(np.arange(N) % 30 == 0, HEAVY, np.nan),
    "gapped": GAPPED,
    "infinite": np.append(HEAVY[1:], np.inf),
    "infinite both ways": np.append(HEAVY[2:], [np.inf, -np.inf]),
    "negative": -HEAVY,
    "mixed in sign": np.tan(np.pi * (_UNIFORM - 0.5)),
    "sorted": np.sort(HEAVY),
    "evenly spaced": np.arange(float(N)),
    "doubling": 2.0 ** np.arange(N),
    "far from zero": 1e15 + HEAVY,
    "last digits": 1 + np.finfo(float).eps * WHOLE,
    "one outlier": np.append(HEAVY[1:], 1e300),
    "huge": 1e300 * HEAVY,
    "minute": 1e-300 * HEAVY,
    "subnormal": 5e-324 * WHOLE,
    "every magnitude": 10 ** (600 * _UNIFORM - 300),
    "every magnitude and sign": 10 ** (600 * _UNIFORM - 300) * (-1) ** np.arange(N),
    "up to the largest float": np.finfo(float).max * _UNIFORM,
    "the whole range of floats": np.finfo(float).max * (2 * _UNIFORM - 1),
}


@st.composite
def samples(draw):
    """One of the samples, cut, scaled, turned over, and with a few of its values replaced."""
    values = SAMPLES[draw(st.sampled_from(list(SAMPLES)))][: draw(st.sampled_from([N, 60, 25, 7]))]
    with np.errstate(all="ignore"):
        values = values * draw(st.sampled_from([1, 1, -1, 1e-150, 1e150]))
    for value in draw(st.lists(st.floats(), max_size=min(3, len(values)))):
        values[draw(st.integers(0, len(values) - 1))] = value
    return values


VIEWS = {
    "whole": lambda tail: tail,
    "lower": lambda tail: tail.lower(),
    "above": lambda tail: tail.above(0.5),
    "below": lambda tail: tail.below(2),
    "nothing left": lambda tail: tail.above(2).below(1),
    "port": lambda tail: tail.port(0.25),
    "port at the minimum": lambda tail: tail.port(0),
    "chained": lambda tail: tail.below(1e300).lower().port(0.1),
    "censored": lambda tail: tail.censored(2),
    "censored both ways": lambda tail: tail.censored(2, at_most=0.3).lower(),
    "weighted": lambda tail: tail.weighted(2),
    "quiet gaps": lambda tail: tail.gaps("quiet"),
    "chained with companions": lambda tail: tail.gaps("missing").weighted(3).above(0.5).censored(3),
}


def _typed(dtype):
    return lambda values: pd.Series(values).astype(dtype)


def _objects(kind, missing):
    return lambda values: pd.Series(
        [missing if np.isnan(v) else kind(v) for v in values], dtype="O"
    )


def _read_only(values):
    values = values.copy()
    values.flags.writeable = False
    return values


def _masked(values):
    return np.ma.array(np.nan_to_num(values, nan=99).astype(int), mask=np.isnan(values))


_ARROW = ["double[pyarrow]", "float[pyarrow]", "int8[pyarrow]", "uint64[pyarrow]"]
_ARROW = _ARROW if find_spec("pyarrow") else []

# Each takes WHOLE.
WITHOUT_GAPS = {
    **{name: _typed(name) for name in ("int8", "int64", "uint8", "uint64", "Sparse[int]")},
    "array of uint16": lambda values: values.astype(np.uint16),
    "DataArray of int8": lambda values: xr.DataArray(values.astype(np.int8)),
    "list of int": lambda values: [int(value) for value in values],
}
# Each takes GAPPED.
WITH_GAPS = {
    **{name: _typed(name) for name in ("float16", "float32", "longdouble", "object", "category")},
    **{name: _typed(name) for name in ("Int8", "UInt64", "Float32", "Float64", "Sparse", *_ARROW)},
    "Decimal": _objects(Decimal, Decimal("NaN")),
    "Fraction": _objects(Fraction, None),
    "int and NA": _objects(int, pd.NA),
    "list": list,
    "tuple": tuple,
    "Index": pd.Index,
    "Index of nullable": lambda values: pd.Index(values, dtype="Int64"),
    "pandas array": pd.array,
    "array of float16": lambda values: values.astype(np.float16),
    "big-endian": lambda values: values.astype(">f8"),
    "strided": lambda values: np.repeat(values[::-1], 2)[::-2],
    "read-only": _read_only,
    "masked": _masked,
    "DataArray": xr.DataArray,
    "DataArray of objects": lambda values: xr.DataArray(values.astype(object)),
}
# Each takes WHOLE, and must be refused with these words.
NOT_NUMBERS = {
    "bool": (lambda values: pd.Series(values > 20), "booleans"),
    "nullable bool": (lambda values: pd.Series(values > 20, dtype="boolean"), "booleans"),
    "list of bool": (lambda values: list(values > 20), "booleans"),
    "text": (_typed(str), "text"),
    "string": (_typed("string"), "text"),
    "categories of text": (lambda values: pd.Series(values.astype(str), dtype="category"), "text"),
    "array of text": (lambda values: values.astype(str), "text"),
    "bytes": (lambda values: values.astype(bytes), "bytes"),
    "datetime": (lambda values: pd.Series(pd.to_datetime(values, unit="D")), "dates"),
    "zoned": (lambda values: pd.Series(pd.to_datetime(values, unit="D", utc=True)), "dates"),
    "Period": (lambda values: pd.to_datetime(values, unit="D").to_period("D"), "dates"),
    "array of years": (lambda values: values.astype(int).astype("M8[Y]"), "dates"),
    "timedelta": (lambda values: pd.Series(pd.to_timedelta(values, unit="D")), "durations"),
    "array of months": (lambda values: values.astype(int).astype("m8[M]"), "durations"),
    "complex": (_typed(complex), "complex"),
    "bins": (lambda values: pd.Series(pd.cut(values, 3)), "Interval"),
    "ragged": (lambda values: [list(values[:5]), list(values[5:])], "sequences"),
    "records": (lambda values: np.rec.fromarrays([values, values]), "record|sequences"),
    "0-d array": (lambda values: np.array(values[0]), "single number"),
}


def _long(table):
    return pd.DataFrame(table.T).melt(var_name="site", value_name="flow")


def _interleaved(table):
    """The rows of the groups take turns, under a categorical key."""
    keys = pd.Categorical(np.tile(np.arange(len(table)), table.shape[1]))
    return pd.Series(table.T.ravel()).groupby(keys, observed=False)


def _stacked_columns(table):
    columns = pd.MultiIndex.from_product([["river"], range(len(table))])
    return pd.DataFrame(table.T, columns=columns)


def _columns(labels):
    return lambda table: pd.DataFrame(table.T, columns=labels[: len(table)])


_ZONED = pd.date_range("2000-03-25", periods=4, tz="Europe/Lisbon")
# Each takes an array (at most four members, values), and gives (data, dim).
BATCHES = {
    "DataFrame": lambda table: (pd.DataFrame(table.T), None),
    "nullable DataFrame": lambda table: (pd.DataFrame(table.T).astype("Float64"), None),
    "DataFrame with text": lambda table: (pd.DataFrame(table.T).assign(remark="x"), None),
    "MultiIndex columns": lambda table: (_stacked_columns(table), None),
    "categorical columns": lambda table: (_columns(pd.CategoricalIndex([*"dcba"]))(table), None),
    "zoned columns": lambda table: (_columns(_ZONED)(table), None),
    "Period columns": lambda table: (
        _columns(pd.period_range("2000", "2003", freq="Y"))(table),
        None,
    ),
    "bins as columns": lambda table: (_columns(pd.interval_range(0, 4))(table), None),
    "mixed columns": lambda table: (_columns(["a", 1, 2.5, None])(table), None),
    "NaN as a column": lambda table: (_columns([np.nan, 1, 2, 3])(table), None),
    "repeated columns": lambda table: (_columns(["a"] * 4)(table), None),
    "groups": lambda table: (_long(table).groupby("site")["flow"], None),
    "groups of a frame": lambda table: (_long(table).groupby("site"), None),
    "interleaved groups": lambda table: (_interleaved(table), None),
    "array": lambda table: (np.asfortranarray(table), 1),
    "DataArray": lambda table: (xr.DataArray(table.T, dims=["step", "site"]), "step"),
    "Dataset": lambda table: (xr.Dataset({f"v{i}": ("t", v) for i, v in enumerate(table)}), None),
}

_DAYS = pd.date_range("2000-02-20", periods=N)
_HOURS = pd.date_range("2021-10-29", periods=N, freq="h", tz="Europe/Lisbon")
_SHUFFLED = np.argsort(np.random.default_rng(9).uniform(size=N))
# Under these the rows are in order and evenly spaced, so their labels change no answer per value.
ORDERLY_INDEXES = {
    "days": _DAYS,
    "days in seconds": _DAYS.as_unit("s"),
    "zoned days": _DAYS.tz_localize("America/Sao_Paulo"),
    "hours as the clocks go back": _HOURS,
    "years": pd.date_range("1900", periods=N, freq="YE"),
    "distant years": pd.DatetimeIndex(np.arange(-1500, N - 1500).astype("M8[Y]").astype("M8[s]")),
    "nanoseconds": pd.date_range("2000", periods=N, freq="ns"),
    "the last days of pandas": pd.date_range(end="2262-04-10", periods=N).as_unit("ns"),
    "Period": _DAYS.to_period("D"),
    "distant Period": pd.period_range("1200-01", periods=N, freq="M"),
    "dates": pd.Index(_DAYS.date),
    "durations": _DAYS - _DAYS[0],
    "categorical days": pd.CategoricalIndex(_DAYS),
    "categorical text": pd.CategoricalIndex([*"ab"] * (N // 2)),
    "MultiIndex": pd.MultiIndex.from_product([["a", "b"], range(N // 2)]),
    "MultiIndex with days": pd.MultiIndex.from_arrays([["a"] * N, _DAYS], names=["site", "day"]),
    "one label": pd.Index(np.zeros(N, dtype=int)),
    "unsorted numbers": pd.Index(_SHUFFLED),
    "missing labels": pd.Index(GAPPED),
    "nullable labels": pd.Index(GAPPED, dtype="Int64"),
    "mixed labels": pd.Index([1, "a", None, (2, 3)] * (N // 4), tupleize_cols=False),
    "bins": pd.interval_range(0, N),
}
INDEXES = {
    **ORDERLY_INDEXES,
    "unsorted days": _DAYS[_SHUFFLED],
    "days backwards": _DAYS[::-1],
    "repeated days": _DAYS[np.arange(N) // 3],
    "one day": _DAYS[np.zeros(N, dtype=int)],
    "events": _DAYS[0] + pd.to_timedelta(np.cumsum(HEAVY), unit="D"),
    "a missing day": _DAYS.where(np.arange(N) != 5),
    "no day known": pd.DatetimeIndex([pd.NaT] * N),
    "days as text": _DAYS.astype(str),
    "several zones": pd.Index([t.tz_convert(["UTC", "Asia/Tokyo"][t.hour % 2]) for t in _HOURS]),
    "days twice over": pd.MultiIndex.from_product([["a", "b"], _DAYS[: N // 2]]),
}

ARGUMENTS = [
    *[None, True, np.nan, np.inf, -np.inf, pd.NA, pd.NaT, 1j, Decimal("NaN"), Decimal("sNaN")],
    *[0, -1, 1, 2, 0.5, -0.5, 1 - 1e-16, N, 10**9, 2**53 - 1, 10**400, np.uint8(200)],
    *[5e-324, 1e-300, 1e300, -1e300, 1.7e308, Fraction(1, 10), np.float16(0.1)],
    *["", "nonsense", "3", b"3", "auto", "1ns", "9999YE", "100000D"],
    *[[], (), {}, [None], [np.nan], [[1, 2]], [1, "a"], [2, 2], {1: 2}, {3}, range(0), slice(3)],
    *[np.array([]), np.array(2), np.array([2, 3]), np.ones((2, 2)), np.array(["a", "b"])],
    *[np.ma.masked, np.ma.array([2, 3], mask=[0, 1]), pd.Series([], dtype=float)],
    *[pd.Series([2, None], dtype="Int64"), pd.DataFrame({"a": [1]}), xr.DataArray([2, 3])],
    *[pd.Timestamp("2000"), datetime.timedelta(0), pd.Timedelta.max, np.timedelta64(1, "M")],
    *[np.datetime64("2000", "ns"), pd.offsets.BDay(), pd.DateOffset(months=1), len, object()],
]
