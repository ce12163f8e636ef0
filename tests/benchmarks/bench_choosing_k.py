"""The double bootstrap beside tailestim's, and every rule on a long sample."""

import logging

import numpy as np
import pandas as pd
from harness import Row, best_times
from tailestim import HillEstimator

import tailkit
from tailkit.models import Frechet
from tailkit.stats.choose_k import RULES


def rows():
    logging.disable(logging.WARNING)
    n = 10_000
    values = np.sort(Frechet(0.5).sample(n, rng=0))[::-1]
    series = pd.Series(values).sample(frac=1, random_state=0)
    # tailestim's larger resamples hold n sqrt(t) values; ours hold n^0.9.
    ours, default, same_sizes = best_times(
        lambda: series.tail.select_k("double_bootstrap", resamples=500),
        lambda: HillEstimator(r_bootstrap=500, base_seed=0).fit(values),
        lambda: HillEstimator(r_bootstrap=500, t_bootstrap=n**-0.2, base_seed=0).fit(values),
        rounds=7,
    )
    job = "Double bootstrap, n = 1e4, 500 resamples"
    yield Row(job, "tailestim", ours, default, times_faster=3)
    yield Row(job, "tailestim, with our smaller resamples", ours, same_sizes)

    long = pd.Series(Frechet(0.5).sample(1_000_000, rng=0))
    with tailkit.set_options(progress=False):
        hill, *times = best_times(
            long.tail.hill,
            *(lambda rule=rule: long.tail.select_k(rule) for rule in RULES),
            rounds=2,
        )
    by_rule = dict(zip(RULES, times, strict=True))
    slow = {rule: by_rule.pop(rule) for rule in ("prediction_error", "ks", "double_bootstrap")}
    for rule, time in slow.items():
        yield Row(f'`select_k("{rule}")`, n = 1e6', "Hill path", time, hill)
    slowest = max(by_rule.values())
    yield Row("`select_k`, n = 1e6: the slowest other rule", "Hill path", slowest, hill)
