"""The estimators of the extreme value index. Importing a module here declares its estimators."""

from tailkit.stats.estimators.declaration import ESTIMATORS, Estimator
from tailkit.stats.estimators.heavy import GT, HILL  # first, to head the menus

from tailkit.stats.estimators import general, likelihood, truncated  # isort: skip

__all__ = [
    "ESTIMATORS",
    "GT",
    "HILL",
    "Estimator",
    "estimator_label",
    "general",
    "likelihood",
    "truncated",
]


def estimator_label(name: str) -> str:
    return ESTIMATORS[name].label if name in ESTIMATORS else name
