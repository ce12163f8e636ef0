"""What `test` and `domain` return: selecting, storing, showing, ties and bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from calibration.sizes import exact_null, gpd, rejected

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.hypotheses import TESTS


@pytest.fixture(scope="module")
def frame():
    return pd.DataFrame(
        {"heavy": gpd(0.5, 400, 1), "flat": gpd(0, 400, 2), "short": gpd(-0.5, 400, 3)}
    )


@pytest.mark.parametrize("name", TESTS)
def test_pvalues_and_critical_values_agree_and_follow_a_selection(frame, name):
    result = frame.tail.test(name)
    bounds = result.critical(0.1)
    outside = (result < bounds["lower"]) | (result > bounds["upper"])
    np.testing.assert_array_equal(outside, result.pvalue < 0.1)
    assert result.sel(k=slice(9)).pvalue.isnull().all()
    for pick in [{"k": 50}, {"column": "flat", "k": [80, 20]}, {"column": "heavy", "k": 30}]:
        xr.testing.assert_identical(result.T.sel(pick).pvalue, result.pvalue.T.sel(pick))
        xr.testing.assert_identical(result.sel(pick).critical(0.1), bounds.sel(pick))


@pytest.mark.parametrize("name", ["greenwood", "dietrich", "drees"])
def test_one_k_for_each_member(frame, name):
    k = pd.Series({"heavy": 30, "flat": 200, "short": 90})
    result = frame.tail.test(name, k=k)
    expected = [frame[column].tail.test(name, k=k[column]).pvalue for column in frame]
    np.testing.assert_allclose(result.pvalue, expected, rtol=1e-6)


def test_changed_values_have_no_pvalue(frame):
    result = frame["heavy"].tail.test("lewis")
    for changed in (result * 2, abs(result), result.shift(k=1), result.mean()):
        with pytest.raises(TailError, match="pvalue"):
            _ = changed.pvalue
        with pytest.raises(TailError, match="critical"):
            changed.critical()
        assert "null hypothesis" not in repr(changed)


@pytest.mark.parametrize(("name", "rho"), [("drees", None), ("lewis", -2)])
def test_storing(frame, name, rho, tmp_path):
    result = frame.tail.test(name, rho=rho, k=[50, 100])
    xr.testing.assert_identical(pickle.loads(pickle.dumps(result)).pvalue, result.pvalue)
    pytest.importorskip("netCDF4")
    result.pvalue.to_netcdf(tmp_path / "p.nc")
    np.testing.assert_array_equal(xr.load_dataarray(tmp_path / "p.nc"), result.pvalue)


def test_only_costly_paths_are_thinned():
    tail = tailkit.tail(1 + gpd(0.5, 6000, 1))
    assert tail.test("dietrich_positive").size == 5999
    assert tail.test("dietrich").size < 1500
    assert "costly" in repr(tail.test("dietrich"))


def test_repr_states_the_hypotheses_and_keeps_names_as_text(frame):
    result = frame["heavy"].rename("<b>$x").tail.test("hasofer_wang", alternative="heavy")
    for words in ["null hypothesis: γ = 0", "alternative: γ > 0", "that is low", "rejected"]:
        assert words in repr(result)
    assert "&lt;b&gt;$x" in result._repr_html_()
    assert "<img" in result._repr_html_()


@pytest.mark.parametrize("name", ["greenwood", "anderson_darling"])
def test_the_shade_covers_the_rejected_points_and_no_others(frame, name):
    result = frame["flat"].tail.test(name)
    ax = result.plot(alpha=0.5)
    inner = result.sel(k=slice(30, 398))
    points = np.column_stack([inner["k"] + 1e-9, inner])
    shaded = [path.contains_points(points) for area in ax.collections for path in area.get_paths()]
    assert 0 < np.any(shaded, axis=0).mean() < 1
    np.testing.assert_array_equal(np.any(shaded, axis=0), inner.pvalue < 0.5)


def test_batches_and_points_are_drawn(frame):
    for result, options in [
        (frame.tail.test("drees"), {"logx": True}),
        (frame.tail.test("ratio"), {"x": "threshold"}),
        (frame.tail.test("lewis", k=100), {}),
        (frame["flat"].tail.test("lewis", k=5), {}),
    ]:
        ax = result.plot(figsize=(6, 3), **options)
        assert ax.get_legend().get_texts()[-1].get_text() == "rejected at 5%"


@pytest.mark.filterwarnings("ignore:.*looks like a cap:tailkit.TailWarning")
def test_rounded_and_capped_data_are_flagged():
    sample = gpd(0, 2000, 1)
    for spoiled in (np.round(sample * 2) / 2, np.minimum(sample, 4)):
        result = tailkit.tail(spoiled).test("greenwood", k=200)
        assert result["tied"]
        assert "too many ties" in repr(result)
        with pytest.warns(TailWarning, match="Ties"):
            _ = result.pvalue
        with pytest.warns(TailWarning, match="Ties"):
            tailkit.tail(spoiled).domain(200)
    assert not tailkit.tail(sample.round(3)).test("greenwood")["tied"].any()


@pytest.mark.filterwarnings("ignore:Ties")
@pytest.mark.parametrize("name", ["greenwood", "lewis", "dietrich", "anderson_darling"])
def test_rounding_that_is_not_flagged_does_little_harm(name):
    samples = exact_null(name, 0.5 * (name in ("lewis", "dietrich")), (1500, 400), 9)
    result = tailkit.tail(np.round(samples / 0.02) * 0.02, dim=1).test(name, k=100)
    assert result["tied"].mean() < 0.9
    assert rejected(result.pvalue.to_numpy()[~result["tied"].to_numpy()]) < 0.07


def test_domain(frame):
    domain = frame.tail.domain(300)
    assert domain.to_numpy().tolist() == ["frechet", "gumbel", "weibull"]
    np.testing.assert_array_equal(domain["pvalue"], frame.tail.test("greenwood", k=300).pvalue)
    names = tailkit.tail(gpd(0, (4000, 51), 8), dim=1).domain(50, alpha=0.2)
    assert [(names == name).mean() for name in ("weibull", "frechet")] == pytest.approx(
        [0.1, 0.1], abs=0.015
    )


def test_a_failed_member_and_a_clashing_name(frame):
    data = frame.assign(flat=1.0).rename_axis(columns="tied")
    with pytest.warns(TailWarning, match="no spread"):
        domain = data.tail.domain(300)
    assert domain.dims == ("tied_",)
    assert domain.to_numpy().tolist() == ["frechet", "", "weibull"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: t.test("grenwood"), "Did you mean 'greenwood'"),
        (lambda t: t.test("ratio", alternative="greater"), "'heavy'"),
        (lambda t: t.test("drees", alternative="heavy"), "no one-sided"),
        (lambda t: t.test("ratio", rho=-1), "belongs to"),
        (lambda t: t.test("lewis", rho=-1), "0 everywhere"),
        (lambda t: t.test("lewis", rho=0.5), "outside the range"),
        (lambda t: t.test("lewis", rho="best"), "'auto'"),
        (lambda t: t.test("lewis", k=400), "out of range"),
        (lambda t: t.lower().test("lewis"), "negative values"),
        (lambda t: t.above(25).test("ratio"), "too few|empty"),
        (lambda t: t.test("lewis").critical(5), "alpha"),
        (lambda t: t.domain(5), "k >= 10"),
        (lambda t: t.domain(None), "needs a k"),
        (lambda t: t.domain(50, alpha=0), "alpha"),
        (lambda t: tailkit.tail([1.0] * 20 + [0.0]).domain(10), "all tied"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*looks like a cap:tailkit.TailWarning")
def test_bad_input(frame, call, message):
    with pytest.raises(TailError, match=message):
        call(frame["heavy"].tail)
