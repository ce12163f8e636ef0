"""Variograms and kriged maps."""
