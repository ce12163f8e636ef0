"""GEV fits with a trend in a batch, beside scipy's optimiser on the same likelihood."""

import numpy as np
import pandas as pd
from harness import Row, best_times
from scipy import optimize, stats

import tailkit  # noqa: F401

TIME = np.linspace(0, 1, 50)


def by_scipy(values, method, log_density):
    """From the Gumbel moments and the least-squares slope. Returns the log-likelihood."""

    def minus_loglik(theta):
        loc, log_scale, gamma, slope = theta
        return -log_density(values, gamma, loc + slope * TIME, np.exp(log_scale)).sum()

    slope, mean = np.polyfit(TIME, values, 1)
    scale = 0.78 * np.std(values - slope * TIME)
    with np.errstate(all="ignore"):
        start = [mean - 0.5772 * scale, np.log(scale), 0.1, slope]
        return -optimize.minimize(minus_loglik, start, method=method).fun


def scipys_density(x, gamma, loc, scale):
    return stats.genextreme.logpdf(x, -gamma, loc, scale)


def plain_density(x, gamma, loc, scale):
    y = np.log1p(gamma * (x - loc) / scale) / gamma
    return np.where(np.isfinite(y), -np.log(scale) - (1 + gamma) * y - np.exp(-y), -np.inf)


def rows():
    draws = stats.genextreme.rvs(-0.1, 30 + 8 * TIME[:, None], 8, (50, 10_000), random_state=0)
    frame, table, job = (
        pd.DataFrame(draws),
        pd.DataFrame({"t": TIME}),
        "10,000 GEV fits with a trend, n = 50",
    )

    def fit():
        return frame.tail.fit_gev(covariates=table, loc="t")

    for name, density, target in [
        ("`genextreme.logpdf`", scipys_density, 300),
        ("a NumPy likelihood", plain_density, None),
    ]:

        def peer(density=density):
            return [by_scipy(x, "Nelder-Mead", density) for x in draws.T[:20]]

        assert (fit().loglik[:20] > np.array(peer()) - 1e-6).all()
        ours, theirs = best_times(fit, peer, rounds=3)
        yield Row(
            job,
            f"scipy's Nelder-Mead on {name}, scaled from 20",
            ours,
            theirs * 500,
            times_faster=target,
        )
