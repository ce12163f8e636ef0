"""The ways to estimate parameters. Importing a module declares its solvers."""

from tailkit.stats.fits.solvers import m_largest, mle, moments
from tailkit.stats.fits.solvers.declaration import SOLVERS, Solution, Solver

__all__ = ["SOLVERS", "Solution", "Solver", "m_largest", "mle", "moments"]
