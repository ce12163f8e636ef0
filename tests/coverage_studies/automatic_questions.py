"""Coverage of `estimate` on clustered series and censored claims, and of its other answers.

    python tests/coverage_studies/automatic_questions.py [clustered] [censored] [questions]

Prints Markdown tables, and exits with 1 if a target is missed.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import tail_cases
from scipy import integrate, signal, stats
from scoreboard import print_markdown

import tailkit
from tailkit.models import GPD, Burr, Pareto

REPLICATES = 300


def covered(estimate, truth):
    interval = estimate.ci()
    return ((interval.lower <= truth) & (truth <= interval.upper)).mean("column").to_numpy()


def autoregression(rng, shape, memory):
    noise = rng.normal(size=(shape[0] + 200, shape[1])) * np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], noise, axis=0)[200:]


def normal_series(memory, law):
    return lambda rng, shape: law.isf(stats.norm.sf(autoregression(rng, shape, memory))), law.isf


def max_autoregression(memory):
    """Fréchet(0.5) values whose extremal index is 1 - memory."""

    def draw(rng, shape):
        values = 1 / rng.exponential(size=shape)
        for t in range(1, len(values)):
            values[t] = np.maximum(memory * values[t - 1], (1 - memory) * values[t])
        return np.sqrt(values)

    return draw, stats.invweibull(2).isf


def garch(rng, shape):
    values, variance = rng.normal(size=(shape[0] + 500, shape[1])), np.ones(shape[1])
    for row in values:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return values[500:]


def garch_level(p):
    return np.quantile(garch(np.random.default_rng(0), (4000, 2500)), 1 - p)


SERIES = {
    "normal, autocorrelation 0.7": normal_series(0.7, stats.norm()),
    "normal, autocorrelation 0.95": normal_series(0.95, stats.norm()),
    "the same at 0.8, with a GPD(0.3) margin": normal_series(0.8, stats.genpareto(0.3)),
    "max-autoregression, extremal index 0.5": max_autoregression(0.5),
    "max-autoregression, extremal index 0.2": max_autoregression(0.8),
    "GARCH(0.1, 0.85)": (garch, garch_level),
}


def clustered(n=3000, replicates=REPLICATES):
    p, rows = np.array([30, 1, 0.2]) / n, {}
    for name, (draw, level) in SERIES.items():
        values = draw(np.random.default_rng(2027), (n, replicates))
        frame = pd.DataFrame(values, pd.date_range("2000", periods=n))
        rows[name] = covered(frame.tail.estimate(p).quantile, level(p))
    table = pd.DataFrame(rows, ["np = 30", "np = 1", "np = 0.2"]).T
    return table, table.stack().between(0.9, 0.99).all()


def censored(replicates=REPLICATES):
    limits = {
        "independent limits on a fifth": lambda rng, model, shape: model.quantile(
            (1 - rng.random(shape)) ** 4
        ),
        "on half": lambda rng, model, shape: model.sample(shape, rng=rng),
        "three policy limits": lambda rng, model, shape: rng.choice(
            model.quantile(np.array([0.2, 0.05, 0.005])), shape
        ),
        "one limit on the top 5%": lambda rng, model, shape: np.full(shape, model.quantile(0.05)),
    }
    rows = {}
    for name, limit in limits.items():
        for model in (Pareto(0.5), Burr(0.5, -1), GPD(0.25)):
            for n in (500, 3000):
                rng = np.random.default_rng(2027)
                claims, most = (
                    model.sample((n, replicates), rng=rng),
                    limit(rng, model, (n, replicates)),
                )
                view = pd.DataFrame(np.minimum(claims, most)).tail.censored(claims > most)
                answer = view.estimate([0.01, 0.2 / n])
                levels = covered(answer.quantile, model.quantile(np.array([0.01, 0.2 / n])))
                rows[name, repr(model), n] = [*levels, covered(answer.gamma, model.gamma)]
    cells = pd.DataFrame(rows, ["p = 0.01", "np = 0.2", "γ"], dtype=float).T
    groups = cells.groupby(level=0, sort=False)
    return groups.mean().assign(worst=groups.min().min(axis=1)), cells.min(axis=None) >= 0.9


def questions(n=2000, replicates=REPLICATES):
    cases = tail_cases.SCOREBOARD | tail_cases.LIGHT | tail_cases.RECORDED
    rows = {}
    for name in ("Pareto(0.5)", "GPD(0.25)", "t(4), two-sided", "lognormal", "normal"):
        case = cases[name]
        values = case.draw(np.random.default_rng(2027), (n, replicates))
        answer = pd.DataFrame(values, pd.date_range("2000", periods=n)).tail.estimate()
        row = {"50-year level": covered(answer.return_level(50), case.level(1 / (50 * 365.25)))}
        for p in (0.025, 0.001):
            mean = integrate.quad(
                lambda s, p=p, case=case: case.level(p * np.exp(-s)) * np.exp(-s), 0, 60
            )[0]
            row[f"shortfall, p = {p}"] = covered(answer.shortfall(p), mean)
        for p in (0.025, 0.0001):
            row[f"probability, {p}"] = covered(answer.probability(float(case.level(p))), p)
        rows[name] = row
    table = pd.DataFrame(rows).T.astype(float)
    return table, table.min(axis=None) >= 0.9


if __name__ == "__main__":
    parts = {part.__name__: part for part in (clustered, censored, questions)}
    tailkit.set_options(progress=False)
    warnings.simplefilter("ignore", tailkit.TailWarning)
    met = True
    for part in sys.argv[1:] or parts:
        table, reached = parts[part]()
        print(f"\n## {part}: {'met' if reached else 'MISSED'}")
        print_markdown(table, 2)
        met &= bool(reached)
    sys.exit(0 if met else 1)
