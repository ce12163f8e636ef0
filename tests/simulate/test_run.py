"""The simulation lab against plain NumPy, exact theory and the papers' tables."""

import re
import tracemalloc
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tailkit
from tailkit import TailError, TailWarning, _options
from tailkit.models import GPD, AbsStudent, Burr, Frechet, LogGamma, Pareto, Student
from tailkit.simulate import run

MODEL = Frechet(0.5)


def small(statistic, model=MODEL, **options):
    return run(model, statistic, **{"n": 200, "replicates": 70} | options)


def hill(s):
    return s.tail.hill()


def with_samples(statistic, model=MODEL, **options):
    """The study, and the samples that it saw, as a plain DataArray."""
    seen = []

    def spy(s):
        seen.append(s.to_numpy().T)
        return statistic(s)

    return small(spy, model, **options), xr.DataArray(np.concatenate(seen), dims=["row", "time"])


@pytest.mark.parametrize("model", [MODEL, Student(3)], ids=repr)
def test_figures_equal_plain_reductions(model):
    study, samples = with_samples(lambda s: s.tail.quantile([0.01, 0.001]), model, batch_size=32)
    tail = samples.tail.along("time")
    bounds = tail.quantile([0.01, 0.001]).ci()
    estimate = bounds["estimate"]
    truth = estimate["p"].copy(data=model.quantile([0.01, 0.001]))

    def rmse(values):
        return np.sqrt(((values - truth) ** 2).mean("row"))

    def least(values):
        return rmse(values).where(values.notnull().all("row"))

    covered = (bounds["lower"] <= truth) & (truth <= bounds["upper"])
    expected = {
        "mean": estimate.mean("row"),
        "bias": estimate.mean("row") - truth,
        "rmse": rmse(estimate),
        "relative_rmse": rmse(estimate) / truth,
        "coverage": covered.where(bounds["lower"].notnull()).mean("row"),
        "width": (bounds["upper"] - bounds["lower"]).mean("row"),
        "n_undefined": estimate.isnull().sum("row"),
        "optimal_k": least(estimate).idxmin("k"),
        "efficiency": least(tail.quantile([0.01, 0.001], "hill")).min("k")
        / least(estimate).min("k"),
        "truth": truth,
    }
    assert len(np.unique(samples)) == samples.size == 70 * 200
    for name, values in expected.items():
        np.testing.assert_allclose(study[name], values, rtol=1e-9, err_msg=name)


def test_hill_on_pareto_data_is_gamma_distributed():
    study = run(Pareto(2), lambda s: s.tail.hill(k=25), n=50, replicates=20_000, level=0.9)
    exact, half = stats.gamma(25, scale=1 / 25), stats.norm.ppf(0.95) / 5
    assert float(study["bias"]) == pytest.approx(0, abs=0.01)
    assert float(study["relative_rmse"]) == pytest.approx(0.2, rel=0.02)
    coverage = exact.cdf(1 / (1 - half)) - exact.cdf(1 / (1 + half))
    assert float(study["coverage"]) == pytest.approx(coverage, abs=0.007)
    assert float(study["efficiency"]) == pytest.approx(np.sqrt(25 / 49), rel=0.03)


STATISTICS = [
    hill,
    lambda s: s.tail.hill(k=30),
    lambda s: s.tail.compare("gt", "hill", correction="exp"),
    lambda s: s.tail.quantile([0.01, 0.001], k=s.tail.select_k()),
    lambda s: {"port": s.tail.port(0.1).hill(), "moment": s.tail.moment()},
]


@pytest.mark.parametrize("statistic", STATISTICS)
@settings(max_examples=4)
@given(
    model=st.sampled_from([MODEL, Student(3), LogGamma(0.5)]),
    batch_size=st.integers(1, 130),
    seed=st.integers(0, 99),
)
def test_batch_size_changes_no_bit_and_no_warning(statistic, model, batch_size, seed):
    def outcome(size):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TailWarning)
            study = small(statistic, model, replicates=333, rng=seed, batch_size=size)
        return study, [sorted(str(warning.message).split()) for warning in caught]

    (whole, said), (parts, said_in_parts) = outcome(None), outcome(batch_size)
    xr.testing.assert_identical(whole, parts)
    assert said == said_in_parts


def test_seeds():
    xr.testing.assert_identical(small(hill), small(hill))
    generator = np.random.default_rng(5)
    xr.testing.assert_identical(small(hill, rng=5), small(hill, rng=generator))
    assert not small(hill, rng=5).equals(small(hill, rng=generator))


def test_statistics_in_a_dict_equal_separate_runs():
    each = {"a": lambda s: s.tail.gt(k=[10, 20]), "b": lambda s: s.tail.hill(k=[20, 30])}
    study = small(lambda s: {name: statistic(s) for name, statistic in each.items()})
    for name, statistic in each.items():
        alone = small(statistic)
        xr.testing.assert_equal(study.sel(statistic=name, k=alone["k"], drop=True), alone)
    assert study["n_undefined"].sel(statistic="a", k=30) == 70


def test_memory_does_not_grow_with_the_replicates():
    def peak(replicates):
        tracemalloc.start()
        small(hill, n=2000, replicates=replicates, batch_size=64)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(1280) < 1.2 * peak(128)


@pytest.mark.parametrize(
    ("model", "statistic", "truth"),
    [
        (Burr(1, -2), lambda s: s.tail.rho(), -2),
        (MODEL, lambda s: s.tail.beta(), 0.5),
        (Student(4), lambda s: s.tail.beta(), AbsStudent(4).beta),
        (Pareto(0.5) + 1, lambda s: s.tail.port(0.1).quantile(0.01), 11),
        (Pareto(0.5), lambda s: s.tail.quantile([0.04, 0.01]).sel(p=0.01, k=50), 10),
        (Pareto(0.5), lambda s: s.tail.probability([10, 100]), [1e-2, 1e-4]),
        (Pareto(0.5), lambda s: s.tail.shortfall(0.01), 20),
        (GPD(-0.5) + 1, lambda s: s.tail.endpoint(), 3),
        (GPD(0.5), lambda s: s.tail.tail_constant(), 2),
        (MODEL, lambda s: s.tail.block_maxima(5).tail.along("block").hill(), 0.5),
    ],
)
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_the_truth_follows_from_the_name(model, statistic, truth):
    assert small(statistic, model)["truth"].to_numpy() == pytest.approx(truth)


@pytest.mark.parametrize(
    "statistic",
    [
        lambda s: s.tail.above(1).quantile(0.01),
        lambda s: s.tail.below(9).port(0.1).hill(),
        lambda s: s.tail.lower().quantile(0.01),
        lambda s: s.tail.port(0.1).rho(),
        lambda s: 1 / s.tail.hill(),
        lambda s: (s + 5).tail.quantile(0.01),
        lambda s: (s**2).tail.hill(),
        lambda s: np.exp(s / 100).tail.along("observation").hill(),
        lambda s: s.where(s > 1).tail.along("observation").quantile(0.01),
        lambda s: s.tail.hill().rename("alpha"),
        lambda s: s.max("observation"),
        lambda s: s.tail.block_maxima(5).tail.along("block").fit_gev(method="pwm").quantile(0.1),
        lambda s: s.tail.along("observation").block_maxima(5).tail.along("block").quantile(0.1),
        lambda s: s.tail.lower().block_maxima(5).tail.along("block").moment(k=20),
        lambda s: s.tail.decluster(0, separation=1).tail.along("observation").quantile(0.1),
    ],
)
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
def test_no_truth_is_guessed(statistic):
    with pytest.raises(TailError, match="truth="):
        small(statistic, Student(3))


def test_a_level_per_block_meets_the_law_of_the_maximum():
    study = run(Frechet(0.25), lambda s: s.tail.fit_gev(50).quantile(0.01), n=5000, replicates=100)
    assert float(study["truth"]) == pytest.approx((50 / -np.log(0.99)) ** 0.25)  # 8.398
    assert float(study["coverage"]) > 0.85
    assert "efficiency" not in study  # Hill's quantile is one per observation


def test_a_given_truth():
    plain = small(lambda s: s.tail.hill(k=[20, 50]))
    squared = small(lambda s: (s**2).tail.hill(k=[20, 50]), truth=1)
    np.testing.assert_allclose(squared["relative_rmse"], plain["relative_rmse"])
    np.testing.assert_allclose(squared["coverage"], plain["coverage"])
    assert "efficiency" not in squared  # Hill's estimator aims at another value

    changed = small(lambda s: (1 + 1e-12) * s.tail.hill(k=[20, 50]), truth=0.5)
    np.testing.assert_allclose(changed["efficiency"], plain["efficiency"])
    assert changed["coverage"].isnull().all()
    assert (changed["n_no_interval"] == 70).all()

    truth = xr.DataArray([-9.0, -4.0], {"p": [0.001, 0.01]})
    study = small(lambda s: s.tail.lower().quantile([0.01, 0.001]), Student(3), truth=truth)
    assert study["truth"].to_numpy().tolist() == [-4, -9]


def test_a_truth_of_zero_has_no_relative_error():
    study = small(lambda s: s.tail.moment(k=50), GPD(0))
    assert np.isnan(study["relative_rmse"])
    assert 0.1 < study["rmse"] < 0.3


def test_failures_are_counted_in_one_warning():
    with pytest.warns(TailWarning) as caught:
        study, samples = with_samples(lambda s: s.tail.hill(k=100), Student(3), batch_size=32)
    short = int(((samples > 0).sum("time") <= 100).sum())
    assert 0 < study["n_undefined"] == short < 70
    assert [str(warning.message) for warning in caught] == [
        f"In 70 replicates: The statistic had no answer (k out of range, {short} times); "
        "see `n_undefined`."
    ]
    assert caught[0].filename == __file__


def test_cautions_are_summed():
    with pytest.warns(TailWarning) as ours:
        _, samples = with_samples(lambda s: s.tail.gt(correction="exp"), Pareto(1), batch_size=32)
    with pytest.warns(TailWarning, match=r"for (\d+) of 70") as direct:
        samples.tail.along("time").gt(correction="exp")
    count = re.search(r"for (\d+) of 70", str(direct[0].message))[1]
    assert len(ours) == 1
    assert f"may explode ({count} times)" in str(ours[0].message)


def test_other_warnings_pass_through():
    def noisy(s):
        warnings.warn("mine", FutureWarning, stacklevel=1)
        return hill(s)

    with pytest.warns(FutureWarning, match="mine"):
        small(noisy)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: small(hill, stats.pareto(2)), "tailkit.models"),
        (lambda: small("hill"), "function of the samples"),
        (lambda: small(hill, n=1), "n = 1"),
        (lambda: small(hill, replicates=0), "replicates"),
        (lambda: small(hill, batch_size=0.5), "batch_size"),
        (lambda: small(hill, level=95), "0.95"),
        (lambda: small(hill, rng=-1), "rng"),
        (lambda: small(hill, truth="half"), "truth"),
        (lambda: small(hill, truth=xr.DataArray([1], {"p": [0.1]})), "does not cover"),
        (lambda: small(lambda s: s.tail.hill().ci()), "Leave out .ci"),
        (lambda: small(lambda s: s.tail.hill().mean("replicate")), "keep every"),
        (lambda: small(lambda s: {"a": hill(s), "b": s.tail.gt(k=9)}), "share their dimensions"),
        (
            lambda: small(lambda s: s.tail.hill(k=[s.sizes["replicate"]]), batch_size=64),
            "differ from one batch",
        ),
        (lambda: small(lambda s: s.tail.rho(), Pareto(1)), "is -inf"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(TailError, match=message):
        call()


def test_plots_show_the_figures():
    study = small(lambda s: s.tail.compare("gt", "hill"))
    mean, error, coverage = study.plot()
    np.testing.assert_array_equal(mean.lines[1].get_ydata(), study["mean"].sel(estimator="hill"))
    best = study.sel(k=study["optimal_k"]).sel(estimator="gt")
    assert error.lines[2].get_xydata().tolist() == [[best["k"], best["relative_rmse"]]]
    assert coverage.get_ylabel() == "coverage of the 95% interval"
    _, ax = plt.subplots()
    assert study.sel(k=50).plot("bias", ax=ax) is ax
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), study["bias"].sel(k=50))
    assert len(small(lambda s: s.tail.hill(k=9), level=None).plot()) == 2
    with pytest.raises(TailError, match="3 Axes"):
        study.plot(ax=ax)


def test_a_study_can_be_saved(tmp_path):
    pytest.importorskip("netCDF4")
    study = small(lambda s: {"GT": s.tail.quantile(0.01), "Hill": s.tail.quantile(0.01, "hill")})
    study.to_netcdf(tmp_path / "study.nc")
    xr.testing.assert_identical(
        xr.load_dataset(tmp_path / "study.nc"),
        xr.Dataset(study.data_vars, study.coords, study.attrs),
    )


def test_progress_appears_late_and_can_be_turned_off(monkeypatch, capsys):
    def shown():
        small(hill, batch_size=32)
        return capsys.readouterr().err

    monkeypatch.setattr(_options, "_IN_FORCE", [])
    monkeypatch.setattr(_options, "_QUIET_SECONDS", 1e6)
    assert shown() == ""
    monkeypatch.setattr(_options, "_QUIET_SECONDS", 0)
    with tailkit.set_options(progress=False):
        assert shown() == ""
    assert "32/70" in shown()
    tailkit.set_options(progress=False)
    assert shown() == ""
    with pytest.raises(TailError, match="True or False"):
        tailkit.set_options(progress="no")


def test_an_interrupt_stops_the_run_and_clears_the_bar(monkeypatch, capsys):
    def interrupted(s):
        if s["replicate"][0] > 0:
            raise KeyboardInterrupt
        return hill(s)

    monkeypatch.setattr(_options, "_QUIET_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        small(interrupted, batch_size=32)
    assert capsys.readouterr().err.endswith(" \r")
