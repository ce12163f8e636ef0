"""A fit, its state, its answers and its display."""
