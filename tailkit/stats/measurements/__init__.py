"""Signs that values are not plain measurements: totals, codes, piles and ties."""
