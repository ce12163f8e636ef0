"""Nominal 95% intervals on samples whose truth is known."""

import functools
import importlib
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

import tailkit
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.extrapolation import METHODS


def coverage(estimate, truth):
    bounds = estimate.ci()
    return float(((bounds.lower <= truth) & (truth <= bounds.upper)).mean())


@pytest.mark.parametrize("gamma", [0.25, 1.5])
@pytest.mark.parametrize("estimator", ["gt", "hill"])
@pytest.mark.filterwarnings("ignore:.*a power law as far as:tailkit.TailWarning")
def test_uncorrected_intervals_on_pareto_data(estimator, gamma):
    samples = tailkit.tail(np.random.default_rng(7).random((3000, 2000)) ** -gamma, dim=1)
    assert 0.92 <= coverage(getattr(samples, estimator)(k=200), gamma) <= 0.98
    for method in ("pot", "weissman"):
        levels = samples.quantile(0.001, estimator, method=method, k=200)
        assert 0.92 <= coverage(levels, 0.001**-gamma) <= 0.98


def generalised_pareto(gamma, u):
    """A Pareto tail, or a bounded one far from 0, where the logarithms are nearly linear."""
    return u**-gamma if gamma > 0 else 1000 + (u**-gamma - 1) / gamma


@functools.cache
def tops(gamma):
    """1,200 samples of 8,000. Only the largest 2,001 values matter, so the rest is one number."""
    steps = np.random.default_rng(11).exponential(size=(1200, 2001)).cumsum(axis=1)
    uniforms = steps / (steps[:, -1:] + np.random.default_rng(12).gamma(6000, size=(1200, 1)))
    values = np.pad(generalised_pareto(gamma, uniforms), [(0, 0), (0, 5999)], mode="edge")
    return tailkit.tail(values, dim=1)


@functools.cache
def frechet_samples():
    """The second-order methods need a model on which rho and beta exist."""
    return tailkit.tail(np.random.default_rng(13).exponential(size=(1000, 4000)) ** -0.25, dim=1)


def layer_price(gamma, retention, limit):
    def survival(x):
        return x ** (-1 / gamma) if gamma > 0 else max(1 + gamma * (x - 1000), 0) ** (-1 / gamma)

    return integrate.quad(survival, retention, retention + limit)[0]


def truncated_intervals(name):
    """A Pareto tail without its top 1%. The last level lies beyond most samples' largest value."""
    uniforms = 0.01 + 0.99 * np.random.default_rng(14).random((1500, 1000))
    samples = tailkit.tail(uniforms**-1.5, dim=1)
    yield "index", samples.compare(name, k=200), 1.5
    yield "endpoint", samples.endpoint(estimator=name, k=200), 0.01**-1.5
    for p in (0.02, 0.002, 0.0002):
        level = (0.01 + 0.99 * p) ** -1.5
        yield f"quantile {p}", samples.quantile(p, name, k=200), level
        yield f"probability {p}", samples.probability(level, name, k=200), p


def offered_intervals(estimator):
    """(what, estimate, truth) for each interval that the declarations offer."""
    if estimator.truncated:
        yield from truncated_intervals(estimator.name)
        return
    name, p = estimator.name, 0.01
    own = {"order": 0.5} if estimator.option == "order" else {}
    methods = {
        key: each
        for key, each in METHODS.items()
        if each.has_variance(estimator) and not each.truncated
    }
    for gamma in [0.25, -0.25] if estimator.general else [0.25]:
        samples, level, options = tops(gamma), generalised_pareto(gamma, p), {"k": 2000, **own}
        mean = level + (abs(gamma) if gamma > 0 else 1) * p**-gamma / (1 - gamma)
        yield f"index at {gamma}", samples.compare(name, **options), gamma
        for key, method in methods.items():
            if not method.second_order and (gamma > 0 or method.log_variance is None):
                asked = {"estimator": name, "method": key, **options}
                yield f"{key} quantile at {gamma}", samples.quantile(p, **asked), level
                yield f"{key} probability at {gamma}", samples.probability(level, **asked), p
                yield f"{key} shortfall at {gamma}", samples.shortfall(p, **asked), mean
                start = generalised_pareto(gamma, 0.05)
                layers = samples.layer(start, [level - start, np.inf], **asked)
                for layer in layers.transpose("limit", ...):
                    limit = layer["limit"].item()
                    yield f"{key} layer {limit} at {gamma}", layer, layer_price(gamma, start, limit)
        if gamma < 0:
            yield "endpoint", samples.endpoint(estimator=name, k=2000), 1000 - 1 / gamma
    yield "constant", tops(0.25).tail_constant(estimator=name, k=2000, **own), 1
    if "spacing" in methods:
        for theta in (0.5, 0.2):
            asked = {"estimator": name, "method": "spacing", "theta": theta, "k": 2000, **own}
            yield f"spacing constant {theta}", tops(0.25).tail_constant(**asked), 1

    if estimator.bias is None:
        assert not any(method.second_order for method in methods.values())
        return
    samples, p = frechet_samples(), 1e-3
    level = (-np.log1p(-p)) ** -0.25
    options = {"k": 250, "correction": "linear", "tau": 0, **own}
    yield "corrected index", samples.compare(name, **options), 0.25
    options["estimator"] = name
    yield "corrected constant", samples.tail_constant(method="spacing_corrected", **options), 1
    for key, method in methods.items():
        if method.second_order:
            yield f"{key} quantile", samples.quantile(p, method=key, **options), level
            yield f"{key} probability", samples.probability(level, method=key, **options), p
            yield f"{key} shortfall", samples.shortfall(p, method=key, **options), level / 0.75


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.slow
def test_every_interval_that_is_offered(name):
    found = {what: coverage(*case) for what, *case in offered_intervals(ESTIMATORS[name])}
    assert {what: share for what, share in found.items() if not 0.92 <= share <= 0.98} == {}


@pytest.fixture
def study(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "coverage_studies")
    return importlib.import_module("paths_resampled")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("model", ["Pareto(0.5)", "Fréchet(0.5)"])
def test_the_bootstrap_allows_for_the_noise_of_a_correction(study, model):
    index = study.samples_of(study.MODELS[model], 250).hill(k=200, correction="linear")
    assert study.coverage(index, 0.5) < 0.92
    assert 0.92 <= study.coverage(index, 0.5, **study.BOOTSTRAP) <= 0.98


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(("memory", "least"), [(0, 0.92), (0.7, 0.9)])
def test_blocks_allow_for_memory(study, memory, least):
    tail = tailkit.tail(study.max_autoregressive(memory, 1000, 4000), dim=1)
    level = tail.quantile(0.001, "hill", k=200)
    assert least <= study.coverage(level, (-np.log1p(-0.001)) ** -0.5, **study.BLOCKS) <= 0.98


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize("retention", [2, 20])
def test_layers_from_claims_with_limits(retention):
    losses = np.random.default_rng(15).random((600, 2000)) ** -0.5
    limits = np.resize([5, 10, 20, np.inf], losses.shape)
    claims = tailkit.tail(np.minimum(losses, limits), dim=1).censored(losses > limits)
    price = claims.layer(retention, 30, "hill", k=200)
    assert 0.92 <= coverage(price, layer_price(0.5, retention, 30)) <= 0.98
