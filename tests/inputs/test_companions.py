"""Flags and counts stay with their values through every container, view and selection."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tailkit import TailError
from tailkit.accessor.lazy import lazy_on_dask
from tailkit.accessor.namespace import Tail
from tailkit.inputs.containers import as_container, read
from tailkit.inputs.view import Companion, View

# Each value is its own count, so a count that strays from its value shows.
FRAME = pd.DataFrame(
    np.random.default_rng(0).permutation(np.arange(2.0, 26)).reshape(12, 2),
    pd.date_range("2000-01-01", periods=12, freq="MS", name="time"),
    ["a", "b"],
)
A, KEY = FRAME["a"], np.array(list("xyyxyyzyyxyz"))
GRID = xr.DataArray(FRAME.to_numpy(), {"time": FRAME.index, "k": ["a", "b"]})
TABLE = FRAME[["a"]].assign(w=A)


def view(**given):
    return View(**{role: Companion.of(each, role) for role, each in given.items()})


def counted(data, counts, **others):
    return read(as_container(data), View(counts=Companion.of(counts, "counts"), **others))


def assert_paired(sample):
    present = ~np.isnan(sample.values)
    assert present.any()
    np.testing.assert_array_equal(sample.counts[present], sample.values[present])


CASES = {
    "list": (A.tolist(), A.tolist(), None),
    "series, reordered": (A, A[::-1], None),
    "series, a selection": (A[3:], A, None),
    "series and DataArray": (A, A.to_xarray()[::-1], None),
    "index level": (TABLE.set_index("w")["a"], "w", None),
    "frame": (FRAME, FRAME.iloc[::-1, ::-1], None),
    "frame and array": (FRAME, FRAME.to_numpy(), None),
    "frame and name": (TABLE, "w", None),
    "groups": (A.groupby(KEY), A.to_numpy(), None),
    "groups of a frame": (FRAME.groupby(KEY), FRAME, None),
    "groups and name": (TABLE.groupby(KEY), "w", None),
    "periods, unsorted": (A[::-1].groupby(pd.Grouper(freq="QE")), A[::-1], None),
    "grid": (GRID, GRID.T[::-1, ::-1], "time"),
    "grid and array": (GRID, GRID.to_numpy(), "time"),
    "grid and coordinate": (GRID.assign_coords(w=GRID.variable), "w", "time"),
    "dataset": (FRAME.to_xarray(), FRAME[["b", "a"]].to_xarray(), None),
    "dataset and name": (TABLE.to_xarray(), "w", None),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("others", [{}, {"most": 24.0, "lower": True}, {"port": 0.1}])
def test_counts_stay_with_their_values(case, others):
    data, counts, dim = CASES[case]
    sample = counted(data, counts, dim=dim, **others)
    last = sample.members.size - 1
    for part in (sample, sample.member(last), sample.select(np.array([last, 0]))):
        assert_paired(part)
    assert sample.as_excesses().counts is sample.counts


def test_a_named_column_is_no_member_and_padding_counts_for_nothing():
    sample = counted(TABLE.groupby(KEY), "w")
    assert sample.members.shape == (3, 1)
    assert sample.counts.sum() == A.sum()


def test_select_cuts_every_array():
    sample = read(FRAME.astype("f4").groupby(KEY), view(at_least=20, at_most=3, counts=FRAME))
    part = sample.seen_through(View(least=4.0)).select(slice(1, 3))
    arrays = [getattr(part, each.name) for each in fields(part)]
    assert {len(each) for each in arrays if isinstance(each, np.ndarray)} == {2}


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ([True, False, False, True], [1, 0, 0, 0]),
        ([1, 0, 1, np.nan], [1, 0, 1, 0]),
        (pd.Series([True, False, True, None], dtype="boolean"), [1, 0, 1, 0]),
        ([5, 1, np.nan, 1], [0, 1, 0, 0]),
        (1, [0, 1, 1, 0]),
    ],
)
def test_booleans_are_flags_and_numbers_are_limits(given, expected):
    sample = read(pd.Series([0.5, 1, 3, np.nan]), view(at_least=given))
    assert sample.at_least[0].tolist() == expected


def test_limits_by_member_and_in_single_precision():
    sample = read(FRAME, view(at_most=pd.Series({"b": 9, "a": 5})))
    np.testing.assert_array_equal(sample.at_most.T, FRAME.le([5, 9]))
    assert read(pd.Series([0.7], dtype="f4"), view(at_least=0.7)).at_least.all()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"counts": A[1:]}, "does not align.*no entry"),
        ({"counts": A.to_numpy()[1:]}, "11 entries for 12"),
        ({"counts": A.reset_index(drop=True)}, "does not align"),
        ({"counts": pd.concat([A, A])}, "labels repeat"),
        ({"counts": GRID}, "dimension"),
        ({"counts": "w"}, "no column 'w'"),
        ({"counts": -A}, "negative"),
        ({"counts": A / 7}, "fractional"),
        ({"counts": A * np.inf}, "infinite"),
        ({"counts": A.where(A > 9)}, "missing"),
        ({"counts": A > 9}, "booleans"),
        ({"at_least": KEY}, "text.*Give booleans"),
        ({"at_least": (A > 9).where(A > 5)}, "missing"),
        ({"at_least": 5, "at_most": 20}, "both"),
    ],
)
def test_bad_companions_are_refused(given, cause):
    with pytest.raises(TailError, match=cause):
        read(A, view(**given))


class Probe(Tail):
    @lazy_on_dask("values")
    def total(self):
        sample = self._sample("censored", "weighted")
        total = np.nansum(sample.values * sample.counts * ~sample.at_least, axis=-1)
        return xr.DataArray(sample.members.variable(total), sample.members.coords)

    def unaware(self):
        return self._sample()

    def _with(self, **changes):
        return Probe(self._data, super()._with(**changes)._view)


@pytest.mark.parametrize("chunks", [{"time": 5}, {"k": 1}])
@pytest.mark.parametrize("limit", [15, GRID > 9, GRID.max("time"), (A > 9).to_numpy()])
def test_companions_reach_each_chunk(chunks, limit):
    dask = pytest.importorskip("dask")
    probe = Probe(GRID, view(at_least=limit, counts=GRID.T)).along("time")
    lazy = Probe(GRID.chunk(chunks), view(at_least=limit, counts=GRID.T.chunk(3))).along("time")
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
        total = lazy.total()
    np.testing.assert_array_equal(total, probe.total())


def test_a_single_chunked_sample_with_a_named_column():
    pytest.importorskip("dask")
    total = Probe(TABLE.to_xarray().chunk(5), view(at_least=np.inf, counts="w")).total()
    assert total.values.tolist() == [(A**2).sum()]
    assert Probe(A.to_xarray().chunk(5), view(at_least=np.inf, counts=A)).total() == (A**2).sum()


@pytest.mark.parametrize(("role", "name"), [("at_most", "censored"), ("counts", "weighted")])
def test_a_method_that_has_not_opted_in_is_refused_by_name(role, name):
    with pytest.raises(TailError, match=rf"unaware\(\) does not work under {name}\(\)"):
        Probe(A, view(**{role: 3})).unaware()
