"""Table 5.1 of Sousa (2014), and the memory of a long simulation."""

import numpy as np
from harness import Row, best_times, peak_bytes

import tailkit

K = [300, 500, 700]


def five_estimators(s):
    return {"GT": s.tail.gt(k=K)} | {
        f"{correction}, {eps}": s.tail.gt(k=K, correction=correction, tau=0, eps=eps)
        for correction in ("linear", "exp")
        for eps in (0.005, 0.001)
    }


def rows():
    model = tailkit.models.GPD(1)

    def study(replicates=2000):
        with tailkit.set_options(progress=False):
            tailkit.simulate.run(model, five_estimators, n=1000, replicates=replicates)

    times = best_times(study, lambda: np.sort(model.sample((2000, 1000), rng=0)), rounds=7)
    job = "Sousa's Table 5.1: five estimators, 2,000 samples of 1,000"
    yield Row(job, "drawing and sorting them", *times, 20)

    peaks = peak_bytes(lambda: study(20_000)), peak_bytes(study)
    yield Row("Peak memory of that study, 20,000 samples", "2,000 samples", *peaks, unit="bytes")
