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


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*past the power law:tailkit.TailWarning")  # of the baseline
def test_the_twelve_models(scoreboard):
    ours, baseline = (
        scoreboard.board(method, scoreboard.tail_cases.SCOREBOARD, (500, 5000), replicates=250)
        for method in (scoreboard.automatic, scoreboard.baseline)
    )
    ratio = scoreboard.averages(ours) / scoreboard.averages(baseline)
    targets = scoreboard.targets(ours, ratio)
    assert all(targets.values()), targets


@pytest.mark.slow
@pytest.mark.parametrize(("cases", "least"), [("LIGHT", 0.85), ("RECORDED", 0.88)])
def test_light_and_recorded_samples(scoreboard, cases, least):
    cases = getattr(scoreboard.tail_cases, cases)
    cells = scoreboard.board(scoreboard.automatic, cases, (1000,), replicates=120)
    assert cells["coverage of Q"].min() >= least


@pytest.mark.slow
def test_the_awkward_models(scoreboard):
    cases = scoreboard.tail_cases.AWKWARD
    cells = scoreboard.board(scoreboard.automatic, cases, (60, 500, 3000), replicates=50)
    assert cells["coverage of Q"].mean() >= 0.93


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
