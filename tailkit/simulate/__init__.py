"""Measure an estimator's bias, error and coverage on samples from a known model."""

from tailkit.simulate._run import run

__all__ = ["run"]
