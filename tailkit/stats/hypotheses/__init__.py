"""Tests of hypotheses about a tail. Importing a module here declares its tests."""

from tailkit.stats.hypotheses import conditions, gumbel, pareto, truncation
from tailkit.stats.hypotheses.declaration import LEAST_K, TESTS, TailTest

__all__ = ["LEAST_K", "TESTS", "TailTest", "conditions", "gumbel", "pareto", "truncation"]
