"""Layers, against quadrature, R's ReIns and plain loops."""

import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import tailkit
from tailkit import TailError
from tailkit.stats.layers import tail_layer

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
Z = 1.959963984540054


def log_se(estimate):
    interval = estimate.ci()
    return np.log(interval.estimate / interval.lower) / Z


@pytest.mark.parametrize("gamma", [-0.4, 0, 1e-9, 0.5, 1, 1 + 1e-9, 2.5])
@pytest.mark.parametrize(("start", "limit"), [(0, 3), (2, 1e-3), (4, 30), (1, np.inf)])
def test_the_kernel_is_the_integral_of_the_survival_function(gamma, start, limit):
    def log_integral(gamma=gamma, scale=2.0, shift=0.0):
        def survival(x):
            z = (x - shift) / scale
            return math.exp(-math.log1p(gamma * z) / gamma if gamma else -z)

        end = min(start + limit, shift - scale / gamma if gamma < -0.1 else math.inf)
        end = min(end, 200) if abs(gamma) < 0.1 else end
        return math.log(integrate.quad(survival, start, end, epsabs=0, epsrel=1e-10)[0])

    layer, step = tail_layer(gamma, 2.0, start, limit), 1e-5
    if gamma >= 1 and limit == np.inf:
        assert layer.payment == np.inf
        return
    slopes = [
        log_integral(gamma + step) - log_integral(gamma - step),
        log_integral(scale=2 * np.exp(step)) - log_integral(scale=2 * np.exp(-step)),
        2 * (log_integral() - log_integral(shift=-2 * step)),
    ]
    assert np.log(layer.payment) == pytest.approx(log_integral(), abs=1e-9)
    assert layer[1:] == pytest.approx(np.divide(slopes, 2 * step), rel=1e-3)


def test_a_layer_beyond_the_end_pays_nothing():
    assert tail_layer(-0.5, 1.0, np.array([2.0, 3.0]), np.inf).payment.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("estimator", "finite", "unlimited", "se"),
    [("hill", 0.2356755, 0.5685431, 0.1942161), ("gpd_ml", 0.2307881, 0.4005114, 0.1943079)],
)
def test_the_values_of_reins(estimator, finite, unlimited, se):
    """ExcessPareto and ExcessGPD, ReIns 1.0.16, which take (k+1)/(n+1) for k/n."""
    layers = LOSSES.tail.layer(20, [30, np.inf], estimator, k=109)
    assert_allclose(layers * (110 / 2168) / (109 / 2167), [finite, unlimited], rtol=3e-6)
    assert log_se(layers.sel(limit=30)) == pytest.approx(se, rel=3e-6)


@pytest.mark.parametrize("estimator", ["gt", "hill", "moment", "pickands"])
def test_a_layer_is_the_integral_of_probability_and_gives_the_shortfall(estimator):
    tail, options = LOSSES.tail.port(0.1), {"estimator": estimator, "k": 400}
    x = np.linspace(20, 50, 61)
    area = integrate.simpson(tail.probability(x, **options), x=x)
    assert tail.layer(20, 30, **options) == pytest.approx(area, rel=1e-6)
    level = tail.quantile(0.001, **options).item()
    beyond = tail.layer(level, **options) / 0.001
    assert_allclose(level + beyond, tail.shortfall(0.001, **options))


@pytest.mark.parametrize("retention", [-1, 2])
def test_short_of_the_threshold_the_sample_pays(retention):
    paid = (LOSSES - retention).clip(0, 6)
    within = LOSSES.tail.layer(retention, 6, k=[1, 50])
    assert_allclose(within, paid.mean())
    assert_allclose(log_se(within), paid.std(ddof=0) / len(paid) ** 0.5 / paid.mean())

    across = LOSSES.tail.layer(retention, 50 - retention, "hill", k=109)
    u, hill = across.threshold.item(), LOSSES.tail.hill(k=109).item()

    def per_exceedance(gamma):
        return integrate.quad(lambda x: (x / u) ** (-1 / gamma), u, 50)[0]

    paid = (LOSSES.clip(upper=u) - retention).clip(0) + (u < LOSSES) * per_exceedance(hill)
    slope = (per_exceedance(hill * 1.0001) - per_exceedance(hill * 0.9999)) / 2e-4 * 109 / 2167
    variance = paid.var(ddof=0) / 2167 + slope**2 / 109
    assert_allclose([across, log_se(across)], [paid.mean(), variance**0.5 / paid.mean()])


def test_censored_layers_follow_kaplan_and_meier():
    limits = np.resize([5, 10, 20, np.inf], len(LOSSES))
    claims, open_ = LOSSES.clip(upper=limits), limits < LOSSES
    tail = tailkit.tail(claims).censored(open_)
    gamma, u, share = 0.7086277, 4.484089, 0.1384402  # ReIns' cHill and KaplanMeier at k = 300
    beyond = share * integrate.quad(lambda x: (x / u) ** (-1 / gamma), 20, 50)[0]
    assert tail.layer(20, 30, "hill", k=300) == pytest.approx(beyond, rel=2e-6)

    survival, last, steps, greenwood = 1.0, 3, [], []
    for value, count in claims[~open_].value_counts().sort_index().loc[:12].items():
        steps.append(survival * (max(value, 3) - last))
        at_risk, last = (claims >= value).sum(), max(value, 3)
        survival *= 1 - count / at_risk
        greenwood.append(count / (at_risk * (at_risk - count)))
    steps.append(survival * (12 - last))
    later = np.cumsum(steps[::-1])[::-1]
    found = tail.layer(3, 9, "hill", k=15)
    assert_allclose(
        [found, log_se(found)], [later[0], (later[1:] ** 2 @ greenwood) ** 0.5 / later[0]]
    )


def test_no_flags_and_counts_give_the_plain_result():
    counts, options = np.arange(len(LOSSES)) % 3, {"retention": [3, 20], "limit": 30, "k": 100}
    for ours, plain in [
        (LOSSES.tail.censored(np.zeros(len(LOSSES), bool)), LOSSES.tail),
        (LOSSES.tail.weighted(counts), LOSSES.repeat(counts).tail),
    ]:
        assert_allclose(*(each.layer(**options).ci().to_dataarray() for each in (ours, plain)))


@settings(max_examples=8)
@given(unit=st.sampled_from([1e-200, 7.0, 1e200]), cut=st.floats(0.1, 29.9))
def test_layers_add_up_and_follow_units_signs_and_batches(unit, cut):
    whole = LOSSES.tail.layer(3, 30, k=[50, 900])
    assert_allclose(
        whole, sum(LOSSES.tail.layer(*at, k=[50, 900]) for at in [(3, cut), (3 + cut, 30 - cut)])
    )
    frame = -unit * pd.DataFrame(
        {"short": pd.Series(LOSSES.to_numpy()[:999]), "all": pd.Series(LOSSES.to_numpy()[::-1])}
    )
    batch = frame.tail.lower().layer(-unit * pd.Series({"all": 3, "short": 9}), 30 * unit)
    found = batch.sel(column="all", k=[50, 900]).ci()
    assert_allclose(found.to_dataarray() / unit, whole.ci().to_dataarray())
    assert batch.sel(column="short", k=slice(999, None)).isnull().all()


def test_lazy_equals_in_memory():
    pytest.importorskip("dask")
    grid = xr.DataArray(LOSSES.to_numpy()[:2000].reshape(-1, 2), {"site": [1, 2]}, ("time", "site"))
    retention = xr.DataArray([2, 15], grid.site.coords)
    eager, lazy = (
        each.tail.along("time").layer(retention, 30, k=50).ci()
        for each in (grid, grid.chunk(time=250, site=1))
    )
    xr.testing.assert_allclose(lazy.compute(), eager)


def test_an_infinite_mean():
    squares = (LOSSES**2).tail
    unlimited = squares.layer(400, estimator="hill", k=300)
    assert unlimited == np.inf
    assert "give limit=" in repr(unlimited)
    assert 0 < squares.layer(400, 1e6, "hill", k=300).ci().upper < np.inf
    nearly = (LOSSES**1.5).tail.layer(100, estimator="hill", k=100).ci()
    assert nearly.lower < nearly.estimate < nearly.upper == np.inf


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((20, 0), {}, "must be positive"),
        ((20, [5, -np.inf]), {}, "must be positive"),
        ((20, np.nan), {}, "limit must be one"),
        ((np.inf,), {}, "retention must be one finite"),
        ((20, "hill"), {}, "Write estimator='hill'"),
        ((20, 30, "truncated_hill"), {}, "serves quantile"),
        ((20, 30), {"method": "mvrb"}, "'pot', 'weissman', 'dekkers'"),
    ],
)
def test_bad_layers(arguments, options, message):
    with pytest.raises(TailError, match=message):
        LOSSES.tail.layer(*arguments, **options)
