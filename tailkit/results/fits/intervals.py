"""The interval of an answer from a fit, found when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tailkit._errors import TailError
from tailkit.inputs import arguments
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.intervals import INTERVALS
from tailkit.stats.fits.questions import Question
from tailkit.stats.fits.solvers import Solution

NO_NORMAL_THEORY = (
    "There is no delta or profile interval where the method's normal theory fails, as for "
    'γ ≤ −0.5 with likelihood or γ ≥ 0.5 with "pwm", nor beyond the fitted endpoint. '
    'Try .ci(method="bootstrap").'
)

Finish = Callable[[FloatArray, IntArray], FloatArray]
"""A monotone map from a question's answers at some points to what the user asked for."""


@dataclass(frozen=True)
class FitIntervals:
    solution: Solution
    question: Question
    finish: Finish
    points: xr.Variable
    caveat: str = NO_NORMAL_THEORY

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        method = INTERVALS[self._method(request.method)]
        points = select(self.points).set_dims(dict(values.sizes)).to_numpy().ravel()
        defined = ~np.isnan(values.to_numpy().ravel())
        ends, question = np.full((2, len(points)), np.nan), self.question.take(points[defined])
        with np.errstate(all="ignore"):
            draws = request.resamples, request.seed()
            found = method(self.solution, question, request.level, *draws)
            ends[:, defined] = [self.finish(end, points[defined]) for end in found]
        lower, upper = np.where(ends[0] > ends[1], ends[::-1], ends).reshape(2, *values.shape)
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)

    def _method(self, asked: str | None) -> str:
        offered = self.solution.solver.intervals
        name = arguments.choice(
            "interval method", offered[0] if asked is None else asked, INTERVALS
        )
        if name not in offered:
            listed = " or ".join(f'"{each}"' for each in offered)
            raise TailError(
                f'A {name} interval does not suit this way of fitting, as it does method="mle". '
                f"For this fit use {listed}."
            )
        return name
