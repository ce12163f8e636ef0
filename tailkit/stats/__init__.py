"""Kernels on NumPy arrays of shape (members, values). Private: use the `.tail` accessor.

What is one number per member has shape (members, 1), so that it broadcasts along k.
Callers silence floating-point warnings: an undefined point is NaN.
"""
