"""The published formulas as plain loops, one k at a time, sharing nothing with tailkit."""

import math
import statistics


def descending(sample):
    return sorted((float(x) for x in sample if x == x), reverse=True)


def log_moment(x, k, power):
    return sum(math.log(x[i] / x[k]) ** power for i in range(k)) / k


def hill(x, k):
    return log_moment(x, k, 1)


def gt(x, k):
    spread = statistics.pvariance([math.log(i) for i in range(1, k + 1)])
    return math.sqrt((log_moment(x, k, 2) - log_moment(x, k, 1) ** 2) / spread)


def rho(x, k, tau):
    m1, m2, m3 = log_moment(x, k, 1), log_moment(x, k, 2) / 2, log_moment(x, k, 3) / 6
    if tau == 0:
        t = (math.log(m1) - math.log(m2) / 2) / (math.log(m2) / 2 - math.log(m3) / 3)
    else:
        t = (m1**tau - m2 ** (tau / 2)) / (m2 ** (tau / 2) - m3 ** (tau / 3))
    return -abs(3 * (t - 1) / (t - 3))


def beta(x, k, rho):
    n = sum(value > 0 for value in x)
    ranks = range(1, k + 1)

    def weighted(power):
        return sum((i / k) ** -power * i * math.log(x[i - 1] / x[i]) for i in ranks) / k

    d = sum((i / k) ** -rho for i in ranks) / k
    ratio = (d * weighted(0) - weighted(rho)) / (d * weighted(rho) - weighted(2 * rho))
    return (k / n) ** rho * ratio


def automatic_tau(x):
    n = sum(value > 0 for value in x)

    def score(tau):
        path = [rho(x, k, tau) for k in range(int(n**0.995), min(int(n**0.999), n - 1) + 1)]
        return sum((value - statistics.median(path)) ** 2 for value in path)

    return min([0, 0.5, 1], key=score)


def pot(x, k, p, gamma):
    return x[k] + x[k] * hill(x, k) * ((k / (len(x) * p)) ** gamma - 1) / gamma


def weissman(x, k, p, gamma):
    return x[k] * (k / (len(x) * p)) ** gamma
