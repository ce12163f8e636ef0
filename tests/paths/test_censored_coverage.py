"""Nominal 95% intervals under censoring, for every estimator that declares it."""

import pytest
from coverage_studies import censoring as study

from tailkit.stats.estimators import ESTIMATORS

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::tailkit.TailWarning")]


def outside(cases):
    found = {what: study.coverage(*case) for what, *case in cases}
    return {what: share for what, share in found.items() if not 0.92 <= share <= 0.98}


@pytest.mark.parametrize("name", [name for name, each in ESTIMATORS.items() if each.censoring])
def test_every_interval_that_is_offered(name):
    assert outside(study.declared(ESTIMATORS[name])) == {}
