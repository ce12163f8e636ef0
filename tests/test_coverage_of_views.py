"""Nominal 95% intervals under censoring, wherever it is declared, and of the discrete power law."""

import pytest
from coverage_studies import censoring as study
from coverage_studies import power_law

from tailkit.stats.estimators import ESTIMATORS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::tailkit.TailWarning")]


def outside(cases):
    found = {what: study.coverage(*case) for what, *case in cases}
    return {what: share for what, share in found.items() if not 0.92 <= share <= 0.98}


@pytest.mark.parametrize("name", [name for name, each in ESTIMATORS.items() if each.censoring])
def test_every_interval_that_is_offered(name):
    assert outside(study.declared(ESTIMATORS[name])) == {}


@pytest.mark.parametrize("case", range(3))
def test_fits_to_claims(case):
    fit = list(study.claims(500))[case][1].fit_gpd(k=200)
    assert outside([("level", fit.quantile(0.001), 0.001**-0.5)]) == {}


def test_fits_to_floods():
    cases = ((what, tail.fit_gev().return_level(100), x) for what, tail, x in study.floods(500))
    assert outside(cases) == {}


@pytest.mark.parametrize("model", list(power_law.MODELS)[::2])
def test_the_discrete_power_law(model):
    found = power_law.measure(model, 500)
    del found["γ by delta"]  # it takes the chosen least value as known
    assert {what: share for what, share in found.items() if not 0.92 <= share <= 0.98} == {}
