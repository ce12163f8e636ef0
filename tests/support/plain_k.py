"""The rules for k as plain loops over their formulas. `x` is positive and descending."""

import math
import statistics

import numpy as np
from scipy import stats

from support.plain import hill, kernel_mean, kernel_rho, log_moment


def argmin(criterion, ks):
    return min(ks, key=criterion)


def kernel_rule(x, kernel, integral, rho):
    """Goegebeur et al. (2008), eq. 3.2."""

    def amse(k):
        r = kernel_rho(x, k) if rho == "local" else rho
        return 1 / k + (kernel_mean(x, k, kernel) / ((1 - r) * hill(x, k) * integral(r))) ** 2

    return argmin(amse, range(10, len(x)))


def lewis(x, rho=-1):
    return kernel_rule(x, lambda u: u - 0.5, lambda r: -r / (2 * (1 - r) * (2 - r)), rho)


def jackson(x, rho=-1):
    return kernel_rule(x, lambda u: -1 - np.log(u), lambda r: r / (1 - r) ** 2, rho)


def prediction_error(x):
    def error(k):
        h = hill(x, k)
        terms = (
            j / (k - j + 1) * (math.log(x[j - 1] / x[k]) + h * math.log(j / (k + 1))) ** 2
            for j in range(1, k + 1)
        )
        return sum(terms) / (k * h**2)

    return argmin(error, range(10, len(x)))


def ks(x):
    def distance(k):
        return stats.ks_1samp(
            np.divide(x[:k], x[k]), lambda t: 1 - t ** (-1 / hill(x, k))
        ).statistic

    return argmin(distance, [k for k in range(10, len(x)) if k == len(x) - 1 or x[k] > x[k + 1]])


def beirlant(x):
    def best(k):
        slope = 12 * kernel_mean(x, k, lambda u: u - 0.5)
        gamma = hill(x, k) - slope / 2
        return abs(slope) ** (-2 / 3) * k ** (2 / 3) * (2 * gamma**2) ** (1 / 3)

    return max(int(statistics.median(best(k) for k in range(3, len(x) // 2 + 1))), 10)


def guillou_hall(x):
    def t(k):
        total = sum((k - 2 * i + 1) * i * math.log(x[i - 1] / x[i]) for i in range(1, k + 1))
        return math.sqrt(3 / k**3) * total / hill(x, k)

    squares = {k: t(k) ** 2 for k in range(1, len(x))}
    ks = [k for k in range(10, len(x)) if k + k // 2 < len(x)]
    size = {k: np.mean([squares[j] for j in range(k - k // 2, k + k // 2 + 1)]) ** 0.5 for k in ks}
    return next(k for k in ks if all(size[later] >= 1.25 for later in ks if later >= k))


def drees_kaufmann(x):
    n = len(x)
    h = {k: hill(x, k) for k in range(1, n)}
    departure = {k: max(i**0.5 * abs(h[i] - h[k]) for i in range(1, k + 1)) for k in h}
    g = h[int(2 * n**0.5)]
    r = 2.5 * g * n**0.25
    while max(departure.values()) <= max(r, r**0.7):
        r *= 0.9
    late, early = (next(k for k in h if departure[k] > level) for level in (r, r**0.7))
    return max(int((2 * g**2) ** (1 / 3) / 3 * (early / late**0.7) ** (1 / 0.3)), 10)


def stability(x, estimator=hill):
    grid = [k for j in range(1000) if (k := round(2 ** (j / 32))) < len(x)]
    path = [estimator(x, k) if k > 3 else math.nan for k in grid]
    middles = [j for j in range(32, len(grid) - 32) if grid[j] >= 10]
    return grid[argmin(lambda j: np.std(path[j - 32 : j + 33]), middles)]


def double_bootstrap(x, resamples, rng):
    n = len(x)
    n1 = int(n**0.9)

    def best(size):
        drawn = np.array(x)[np.sort(rng.integers(n, size=(resamples, size), dtype=np.int32))]
        return argmin(
            lambda k: sum((log_moment(y, k, 2) - 2 * hill(y, k) ** 2) ** 2 for y in drawn),
            range(2, size),
        )

    k1, k2 = best(n1), best(n1**2 // n)
    base = math.log(k1) ** 2 / (2 * math.log(n1) - math.log(k1)) ** 2
    k = k1**2 / k2 * base ** ((math.log(n1) - math.log(k1)) / math.log(n1))
    return min(max(int(k), 10), n - 1)
