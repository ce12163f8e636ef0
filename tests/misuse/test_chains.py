"""Views with a flag or a count for each row, pooled runs and windows, chained on awkward samples.

Each result is then put to its dearer uses: other intervals, tables, and saving.
"""

import numpy as np
import pandas as pd
import pytest
from support.awkward import HEAVY, INDEXES, SAMPLES, WHOLE, N
from support.calls import CALLS, call
from support.outcomes import attempt, check_bounds, examine, refused

from tailkit import Fit
from tailkit.results.estimate import Estimate

FLAGS, COUNTS = np.arange(N) % 7 == 0, np.arange(N) % 4


def runs(data):
    return pd.DataFrame({"a": data, "b": data.to_numpy()[::-1]}).tail.pooled("column")


def flagged(data):
    return data.tail.censored(FLAGS[: len(data)])


def counted(data):
    return data.tail.weighted(COUNTS[: len(data)])


CHAINS = {
    "plain": lambda data: data.tail,
    "flagged": flagged,
    "flagged, lower": lambda data: flagged(data).lower(),
    "counted": counted,
    "counted, flagged": lambda data: counted(data).censored(FLAGS[: len(data)]).above(0.2),
    "pooled": runs,
    "pooled, quiet, capped": lambda data: runs(data).gaps("quiet").censored(3),
    "rolling": lambda data: data.rolling(N - 2).tail,
    "expanding, port": lambda data: data.expanding(N - 2).tail.port(0.1),
    "resampled, weighted": lambda data: data.resample("QE").tail.weighted(2),
}
# Their numbers are coprime, so a walk along all three lists keeps meeting new combinations.
METHODS = [
    *((name, CALLS[name][0]) for name in ("hill", "truncated_hill", "quantile", "layer")),
    *((name, CALLS[name][0]) for name in ("estimate", "fit_maxima", "fit_power_law")),
    *((name, CALLS[name][0]) for name in ("fit_point_process", "fit_gpd")),
    ("fit_gev", {"block": 4, "prior": "geophysical"}),
    ("fit_gpd", {"threshold": "auto"}),
]
VALUES = [*[("heavy", HEAVY)] * 6, *[("whole", WHOLE)] * 5, *SAMPLES.items()]


def cases(count, quick):
    for i in range(count):
        (sample, values), chain = VALUES[i % len(VALUES)], list(CHAINS)[i % len(CHAINS)]
        name, options = METHODS[i % len(METHODS)]
        marks = [] if i < quick else pytest.mark.slow
        yield pytest.param(values, chain, name, options, id=f"{sample}-{chain}-{name}", marks=marks)


def use_an_estimate(estimate, methods):
    for method in methods:
        interval = attempt(estimate.ci, method=method, resamples=50, rng=0)
        if method == "delta":
            check_bounds(interval)
        elif not refused(interval):  # the others need not hold the estimate
            assert not (interval["lower"] > interval["upper"]).any(), method


def use_a_fit(fit):
    assert len(attempt(fit.to_dataframe)) == fit.status.size
    attempt(fit.summary)
    restored = Fit.from_dataset(fit.to_dataset())
    np.testing.assert_array_equal(restored.params, fit.params)
    if not refused(goodness := attempt(fit.goodness_of_fit, resamples=50, rng=0)):
        assert not ((goodness["pvalue"] < 0) | (goodness["pvalue"] > 1)).any()
    if not refused(level := attempt(fit.quantile, 0.01)):
        use_an_estimate(level, ["delta", "posterior", "bootstrap"])


@pytest.mark.parametrize(("values", "chain", "name", "options"), list(cases(220, quick=6)))
def test_a_chain_on_an_awkward_sample(values, chain, name, options):
    data = pd.Series(values, INDEXES["days"][: len(values)])
    result = attempt(lambda: call(CHAINS[chain](data), name, options))
    examine(result)
    if isinstance(result, Fit):
        use_a_fit(result)
    elif isinstance(result, Estimate):
        attempt(result.summary)
        use_an_estimate(result, ["bootstrap", "blocks"])
