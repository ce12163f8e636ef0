"""The 95% profile bounds of each member's answer to one question, below the accessor."""

import numpy as np

from tailkit.stats.fits.profile import profile_bounds
from tailkit.stats.fits.questions import Level, Parameter, Variate


def bounds(kind, problem, fitted, given, at=None, confidence=0.95):
    count = len(fitted.theta)
    at = np.zeros((count, problem.layout.n_slopes)) if at is None else at
    question = kind(np.arange(count), np.zeros(count) + given, at, np.zeros(count))
    with np.errstate(all="ignore"):
        return profile_bounds(problem, fitted, question, confidence)


def profile_level(*arguments):
    return bounds(Level, *arguments)


def profile_variate(*arguments):
    return bounds(Variate, *arguments)


def profile_parameter(*arguments):
    return bounds(Parameter, *arguments)
