"""Distributions with a known tail, on which the automatic estimate is scored."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

from tailkit.models import GPD, AbsStudent, Burr, Frechet, LogGamma, Pareto, Student


@dataclass(frozen=True)
class Case:
    draw: Callable
    """Called with a generator and a shape."""
    level: Callable
    gamma: float


def of(model):
    def draw(rng, shape):
        return model.sample(shape, rng=rng)

    return Case(draw, model.quantile, model.gamma)


def of_scipy(law, gamma):
    return Case(lambda rng, shape: law.rvs(shape, random_state=rng), law.isf, gamma)


def of_levels(level, gamma):
    return Case(lambda rng, shape: level(1 - rng.random(shape)), level, gamma)


def spliced(body, share, gamma):
    """`body`, with its top `share` replaced by a Pareto tail."""

    def level(p):
        return body.isf(np.maximum(p, share)) * np.minimum(p / share, 1) ** -gamma

    return of_levels(level, gamma)


def mixed(share, rare, common, gamma):
    def draw(rng, shape):
        first, second = (law.rvs(shape, random_state=rng) for law in (rare, common))
        return np.where(rng.random(shape) < share, first, second)

    def level(p):
        return optimize.brentq(
            lambda x: share * rare.sf(x) + (1 - share) * common.sf(x) - p, 0, 1e15
        )

    return Case(draw, level, gamma)


def tapered(alpha, theta):
    """Survival x^-alpha exp((1 - x)/theta)."""
    scale = alpha * theta
    return of_levels(
        lambda p: scale * special.lambertw(np.exp(1 / scale) * p ** (-1 / alpha) / scale).real, 0
    )


def recorded(case, change):
    """The truth stays that of the values before the change."""
    return Case(lambda rng, shape: change(case.draw(rng, shape)), case.level, case.gamma)


def with_zeros(case, share):
    def draw(rng, shape):
        return case.draw(rng, shape) * (rng.random(shape) > share)

    return Case(draw, lambda p: case.level(p / (1 - share)), case.gamma)


SCOREBOARD = {
    "Pareto(0.5)": of(Pareto(0.5)),
    "Fréchet(0.25)": of(Frechet(0.25)),
    "Fréchet(0.5) + 5": of(Frechet(0.5) + 5),
    "Burr(1, −2)": of(Burr(1, -2)),
    "Burr(0.5, −1)": of(Burr(0.5, -1)),
    "Burr(1, −0.5)": of(Burr(1, -0.5)),
    "GPD(1)": of(GPD(1)),
    "GPD(0.5)": of(GPD(0.5)),
    "GPD(0.25)": of(GPD(0.25)),
    "abs t(4)": of(AbsStudent(4)),
    "abs t(2)": of(AbsStudent(2)),
    "log-gamma(0.5, 2)": of(LogGamma(0.5, shape=2)),
}

# The priors were chosen without these, but for Pareto(1.5) and t(1.5).
HELD_OUT = {
    "Burr(0.3, −0.7)": of(Burr(0.3, -0.7)),
    "Burr(0.75, −1.5)": of(Burr(0.75, -1.5)),
    "Burr(0.5, −0.35)": of(Burr(0.5, -0.35)),
    "Fréchet(1)": of(Frechet(1)),
    "Fréchet(0.7) + 20": of(Frechet(0.7) + 20),
    "Fréchet(0.4) − 1": of(Frechet(0.4) + -1),
    "Pareto(1.5)": of(Pareto(1.5)),
    "Pareto(0.33) + 2": of(Pareto(0.33) + 2),
    "GPD(0.35)": of(GPD(0.35)),
    "GPD(0.75)": of(GPD(0.75)),
    "abs t(3)": of(AbsStudent(3)),
    "t(1.5)": of(Student(1.5)),
    "log-gamma(0.3, 1.5)": of(LogGamma(0.3, shape=1.5)),
    "inverse gamma(3)": of_scipy(stats.invgamma(3), 1 / 3),
    "F(5, 4)": of_scipy(stats.f(5, 4), 0.5),
    "log-logistic(3)": of_scipy(stats.fisk(3), 1 / 3),
    "half-Cauchy": of_scipy(stats.halfcauchy(), 1),
    "Pareto(0.25), 30% Pareto(0.7)": mixed(0.3, stats.pareto(1 / 0.7), stats.pareto(4), 0.7),
    "GPD(0.15)": of(GPD(0.15)),
    "abs t(6)": of(AbsStudent(6)),
    "Lévy": of_scipy(stats.levy(), 2),
    "beta prime(2, 3)": of_scipy(stats.betaprime(2, 3), 1 / 3),
    "Dagum(2.5, 0.4)": of_scipy(stats.burr(2.5, 0.4), 0.4),
    "GEV(100, 30, 0.2)": of_scipy(stats.genextreme(-0.2, 100, 30), 0.2),
    "Burr(1, −0.25)": of(Burr(1, -0.25)),
    "p^−0.5 − 0.5 p^−0.1": of_levels(lambda p: p**-0.5 - 0.5 * p**-0.1, 0.5),
}

LIGHT = {
    "normal": of_scipy(stats.norm(), 0),
    "exponential": of_scipy(stats.expon(), 0),
    "lognormal": of_scipy(stats.lognorm(1), 0),
    "Beta(2, 4)": of_scipy(stats.beta(2, 4), -0.25),
    "uniform": of_scipy(stats.uniform(), -1),
}

# Tails that bend, taper or mix, as real ones do.
AWKWARD = {
    **{f"gamma({shape})": of_scipy(stats.gamma(shape), 0) for shape in (0.5, 3)},
    **{f"Weibull({shape})": of_scipy(stats.weibull_min(shape), 0) for shape in (0.5, 0.75, 2)},
    **{f"lognormal({sigma})": of_scipy(stats.lognorm(sigma), 0) for sigma in (0.5, 2)},
    "normal + 288": of_scipy(stats.norm(288), 0),
    "Gumbel + 30": of_scipy(stats.gumbel_r(30), 0),
    "Beta(2, 4)": LIGHT["Beta(2, 4)"],
    "Pareto(1.5), tapered at 1,000": tapered(2 / 3, 1000),
    "Pareto(1), tapered at 100": tapered(1, 100),
    "lognormal, top 10% Pareto(0.6)": spliced(stats.lognorm(0.5), 0.1, 0.6),
    "lognormal, top 3% Pareto(0.7)": spliced(stats.lognorm(1), 0.03, 0.7),
    "Pareto(1), top 3% Pareto(0.4)": spliced(stats.pareto(1), 0.03, 0.4),
    "Pareto(1), truncated at 300": of_scipy(stats.truncpareto(1, 300), -1),
    "gamma(2), 20% Pareto(0.6)": mixed(0.2, stats.pareto(1 / 0.6, scale=3), stats.gamma(2), 0.6),
    "exponential, 5% at 5 times the scale": mixed(0.05, stats.expon(scale=5), stats.expon(), 0),
    "normal, 3% at 3 times the spread": mixed(0.03, stats.norm(0, 3), stats.norm(), 0),
}

RECORDED = {
    "t(3), two-sided": of(Student(3)),
    "t(4), two-sided": of(Student(4)),
    "GPD(0.5), 70% zeros": with_zeros(of(GPD(0.5)), 0.7),
    "Pareto(0.5), whole numbers": recorded(of(Pareto(0.5)), np.round),
    "GPD(0.5), whole numbers": recorded(of(GPD(0.5)), np.round),
    "Fréchet(0.5), halves": recorded(of(Frechet(0.5)), lambda x: np.round(2 * x) / 2),
    "Burr(0.5, −1), capped at 7": recorded(of(Burr(0.5, -1)), lambda x: np.minimum(x, 7)),
}
