"""Quick, seeded versions of the scoreboard. The truth is each model's own."""

import importlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tailkit.models import Frechet


@pytest.fixture(scope="module")
def scoreboard():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[1] / "coverage_studies")
        yield importlib.import_module("scoreboard")


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    """Preparing them would take a quarter of the time."""
    monkeypatch.setattr("tailkit.accessor.automatic.MOST_PANELS", 0)


@pytest.mark.slow
def test_the_twelve_models(scoreboard):
    ours, baseline = (
        scoreboard.board(method, scoreboard.tail_cases.SCOREBOARD, (500, 5000), replicates=144)
        for method in (scoreboard.automatic, scoreboard.baseline)
    )
    assert 0.93 <= ours["coverage of Q"].mean() <= 0.97
    assert ours["coverage of Q"].min() >= 0.8
    assert ours["coverage of γ"].mean() >= 0.93
    assert scoreboard.with_negative_rho(ours["coverage of γ"]).min() >= 0.8
    ratio = scoreboard.averages(ours) / scoreboard.averages(baseline)
    assert ratio.filter(like="error").max() <= 0.8
    assert ratio.filter(like="score").max() <= 0.5
    assert ours["alarm"].mean() <= 0.1


@pytest.mark.parametrize(("cases", "least"), [("LIGHT", 0.85), ("AWKWARD", 0.88)])
@pytest.mark.slow
def test_light_and_awkward_samples(scoreboard, cases, least):
    cases = getattr(scoreboard.tail_cases, cases)
    cells = scoreboard.board(scoreboard.automatic, cases, (1000,), replicates=120)
    assert cells["coverage of Q"].min() >= least


def test_a_large_sample_is_not_ruled_by_its_body():
    # Fitting half of these values called every second sample not heavy, and covered half the time.
    values = np.abs(np.random.default_rng(0).standard_t(4, (100_000, 20)))
    interval = pd.DataFrame(values).tail.estimate().gamma.ci()
    assert ((interval.lower <= 0.25) & (interval.upper >= 0.25)).mean() >= 0.85


def dated(values):
    return pd.DataFrame(values, pd.date_range("2000", periods=len(values)))


def test_a_time_index_alone_raises_no_alarm():
    notes = dated(Frechet(0.5).sample((1000, 200), rng=0)).tail.estimate().notes.to_numpy()
    assert np.mean(["cluster" in " ".join(sentences) for sentences in notes]) <= 0.05


@pytest.mark.slow
def test_widening_restores_coverage_under_clustering():
    # The maximum of five unit Fréchet values, over five, is unit Fréchet again.
    draws = pd.DataFrame(Frechet(1).sample((2004, 200), rng=1))
    values = np.sqrt(draws.rolling(5).max().dropna().to_numpy() / 5)
    p = [0.05, 1e-4]
    truth = Frechet(0.5).quantile(p)

    def coverage(frame):
        interval = frame.tail.estimate(p).quantile.ci()
        return ((interval.lower <= truth) & (truth <= interval.upper)).mean("column")

    assert coverage(dated(values)).min() >= 0.88
    assert coverage(pd.DataFrame(values)).max() < 0.8
