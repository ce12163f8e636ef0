"""Rules that choose k. Importing a module declares its rules."""

from tailkit.stats.choose_k import balancing, bootstrap, distances, drift, quantile_gap
from tailkit.stats.choose_k.declaration import RULES, Choice, Request, Rule

__all__ = [
    "RULES",
    "Choice",
    "Request",
    "Rule",
    "balancing",
    "bootstrap",
    "distances",
    "drift",
    "quantile_gap",
]
