"""The ways to estimate parameters. Importing a module declares its solvers."""

from tailkit.stats.fits.solvers import flood_laws, m_largest, mle, moments, power_law
from tailkit.stats.fits.solvers.declaration import SOLVERS, Solution, Solver

__all__ = [
    "SOLVERS",
    "Solution",
    "Solver",
    "flood_laws",
    "m_largest",
    "mle",
    "moments",
    "power_law",
]
