"""How often a clean sample gets a warning. Prints the table of docs/findings.md."""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd
from scipy import stats

import tailkit

HEAVY = [stats.pareto(2), stats.invweibull(1), stats.burr12(2, 1), stats.t(4)]
OTHERS = [stats.expon(), stats.norm(10), stats.weibull_min(2), stats.lognorm(0.6)]
MAXIMA = [stats.genextreme(-gamma, 50, 10) for gamma in (-0.2, 0, 0.15, 0.3)]
DAYS = pd.date_range("1990", "2019-12-31")
EVENTS = DAYS[0] + pd.to_timedelta(np.sort(np.random.default_rng(0).random(1000)) * len(DAYS), "D")


def like_rain(frame):
    wet = np.random.default_rng(0).random(frame.shape) < 0.4
    return (frame * wet).mul(1 + 0.3 * np.cos(2 * np.pi * frame.index.day_of_year / 365.25), axis=0)


def years(count):
    return pd.date_range("1950", periods=count, freq="YE")


def hundred_years(fit):
    return fit.return_level(100)


# The call, the laws that suit it, the indexes of its samples, and how to make it.
STUDIES = [
    ("`hill(k=n/20)`", HEAVY, [range(500), range(5000)], lambda x: x.tail.hill(k=len(x) // 20)),
    ("`quantile(0.001, k=n/20)`", HEAVY, [range(500), range(5000)],
     lambda x: x.tail.quantile(0.001, k=len(x) // 20)),
    ("`gt()`, the whole path", HEAVY, [range(1000)], lambda x: x.tail.gt()),
    ("`moment(k=n/10)`", HEAVY + OTHERS, [range(1000)], lambda x: x.tail.moment(k=len(x) // 10)),
    ("`fit_gev().return_level(100)`", MAXIMA, [years(30), years(60)],
     lambda x: hundred_years(x.tail.fit_gev())),
    ('`fit_gev("YE").return_level(100)`', [HEAVY[3], *OTHERS], [DAYS],
     lambda x: hundred_years(x.tail.fit_gev("YE"))),
    ("`fit_gpd(k=150).return_level(100)`", HEAVY + OTHERS, [DAYS],
     lambda x: hundred_years(x.tail.fit_gpd(k=150))),
    ("The same, on events at random times", HEAVY, [EVENTS],
     lambda x: hundred_years(x.tail.fit_gpd(k=150))),
    ("The same, with a season and 60% dry days", [OTHERS[0], OTHERS[3]], [DAYS],
     lambda x: hundred_years(like_rain(x).tail.fit_gpd(k=150))),
    ("`estimate(0.001)`", HEAVY + OTHERS, [range(200), range(2000)],
     lambda x: x.tail.estimate(0.001)),
]  # fmt: skip


def recorded(values, law):
    """To a decimal place that is at most a fiftieth of the range between the quartiles."""
    step = 10 ** np.floor(np.log10((law.ppf(0.75) - law.ppf(0.25)) / 50))
    return np.round(values / step) * step


def cautions(laws, indexes, call, samples):
    """For each law and size, the cautions of its samples, half of which are finely rounded."""
    rng = np.random.default_rng(12)
    for law in laws:
        for index in indexes:
            values = law.rvs(size=(len(index), samples), random_state=rng)
            values[:, ::2] = recorded(values[:, ::2], law)
            with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
                yield call(pd.DataFrame(values, index)).caution.to_numpy()


if __name__ == "__main__":
    tailkit.set_options(progress=False)
    samples = int(sys.argv[1]) if sys.argv[1:] else 400
    print("| Call | n | Warned | In the worst case |\n| --- | --- | --- | --- |")
    for name, laws, indexes, call in STUDIES:
        words = np.array(list(cautions(laws, indexes, call, samples)))
        shares, sizes = (words != "").mean(axis=1), " and ".join(f"{len(i):,}" for i in indexes)
        print(f"| {name} | {sizes} | {shares.mean():.1%} | {shares.max():.1%} |")
        print(dict(Counter(words[words != ""])), shares.round(3), file=sys.stderr)
