"""Arguments that change before a lazy result is computed, and requests too large to hold."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tailkit import TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
VALUES = np.random.default_rng(0).gumbel(10, 2, (2, 60))
GRID = xr.DataArray(VALUES, {"site": [1, 2], "year": np.arange(60)})


def trend(tail, table):
    return tail.fit_gev(covariates=table, loc="t")


def years():
    return pd.DataFrame({"t": np.arange(60.0)})


CHANGED = {
    "periods": (lambda: [10.0, 100.0], lambda t, given: t.fit_gev().return_level(given)),
    "k": (lambda: np.array([10, 20]), lambda t, given: t.hill(k=given)),
    "p": (lambda: [0.01, 0.001], lambda t, given: t.quantile(given, k=20)),
    "a table": (years, lambda t, given: trend(t, given).params),
    "a row": (lambda: {"t": 3.0}, lambda t, at: trend(t, years()).quantile(0.1, covariates=at)),
    "thresholds": (lambda: GRID.min("year"), lambda t, given: t.fit_gpd(given).params),
    "levels": (lambda: GRID.max("year"), lambda t, given: t.fit_gev().return_period(given)),
}


@pytest.mark.parametrize("name", CHANGED)
def test_a_lazy_result_keeps_its_arguments_as_they_were(name):
    pytest.importorskip("dask")
    make, call = CHANGED[name]
    given = make()
    lazy = call(GRID.chunk(site=1).tail.along("year"), given)
    if isinstance(given, list | dict):
        given[0 if isinstance(given, list) else "t"] *= 2
    else:
        given *= 2
    np.testing.assert_allclose(lazy, call(GRID.tail.along("year"), make()))


@pytest.mark.parametrize("many", [range(1, 10**10), range(1, 10**30), itertools.count(1)])
def test_a_list_too_long_to_hold_is_refused_before_it_is_read(many):
    tail = pd.Series(VALUES[0]).tail
    for call in (lambda: tail.hill(k=many), lambda: tail.fit_gev().return_level(many)):
        with pytest.raises(TailError, match=r"Ask for fewer|never end"):
            call()


@pytest.mark.slow
def test_a_bootstrap_of_many_periods_takes_little_memory_or_is_refused():
    fit = pd.Series(VALUES[0]).tail.fit_gev()
    levels = fit.return_level(np.linspace(2, 100, 12_000))
    tracemalloc.start()
    many = levels.ci(method="bootstrap", rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 1000 * levels.size
    assert many.upper[-1] == fit.return_level(100).ci(method="bootstrap", rng=1).upper
    with pytest.raises(TailError, match="1,000,000 resamples of 12,000 answers"):
        levels.ci(method="bootstrap", resamples=10**6)


def test_unnamed_data_are_the_sample_in_the_right_case():
    with pytest.raises(TailError, match=r"^No value of the sample"):
        pd.Series(VALUES[0]).tail.fit_gpd(1000)
    with pytest.raises(TailError, match=r"^The sample leaves too few"):
        pd.Series([1.0, 2.0]).tail.fit_gev()
