"""What a way of fitting must say of itself, and a problem together with its solution."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from tailkit._options import progress
from tailkit.stats.arrays import FloatArray, IntArray
from tailkit.stats.fits.priors import Prior
from tailkit.stats.fits.problem import Fitted, Problem

_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Solver:
    name: str
    kernels: Mapping[str, Callable[..., Fitted]]
    """For the name of each family that it fits, a function of a Problem and the fit's options."""
    intervals: tuple[str, ...]
    """The names of the interval methods that suit it. The first is the default."""
    uses_likelihood: bool = False
    """Only such a solver takes covariates, weights, or more than one value a block."""
    maximises_likelihood: bool = False
    """With no penalty of its own. Only such a solver takes the option `prior`."""
    fixed_gamma: tuple[float, float] | None = (-1, math.inf)
    """The open range in which gamma can be held, or None if it cannot."""
    n_estimated: int | None = None
    """How many parameters it estimates, if not all the problem's free ones."""
    plausible: Callable[..., FloatArray] | None = None
    """Given a Problem, a Generator, a count and the options: the parameters of `pivot`, in closed
    form."""
    own_intervals: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    """Its own ways to find some of `intervals`, if the general ones do not suit its family."""


SOLVERS: dict[str, Solver] = {}


def declare(solver: Solver) -> Solver:
    SOLVERS[solver.name] = solver
    return solver


@dataclass(frozen=True)
class Solution:
    """Names and arrays only, and yet enough to fit again."""

    problem: Problem
    solver_name: str
    options: Mapping[str, Any]
    fitted: Fitted

    @classmethod
    def of(cls, problem: Problem, solver: Solver, options: Mapping[str, Any]) -> "Solution":
        size, parts, kernel = len(problem.values), [], solver.kernels[problem.family_name]
        step = max(1, _VALUES_AT_ONCE // max(problem.values[0].size, 1))
        with progress(size, "Fitting", "samples") as advance:
            for start in range(0, size, step):
                parts.append(kernel(problem.take(slice(start, start + step)), **options))
                advance(len(parts[-1].status))
        arrays = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(problem, solver.name, options, Fitted(*map(np.concatenate, arrays)))

    @property
    def solver(self) -> Solver:
        return SOLVERS[self.solver_name]

    @property
    def n_estimated(self) -> int:
        return self.solver.n_estimated or int(self.problem.free.sum())

    @property
    def prior(self) -> Prior | None:
        return Prior.from_table(self.options["prior"]) if "prior" in self.options else None

    @property
    def maximises_likelihood(self) -> bool:
        """So that likelihood ratios follow their usual law."""
        return self.solver.maximises_likelihood and "prior" not in self.options

    def refit(self, problem: Problem) -> Fitted:
        return self.solver.kernels[problem.family_name](problem, **self.options)

    def take(self, members: IntArray | slice) -> "Solution":
        return replace(self, problem=self.problem.take(members), fitted=self.fitted.take(members))
