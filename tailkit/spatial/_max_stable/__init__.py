"""The max-stable process, its fit and areal totals."""
