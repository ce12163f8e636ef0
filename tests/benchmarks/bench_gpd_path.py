"""The GPD likelihood path beside a loop over scipy's fit."""

import numpy as np
from harness import Row, best_times, peak_bytes
from scipy import stats

import tailkit


def rows():
    x = np.sort(tailkit.models.Frechet(0.5).sample(2000, rng=0))[::-1]

    def loop():
        with np.errstate(all="ignore"):
            return [stats.genpareto.fit(x[:k] - x[k], floc=0) for k in range(2, len(x))]

    (ours,), (theirs,) = best_times(tailkit.tail(x).gpd_ml), best_times(loop, rounds=1)
    peer = "`genpareto.fit` at each k, run once"
    yield Row("`gpd_ml` path, n = 2,000", peer, ours, theirs, times_faster=150)

    long = tailkit.models.Frechet(0.5).sample(100_000, rng=0)
    with tailkit.set_options(progress=False):
        peak = peak_bytes(tailkit.tail(long).gpd_ml)
        one = peak_bytes(lambda: tailkit.tail(long).gpd_ml(k=len(long) - 1))
    yield Row("Peak memory of a `gpd_ml` path, n = 1e5", "its last point", peak, one, unit="bytes")
