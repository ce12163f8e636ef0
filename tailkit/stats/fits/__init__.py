"""Parametric fits to maxima and to excesses, a batch at a time."""
