"""The ways to bound the answer to a question about a fit. A solver names those that suit it."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from tailkit._options import progress
from tailkit.stats.fits.bootstrap import bootstrap_bounds
from tailkit.stats.fits.pivot import pivot_bounds
from tailkit.stats.fits.posterior import posterior_bounds
from tailkit.stats.fits.profile import profile_bounds
from tailkit.stats.fits.questions import Bounds, Question
from tailkit.stats.fits.solvers import Solution

_PROFILED_VALUES_AT_ONCE = 100_000


def _delta(solution: Solution, question: Question, confidence: float, *unused: int) -> Bounds:
    z = -NormalDist().inv_cdf((1 - confidence) / 2)
    return question.delta(solution.problem, solution.fitted.take(question.member), z)


def _profile(solution: Solution, question: Question, confidence: float, *unused: int) -> Bounds:
    count = len(question.member)
    ends = np.empty((2, count))
    step = max(1, _PROFILED_VALUES_AT_ONCE // solution.problem.values[0].size)
    with progress(count, "Profiling", "intervals") as advance:
        for start in range(0, count, step):
            part = question.take(np.arange(start, min(start + step, count)))
            lined_up = solution.take(part.member)
            ends[:, start : start + step] = profile_bounds(
                lined_up.problem, lined_up.fitted, part, confidence, solution.prior
            )
            advance(len(part.member))
    return ends[0], ends[1]


INTERVALS: dict[str, Callable[[Solution, Question, float, int, int], Bounds]] = {
    "delta": _delta,
    "profile": _profile,
    "pivot": pivot_bounds,
    "posterior": posterior_bounds,
    "bootstrap": bootstrap_bounds,
}
"""Each is given the confidence, then the number of resamples and the seed, should it draw."""
