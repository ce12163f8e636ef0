"""A grid is sifted, in memory or chunk by chunk, and equals the DataFrame that is read whole."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tailkit.stats import sieves

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
DAYS = pd.date_range("2000-03-01", "2011-12-31", name="time")


def awkward_grid():
    values = (20 * np.random.default_rng(0).pareto(6, (len(DAYS), 8))).round(1).astype("f4")
    values[:, 1] = np.nan
    values[400:1500, 2] = values[::7, 3] = np.nan
    values[DAYS.month > 8, 4] = values[:2000:2, 5] = np.nan
    values[5, 6] = -np.inf
    return xr.DataArray(values, {"time": DAYS, "column": list("abcdefgh")})


GRID = awkward_grid()
CALLS = {
    "largest": lambda t: t.above(0.7).below(40.1).block_maxima("YE-SEP", r=3),
    "least": lambda t: t.lower().block_maxima("QS-DEC"),
    "counted": lambda t: t.block_maxima(200),
    "fit": lambda t: t.gaps("quiet").fit_gev("YE", method="pwm").return_level(50),
    "pooled": lambda t: t.below(99).above(-1).pooled("column").fit_gev("YE").return_level(50),
    "excesses": lambda t: t.above(0.7).fit_gpd(k=60, method="pwm").return_level(50),
    "per value": lambda t: t.fit_gpd(k=60, method="pwm", obs_per_year=300).return_level(50),
}


@pytest.mark.parametrize("chunks", [None, {"time": 500, "column": 3}], ids=["memory", "chunks"])
@pytest.mark.parametrize("name", CALLS)
def test_a_sifted_grid_equals_the_frame(name, chunks):
    if chunks:
        pytest.importorskip("dask")
    grid = GRID.chunk(chunks) if chunks else GRID
    found = CALLS[name](grid.tail.along("time")).compute(scheduler="synchronous")
    expected = CALLS[name](GRID.to_pandas().tail)
    assert_allclose(found, expected, rtol=1e-9)
    assert set(found.coords) == set(expected.coords)
    for coordinate in expected.coords:
        assert_array_equal(found[coordinate], expected[coordinate])


@settings(max_examples=15)
@given(
    st.integers(0, 99),
    st.sampled_from("CF"),
    st.sampled_from([1, -1]),
    st.sampled_from(["f4", "i2"]),
)
def test_the_sieves_against_sorting(seed, order, sign, dtype):
    rng = np.random.default_rng(seed)
    stored = np.asarray(rng.normal(size=(40, 600)) * 30, dtype, order).round()
    if dtype == "f4":
        stored[rng.random(stored.shape) < rng.random((40, 1)) ** 4] = np.nan
    blocks = (sign * stored.astype(float)).reshape(40, 6, 100)
    best = np.argsort(-blocks, axis=-1, kind="stable")[..., :2]
    expected = np.take_along_axis(blocks, best, -1)
    codes, cuts = np.arange(600) // 100, [slice(250), slice(250, 260), slice(260, 600)]
    pieces = [sieves.block_tops(stored[:, cut], codes[cut], 2, sign, None) for cut in cuts]
    for found in (sieves.block_tops(stored, codes, 2, sign, None), sieves.end_to_end(pieces)):
        assert_array_equal(found.values, expected)
        rows = np.where(np.isnan(expected), -1, best + 100 * np.arange(6)[:, None])
        assert_array_equal(found.rows, rows)
        seen = np.unpackbits(found.patterns[found.pattern], axis=-1, count=600)
        assert_array_equal(seen, stored == stored)
        assert_array_equal(found.n, seen.sum(axis=-1))
    top = sieves.tops(stored, 12, sign, None).values[:, 0]
    assert_array_equal(np.sort(-top)[:, :12], np.sort(-blocks.reshape(40, -1))[:, :12])


def test_a_code_in_the_other_tail_is_seen_and_a_cold_day_is_not():
    warm = 15 + 5 * np.random.default_rng(0).normal(size=(len(DAYS), 2)).clip(-1.9 - 3)
    warm[100:130, 0], warm[50, 1] = -9999, -9.9
    fits = xr.DataArray(warm, {"time": DAYS}, ("time", "cell")).tail.along("time").fit_gev("YE")
    assert ["code" in " ".join(notes) for notes in fits.notes.values] == [True, False]


def test_a_grid_is_never_copied():
    grid = xr.DataArray(np.ones((len(DAYS), 2000), "f4"), {"time": DAYS}, ("time", "cell"))
    tail = grid.tail.along("time")
    tracemalloc.start()
    tail.block_maxima("YE")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.25 * grid.nbytes


def test_yearly_chunks_are_not_regrouped():
    callbacks = pytest.importorskip("dask.callbacks")
    sizes = []

    class Sizes(callbacks.Callback):
        def _posttask(self, key, result, *state):
            sizes.append(result.size if isinstance(result, np.ndarray) else 0)

    lazy = GRID.chunk(time=366).tail.along("time").fit_gev("YE").return_level(100)
    with Sizes():
        lazy.compute(optimize_graph=False, scheduler="synchronous")
    assert max(sizes) <= 366 * 8
