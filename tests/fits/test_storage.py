"""A fit survives netCDF and Zarr, and what was once stored still opens."""

import datetime
import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from support.fit_kinds import KINDS, MORE_KINDS, STORED, WIND, answers, make

from tailkit import Fit, TailError

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")


def through_netcdf(dataset, folder):
    dataset.to_netcdf(folder / "fit.nc")
    return Fit.from_dataset(xr.load_dataset(folder / "fit.nc"))


@pytest.mark.parametrize("kind", KINDS | MORE_KINDS)
def test_every_kind_of_fit_comes_back_whole(kind, tmp_path):
    fit = make(kind)
    opened = through_netcdf(fit.to_dataset(), tmp_path)
    for before, after in zip(answers(fit), answers(opened), strict=True):
        assert_array_equal(before, after)
    assert opened.params._plain().identical(fit.params._plain())
    assert np.ravel(opened.notes).tolist() == np.ravel(fit.notes).tolist()
    assert opened.to_dataset().identical(fit.to_dataset())


@pytest.mark.parametrize("kind", ["maxima", "trend", "failed"])
def test_zarr(kind, tmp_path):
    if xr.__version__ < "2025.1":
        pytest.skip("This xarray is older than Zarr 3.")
    fit = make(kind)
    fit.to_dataset().to_zarr(tmp_path / "fit.zarr", consolidated=False)
    opened = Fit.from_dataset(xr.open_zarr(tmp_path / "fit.zarr", consolidated=False))
    assert repr(opened) == repr(fit)


@pytest.mark.parametrize(
    "labels",
    [
        pd.Index([1, "<b>"], name="a/b"),
        pd.date_range("2000", periods=2, tz="Europe/Lisbon", name="fit_values"),
        pd.period_range("2000", periods=2, freq="Y"),
        pd.interval_range(0, 2),
        pd.Index([datetime.date(2000, 1, 1), datetime.date(2001, 1, 1)]),
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["river", "gauge"]),
        xr.date_range("2000", periods=2, calendar="360_day", use_cftime=True),
    ],
    ids=lambda labels: type(labels[1]).__name__,
)
def test_labels_keep_their_kind(labels, tmp_path):
    fit = WIND.set_axis(labels, axis=1).tail.fit_gev("YE")
    opened = through_netcdf(fit.to_dataset(), tmp_path)
    (dim,) = fit.loglik.dims
    assert opened.loglik.indexes[dim].tolist() == labels.tolist()
    assert opened.sel(**{dim: labels[1]}).gamma.item() == fit.gamma[1].item()


def test_a_selection_of_members_and_a_lazy_fit_open():
    fit = WIND.tail.fit_gev("YE")
    one = Fit.from_dataset(fit.to_dataset().sel(column="val_knots"))
    assert repr(one) == repr(fit.sel(column="val_knots"))
    lazy = WIND.to_xarray().to_dataarray("column").chunk().tail.along("date").fit_gev("YE")
    assert_allclose(Fit.from_dataset(lazy.to_dataset()).params, fit.params)


def test_format_one_has_its_files():
    assert len(list(STORED.glob("format_1/*.nc"))) == 8


@pytest.mark.parametrize("file", sorted(STORED.glob("*/*.nc")), ids=lambda file: file.stem)
def test_stored_files_still_open(file):
    numbers, caution = json.loads((file.parent / "answers.json").read_text())[file.stem]
    found = answers(Fit.from_dataset(xr.load_dataset(file)))
    assert_allclose(found[0], numbers, rtol=1e-5)
    assert found[1] == caution


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda saved: saved.assign_attrs(tailkit_format=2), "later tailkit"),
        (lambda saved: xr.Dataset(saved.data_vars), "not a saved fit"),
        (lambda saved: "fit.nc", "load_dataset"),
        (lambda saved: saved.drop_vars("fit_theta"), "damaged"),
        (lambda saved: saved.drop_vars("fit_per_period"), "damaged"),
        (lambda saved: saved.drop_vars("fit_findings"), "damaged"),
        (lambda saved: saved.assign(fit_theta=saved.fit_theta * 1.01), "checksum"),
        (lambda saved: saved.isel(fit_block=slice(5)), "checksum"),
        (lambda saved: saved.assign_attrs(tailkit_fit=saved.tailkit_fit[:-9]), "damaged"),
        (
            lambda saved: saved.assign_attrs(tailkit_fit=saved.tailkit_fit.replace("gpd", "gev")),
            "checksum",
        ),
    ],
)
def test_a_later_or_damaged_file_is_refused(spoil, message):
    with pytest.raises(TailError, match=message):
        Fit.from_dataset(spoil(make("peaks").to_dataset()))


def test_saving_shares_no_memory_with_the_fit():
    fit = make("peaks")
    before, saved = answers(fit), fit.to_dataset()
    opened = Fit.from_dataset(saved)
    for name in ("fit_theta", "fit_values", "threshold"):
        saved[name].data[...] = np.nan
    assert answers(fit) == answers(opened) == before
