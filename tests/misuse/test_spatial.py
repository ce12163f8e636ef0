"""Networks, models, data sets and conversions on awkward input.

The outcomes allowed are a right answer, a NaN with its reason, and a TailError.
"""

import math
import tracemalloc
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import example, given, settings
from hypothesis import strategies as st

import tailkit
from tailkit import TailError, TailWarning, datasets, models, seismic, spatial

RNG = np.random.default_rng(0)
STATIONS = pd.DataFrame(
    RNG.uniform([10, 45], [15, 50], (12, 2)), [f"s{i}" for i in range(12)], ["lon", "lat"]
)
PLANE = STATIONS.set_axis(["x", "y"], axis=1)


def network(index):
    shared, own = RNG.gamma(2, 5, (len(index), 1)), RNG.gamma(2, 1, (len(index), 12))
    values = shared + own + 3 * np.sin(STATIONS["lon"].to_numpy()) + 3
    return pd.DataFrame(values.round(), index, STATIONS.index)


DAILY = network(pd.date_range("2001", periods=365)).iloc[:, :4]
ANNUAL = network(pd.RangeIndex(1980, 1994))
MODEL = xr.Dataset({"sill": 4.0, "spatial_range": 300.0, "temporal_range": 3.0})
# Each function, its data, and options that keep it quick.
CALLS = {
    "indices": (spatial.precipitation_indices, DAILY, {"stations": STATIONS}),
    "flags": (spatial.quality_flags, DAILY, {"limit": 30}),
    "homogeneity": (spatial.homogeneity, ANNUAL, {"stations": STATIONS, "reference": "neighbours"}),
    "trend": (spatial.regional_trend, ANNUAL, {}),
    "variogram": (spatial.variogram, ANNUAL[:3], {"stations": STATIONS}),
    "krige": (spatial.krige, ANNUAL[:2], {"stations": STATIONS, "variogram": MODEL, "grid": 3}),
    "validation": (spatial.cross_validate, ANNUAL[:2], {"stations": STATIONS, "variogram": MODEL}),
}


def attempt(function, *args, **options):
    """The result, or None for a TailError. Any other exception or warning fails the test."""
    inputs = [x for x in (*args, *options.values()) if isinstance(x, pd.DataFrame | xr.DataArray)]
    before = [x.copy(deep=True) for x in inputs]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        try:
            result = function(*args, **options)
        except TailError:
            result = None
    for now, then in zip(inputs, before, strict=True):
        assert now.equals(then), "the input was changed"
    return result


def run(name, spoil=lambda data: data, **changes):
    function, data, options = CALLS[name]
    with np.errstate(all="ignore"):
        data = spoil(data)
    result = attempt(function, data, **options | changes)
    if isinstance(result, xr.Dataset):
        check_reasons(result)
    return result


def check_reasons(result):
    """No answer is infinite, and where one is NaN, a status or a count says why."""
    assert not any(np.isinf(v.values).any() for v in result.values() if v.dtype.kind == "f")
    if "rl10" in result:
        assert (result["rl10"].isnull() <= (result["n_missing"] > 0)).all()
    elif "trend" in result:
        assert np.isfinite(result["trend"].sel(series="mean"))
    else:
        name = next(n for n in ("statistic", "sill", "estimate", "kriging") if n in result)
        explained = result["status"] != "ok"
        if name == "kriging":
            explained = explained | result["observed"].isnull()
        assert (result[name].notnull() | explained).all()


def with_cell(table, value):
    table = table.copy()
    table.iloc[1, 1] = value
    return table


def dates(data):
    return pd.to_datetime(data.index.astype(str))


def as_array(data):
    labels = {"time": data.index, "station": list(data.columns)}
    return xr.DataArray(data.to_numpy(), labels, list(labels))


SAME = {
    **{
        dtype: lambda d, dtype=dtype: d.astype(dtype)
        for dtype in ("uint8", "float16", "Int64", "object", "category", "double[pyarrow]")
    },
    "reversed": lambda d: d[::-1],
    "time zone": lambda d: d.set_axis(dates(d).tz_localize("Asia/Tokyo")),
    "periods": lambda d: d.set_axis(dates(d).to_period("D")),
    "date objects": lambda d: d.set_axis(dates(d).date),
    "categorical dates": lambda d: d.set_axis(pd.CategoricalIndex(dates(d))),
    "transposed array": lambda d: as_array(d).T,
}


@pytest.mark.parametrize("name", CALLS)
def test_the_form_of_the_data_changes_nothing(name):
    expected = run(name)
    for form, convert in SAME.items():
        result = run(name, convert)
        assert result is not None, form
        if name == "flags":
            assert sorted(result["value"]) == sorted(expected["value"]) != [], form
        else:
            xr.testing.assert_allclose(xr.Dataset(result.data_vars), xr.Dataset(expected.data_vars))


AWKWARD = {
    "one row": lambda d: d[:1],
    "one station": lambda d: d.iloc[:, :1],
    "series over time": lambda d: d["s0"],
    "series over stations": lambda d: d.iloc[0],
    "constant": lambda d: 0 * d + 3,
    "zero": lambda d: 0 * d,
    "tied": lambda d: 1 * (d > 15),
    "copies": lambda d: 0 * d + d.to_numpy()[:, :1],
    "mixed in sign": lambda d: d - 15,
    "holes": lambda d: d.mask(np.random.default_rng(1).random(d.shape) < 0.6),
    "a dead station": lambda d: d.assign(s1=np.nan),
    "a tiny station": lambda d: d.assign(s1=1e-300 * d["s1"]),
    "one huge value": lambda d: with_cell(d, 1e300),
    "every size": lambda d: d * 10 ** np.random.default_rng(2).uniform(-300, 300, d.shape),
    "infinite": lambda d: with_cell(d, np.inf),
    "a repeated row": lambda d: pd.concat([d, d[:1]]),
    "a missing time": lambda d: d.set_axis(dates(d).where(np.arange(len(d)) != 1)),
    "unlabelled": lambda d: xr.DataArray(d.to_numpy()),
}
UNUSABLE = {
    "no rows": lambda d: d[:0],
    "no stations": lambda d: d.iloc[:, :0],
    "all missing": lambda d: d * np.nan,
    "text": lambda d: d.astype(str),
    "booleans": lambda d: d > 15,
    "complex": lambda d: d + 1j,
    "stacked": lambda d: d.set_axis(pd.MultiIndex.from_arrays([d.index, d.index])),
    "repeated station": lambda d: d.rename(columns={"s1": "s0"}),
    "durations": lambda d: d.set_axis(pd.to_timedelta(range(len(d)), "D")),
    "huge labels": lambda d: d.set_axis(1e300 * np.arange(1, len(d) + 1)),
    "an infinite label": lambda d: d.set_axis([*range(1, len(d)), np.inf]),
    "a spreadsheet's days": lambda d: d.set_axis(29221 + 365 * np.arange(len(d))),
    "NumPy": lambda d: d.to_numpy(),
    "Dataset": lambda d: as_array(d).to_dataset(name="rain"),
    "None": lambda d: None,
}


@pytest.mark.parametrize("name", CALLS)
def test_awkward_data(name):
    answered = [run(name, spoil) is not None for spoil in AWKWARD.values()]
    assert sum(answered) >= 4
    assert [case for case, spoil in UNUSABLE.items() if run(name, spoil) is not None] == []


@pytest.mark.parametrize(
    ("name", "answer", "power"),
    [
        ("homogeneity", "statistic", 0),
        ("trend", "stderr", 1),
        ("variogram", "sill", 2),
        ("krige", "estimate", 1),
        ("validation", "kriging", 1),
    ],
)
def test_any_unit_gives_the_same_answer_or_is_refused(name, answer, power):
    expected = run(name)[answer]
    for unit in (2.0**-300, 2.0**300):
        result = run(name, lambda d, unit=unit: unit * d)[answer]
        np.testing.assert_allclose(result / unit**power, expected, rtol=1e-6)
    function, data, options = CALLS[name]
    for unit in (1e-300, 1e-160, 1e160, 1e300):
        with pytest.raises(TailError, match="another unit"):
            function(unit * data, **options)


@pytest.mark.parametrize("name", ["homogeneity", "variogram", "krige", "validation"])
def test_awkward_stations(name):
    for stations in [
        0 * STATIONS,
        STATIONS.assign(lat=45),
        STATIONS.assign(lat=90),
        with_cell(STATIONS, np.nan),
        with_cell(STATIONS, np.inf),
        with_cell(PLANE, 1e90),
        STATIONS.assign(lon=(STATIONS["lon"] + 348) % 360 - 180),
    ]:
        run(name, stations=stations)
    for stations in [
        1e-300 * PLANE,
        1e300 * PLANE,
        STATIONS[:0],
        STATIONS["lat"],
        STATIONS.astype(str),
        pd.concat([STATIONS, STATIONS]),
        pd.concat([STATIONS, STATIONS], axis=1),
    ]:
        assert run(name, stations=stations) is None


ODD = [None, np.nan, np.inf, -1, 0, 1e-300, 1e300, 2**53 - 1, "a", [], [[1]], np.arange(2), pd.NA]
ARGUMENTS = {
    "indices": ["dry", "heavy", "window", "max_missing", "adjust"],
    "flags": ["run", "outlier", "limit", "disagreement", "min_correlation"],
    "homogeneity": ["reference", "alpha"],
    "trend": ["span", "min_stations", "adjust"],
    "variogram": ["window", "step", "nugget", "bins", "max_distance"],
    "krige": ["year", "variogram", "grid", "nearby_years"],
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_odd_arguments(name):
    for argument in ARGUMENTS[name]:
        for value in ODD:
            result = run(name, **{argument: value})
            assert result is None or not isinstance(value, str | list), (argument, value)


@pytest.mark.parametrize("function", [spatial.krige, spatial.cross_validate])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"spatial_range": 1e20}, "too close"),
        ({"temporal_range": 1e300}, "too close"),
        ({"temporal_range": "long"}, "one number"),
        ({"sill": ("first_year", [1, 2])}, "one number"),
    ],
)
def test_a_handmade_variogram_that_cannot_work(function, change, message):
    with pytest.raises(TailError, match=message):
        function(ANNUAL[:2], STATIONS, variogram=MODEL.assign(change), nearby_years=1)


CROWD = pd.DataFrame(RNG.random((30_000, 2)), columns=["x", "y"])
MISTYPED = network(np.array(["2001-01-01", "2001-01-02", "200001-01-03"], dtype="M8[s]"))
OVERSIZED = {
    "grid": lambda: spatial.krige(ANNUAL, STATIONS, grid=10**9),
    "axes": lambda: spatial.krige(ANNUAL, STATIONS, grid={"lon": range(10**9), "lat": [46]}),
    "years": lambda: spatial.krige(ANNUAL, STATIONS, grid=10_000),
    "bins": lambda: spatial.variogram(ANNUAL, STATIONS, bins=10**9),
    "pairs": lambda: spatial.variogram(CROWD["x"], CROWD),
    "system": lambda: spatial.krige(CROWD["x"], CROWD, variogram=MODEL),
    "days": lambda: spatial.precipitation_indices(MISTYPED),
    "flagged days": lambda: spatial.quality_flags(MISTYPED),
    "draws": lambda: models.Pareto(1).sample((10**6, 10**6)),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_an_oversized_request_is_refused(case):
    with pytest.raises(TailError, match="max_result_bytes"):
        OVERSIZED[case]()


def test_the_limit_on_a_grid_comes_before_any_work_and_can_be_moved():
    tracemalloc.start()
    with pytest.raises(TailError, match="coarser grid"):
        spatial.krige(ANNUAL, STATIONS, grid=10**7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    grid = {"lon": np.linspace(10, 15, 20), "lat": np.linspace(45, 50, 10)}
    size = run("krige", grid=grid)[["estimate", "variance"]].to_dataarray().nbytes
    for limit in (size, size - 1):
        with tailkit.set_options(max_result_bytes=limit):
            assert (run("krige", grid=grid) is None) == (limit < size)


SIZES = st.floats(-9, 9).map(lambda e: 10**e) | st.sampled_from([5e-324, 1e-100, 0.01, 1, 1e300])
FAMILIES = [
    lambda a, b: models.Pareto(a),
    lambda a, b: models.Frechet(a),
    lambda a, b: models.GPD(a),
    lambda a, b: models.GPD(-a),
    lambda a, b: models.Student(a),
    lambda a, b: models.AbsStudent(a),
    lambda a, b: models.Burr(a, -b),
    lambda a, b: models.LogGamma(a, shape=b),
]


@pytest.mark.parametrize("family", FAMILIES)
@given(SIZES, SIZES)
@example(0.01, 1)
@example(1, 1)
@example(100, 1e-6)
@settings(max_examples=20)
def test_a_model_is_refused_or_is_a_distribution(family, a, b):
    model = attempt(family, a, b)
    if model is None:
        return
    p = np.array([0, 1e-300, 1e-10, 0.01, 0.3, 0.9, 1])
    levels = model.quantile(p)
    assert (levels[1:] <= levels[:-1]).all()
    usable = (np.abs(levels) > 1e-300) & (np.abs(levels) < 1e300)
    x, p = levels[usable], p[usable]
    assert (model.probability(x + 1e-9 * np.abs(x)) <= p * (1 + 1e-6)).all()
    assert (model.probability(x - 1e-9 * np.abs(x)) >= p * (1 - 1e-6)).all()
    assert list(model.probability([-np.inf, np.inf])) == [1, 0]
    assert not np.isnan(model.sample(20, rng=0)).any()
    for shifted in (model, model + 1e-300, model - 1, model + 1e300):
        assert not shifted.rho > 0
        assert isinstance(shifted.beta + shifted.tau0, float)


def test_students_far_tail():
    assert models.Student(1).probability(1e300) == pytest.approx(1e-300 / math.pi, rel=1e-9, abs=0)


ELEMENTWISE = {
    "quantile": (models.Pareto(1).quantile, 4),
    "probability": (models.GPD(1).probability, 0.8),
    "magnitude": (
        lambda x: seismic.moment_to_magnitude(x, unit="N-m"),
        (math.log10(0.25) - 9.1) / 1.5,
    ),
    "moment": (lambda x: seismic.magnitude_to_moment(x, unit="N-m"), 10**9.475),
}


@pytest.mark.parametrize("name", ELEMENTWISE)
def test_elementwise_functions_take_any_numbers_and_nothing_else(name):
    function, expected = ELEMENTWISE[name]
    for given_ in [
        [0.25, None],
        (Decimal("0.25"), pd.NA),
        np.array([0.25, np.nan], dtype="float16"),
        np.ma.array([0.25, 0.5], mask=[0, 1]),
        pd.Series([0.25, None], dtype="Float32"),
        pd.Series([0.25, None], dtype="category"),
        xr.DataArray([0.25, np.nan]),
    ]:
        before = repr(given_)
        np.testing.assert_allclose(function(given_), [expected, np.nan])
        assert repr(given_) == before
    assert np.shape(function([])) == (0,)
    for other in ["1", b"1", [0.25, True], [[1], [1, 1]], 1j, 10**400, {1: 1}, pd.Timestamp(0)]:
        with pytest.raises(TailError):
            function(other)


def test_odd_arguments_of_models_and_data_sets():
    model = models.Burr(1, -1)
    for value in [*ODD, 10**400, "../data/venice", "venice.csv", b"venice"]:
        assert attempt(datasets.load, value) is None
        assert attempt(seismic.moment_to_magnitude, 1e20, unit=value) is None
        for function in (model.sample, model.shift, models.Pareto, models.GPD, models.Student):
            result = attempt(function, value)
            assert result is None or not isinstance(value, str | bytes)
    with pytest.raises(TailError, match="finite number"):
        model - 10**400
