"""Numerical searches on a likelihood."""
