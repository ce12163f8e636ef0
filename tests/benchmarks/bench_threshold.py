"""The threshold by rule, beside the same rule looped over scipy's fit."""

import sys
from pathlib import Path

import numpy as np
from harness import Row, best_times

import tailkit

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.threshold_rule import STUDY, looped_gaps


def rows():
    draw, *_ = STUDY["200 + 1,000, γ = 0.1"]
    x = draw(1, np.random.default_rng(0))[0].to_numpy()
    ours, theirs = best_times(
        lambda: tailkit.tail(x).fit_gpd("auto"), lambda: looped_gaps(x, 4), rounds=3
    )
    peer = "The rule over `genpareto.fit`, scaled from 4 resamples"
    yield Row('`fit_gpd("auto")`, n = 1,200', peer, ours, theirs * 25, times_faster=50)
