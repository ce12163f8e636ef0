"""Distributions that know their own tail, to test estimators on.

>>> from tailkit.models import Frechet
>>> model = Frechet(0.5) + 5
>>> model.gamma, model.rho, model.beta
(0.5, -0.5, -5.0)
"""

from tailkit.models._expansion import bias_free_tau
from tailkit.models._families import GPD, AbsStudent, Burr, Frechet, LogGamma, Pareto, Student
from tailkit.models._model import Model

__all__ = [
    "GPD",
    "AbsStudent",
    "Burr",
    "Frechet",
    "LogGamma",
    "Model",
    "Pareto",
    "Student",
    "bias_free_tau",
]
