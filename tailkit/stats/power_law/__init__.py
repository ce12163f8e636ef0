"""The power law on whole numbers, P(X = x) = x^-alpha / zeta(alpha, m) for x >= m."""
