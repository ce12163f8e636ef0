"""The interval of an answer from a fit, found when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tailkit._errors import TailError, warn
from tailkit.inputs import arguments
from tailkit.results.intervals import IntervalRequest, Select
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.intervals import INTERVALS
from tailkit.stats.fits.questions import Question
from tailkit.stats.fits.solvers import Solution

_TOO_ROUGH = (
    "The posterior failed its check of accuracy, so some bounds are NaN. It has a shape that few "
    "values or many covariates can give: use prior=, or the default interval."
)

Finish = Callable[[FloatArray, IntArray], FloatArray]
"""A monotone map from a question's answers at some points to what the user asked for."""


@dataclass(frozen=True)
class FitIntervals:
    solution: Solution
    question: Question
    finish: Finish
    points: xr.Variable
    caveat: str = "No interval was found where a bound is NaN."

    def bounds(
        self, values: xr.Variable, select: Select, request: IntervalRequest
    ) -> tuple[xr.Variable, xr.Variable]:
        name = self._method(request.method)
        points = select(self.points).set_dims(dict(values.sizes)).to_numpy().ravel()
        defined = ~np.isnan(values.to_numpy().ravel())
        ends, question = np.full((2, len(points)), np.nan), self.question.take(points[defined])
        with np.errstate(all="ignore"):
            draws = request.resamples, request.seed()
            method = self.solution.solver.own_intervals.get(name, INTERVALS[name])
            found = method(self.solution, question, request.level, *draws)
            ends[:, defined] = [self.finish(end, points[defined]) for end in found]
        if name == "posterior" and np.isnan(found).any():
            warn(_TOO_ROUGH)
        lower, upper = np.where(ends[0] > ends[1], ends[::-1], ends).reshape(2, *values.shape)
        return xr.Variable(values.dims, lower), xr.Variable(values.dims, upper)

    def _method(self, asked: str | None) -> str:
        offered = self.solution.solver.intervals
        name = arguments.choice(
            "interval method", offered[0] if asked is None else asked, INTERVALS
        )
        if name not in offered:
            listed = " or ".join(f'"{each}"' for each in offered)
            raise TailError(f"A {name} interval does not suit this way of fitting. Use {listed}.")
        return name
