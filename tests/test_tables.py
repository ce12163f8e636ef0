"""Every result shows its answer first, and gives a tidy table."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.public_api import results

import tailkit
from tailkit import TailError

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
WIND = tailkit.datasets.load("irish_wind_daily").iloc[:, :3]
NOT_RESULTS = {"tail", "panel", "threshold_panel", "report", "model", "process", "compared_fits"}


def test_every_kind_of_result_has_a_summary_and_no_raw_dump():
    fit, test = results()["fit"], results()["test"]
    more = {
        "pvalue": test.pvalue,
        "lr_test": fit.lr_test(RAIN.tail.fit_gev("YE", gamma=0)),
        "aic": fit.aic,
        "domain": WIND.tail.domain(k=100),
    }
    for name, result in (results() | more).items():
        if name not in NOT_RESULTS:
            with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
                table = result.summary()
            assert len(table), name
            assert {"estimate", "lower", "upper"} <= set(table), name
            assert result.notes is not None, name
            for noise in ("<xarray", "is_level", "0 missing", "0 incomplete", "`"):
                assert noise not in repr(result), name


def test_an_interval_shows_its_answer_units_and_method_first():
    rain = RAIN.to_xarray().assign_attrs(units="<mm>")
    bounds = rain.tail.fit_gev("YE").return_level([10, 100]).ci(0.9)
    assert isinstance(bounds, xr.Dataset)
    heading, *rows = repr(bounds).splitlines()[1:4]
    assert "estimate (<mm>)" in heading
    assert "90% interval (profile)" in heading
    assert rows[1].split()[:2] == ["100", f"{bounds.estimate[1].item():.2f}"]
    assert "<mm>" not in bounds._repr_html_()
    with pytest.raises(TailError, match="90% intervals"):
        bounds.summary(0.95)


def test_a_summary_holds_the_interval_and_each_members_caution():
    wind = WIND.copy()
    wind.iloc[100:104, 1] = 999.9
    with pytest.warns(tailkit.TailWarning):
        level = wind.tail.fit_gpd(k=100).return_level([10, 100])
    table, bounds = level.summary(0.8), level.ci(0.8)
    assert table.index.names == ["column", "period"]
    assert_allclose(table["upper"], bounds.upper.to_numpy().ravel())
    assert (table["caution"] != "").tolist() == [False, False, True, True, False, False]
    assert bounds.sel(column=wind.columns[1]).notes == level.sel(column=wind.columns[1]).notes
    pd.testing.assert_frame_equal(bounds.summary(), table)


def test_a_fits_tables_in_memory_and_lazily():
    fits = WIND.tail.fit_gev("YE")
    assert_allclose(fits.to_dataframe()[["loc", "scale", "gamma"]], fits.params)
    assert_allclose(fits.summary().xs("gamma", level="param")["lower"], fits.gamma.ci().lower)
    lazy = WIND.to_xarray().to_dataarray("column").chunk(column=2).tail.along("date").fit_gev("YE")
    assert_allclose(lazy.summary()["upper"], fits.summary()["upper"])
    assert_allclose(lazy.to_dataframe()["gamma"], lazy.gamma)


def test_a_point_rounds_and_makes_one_row():
    point = RAIN.tail.fit_gev("YE").gamma
    assert round(point, 2) == round(float(point), 2)
    assert point.to_dataframe().shape[0] == 1
    row = point.ci().to_dataframe()
    assert_allclose(row[["estimate", "lower", "upper"]], [point.ci().to_dataarray()])
    assert np.isnan(RAIN.tail.rho().summary()["lower"]).all()
