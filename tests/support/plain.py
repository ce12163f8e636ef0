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


def zipf(x, k):
    scores = [math.log(len(x) / i) for i in range(1, k + 1)]
    return statistics.linear_regression(scores, [math.log(v) for v in x[:k]]).slope


def mop(x, k, order):
    return (1 - k / sum((x[i] / x[k]) ** order for i in range(k))) / order


def ppwm(x, k):
    a0, a1 = sum(x[:k]) / k, sum(i / (k - 1) * x[i] for i in range(k)) / k
    return 1 - a1 / (a0 - a1)


def kernel_mean(x, k, kernel):
    return sum(kernel(j / (k + 1)) * j * math.log(x[j - 1] / x[j]) for j in range(1, k + 1)) / k


def ls(x, k, rho=-1):
    centred = kernel_mean(x, k, lambda u: u**-rho - 1 / (1 - rho))
    return hill(x, k) - (1 - rho) * (1 - 2 * rho) / rho**2 * centred


def kernel_rho(x, k):
    jackson = kernel_mean(x, k, lambda u: -1 - math.log(u))
    lewis = kernel_mean(x, k, lambda u: u - 0.5)
    return (4 * lewis + jackson) / (2 * lewis + jackson)


def negative_part(x, k):
    return 1 - 0.5 / (1 - hill(x, k) ** 2 / log_moment(x, k, 2))


def moment(x, k):
    return hill(x, k) + negative_part(x, k)


def mixed_moment(x, k):
    a = 1 - sum(x[k] / x[i] for i in range(k)) / k
    phi = (hill(x, k) - a) / a**2
    return (phi - 1) / (1 + 2 * min(phi - 1, 0))


def gen_hill(x, k):
    logs = [math.log(hill(x, i)) for i in range(1, k + 1)]
    return hill(x, k) + sum(logs) / k - logs[-1]


def pickands(x, k):
    return math.log2((x[k // 4 - 1] - x[k // 2 - 1]) / (x[k // 2 - 1] - x[k - 1]))


def dekkers(x, k, p, gamma):
    m = k // 4
    rise = ((m / (len(x) * p)) ** gamma - 1) / (1 - 2**-gamma)
    return x[m - 1] + (x[m - 1] - x[2 * m - 1]) * rise
