"""Extreme value analysis for pandas and xarray."""

from tailkit._errors import TailError, TailWarning

__all__ = ["TailError", "TailWarning"]
