"""Rules that estimate the bias and balance it against the variance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tailkit.stats import spacings
from tailkit.stats.amse import balance, pilot
from tailkit.stats.arrays import FloatArray, Numbers, count_present, geometric_grid
from tailkit.stats.choose_k.declaration import (
    Choice,
    Request,
    Rule,
    declare,
    every_k,
    from_formula,
    least,
)
from tailkit.stats.index import index_path
from tailkit.stats.ranked import Ranked
from tailkit.stats.second_order import high_level, second_order
from tailkit.stats.status import Status, first_failure
from tailkit.stats.top import Top

RHO_KEYWORDS = ("auto", "local")
_CURVE_POINTS = 150
_OF_THE_INDEX = ("estimator", "tau", "eps", "k_h", "order", "rho", "beta")
_AMSE = "asymptotic mean squared error / γ²"


def least_amse(ranked: Ranked, request: Request) -> Choice:
    """The k with the least asymptotic mean squared error, for the uncorrected estimator."""
    rule = request.index
    fit = second_order(ranked, rule.tuning)
    option, caution = rule.option(ranked, fit)
    best = balance(ranked, rule.estimator.tuned(option), fit, pilot(ranked, fit)[0])
    n, grid = ranked.n_positive, geometric_grid(1, ranked.depth, _CURVE_POINTS)[None]
    amse = best.variance / grid + (best.bias * (n / grid) ** fit.rho) ** 2
    tuning = fit.tuning
    if option is not None and rule.estimator.option == "order":
        tuning["order"] = option
    criterion = np.where(grid < n, amse, np.nan)
    return Choice(best.k, grid, criterion, best.status, best.caution | caution, tuning)


def corrected_median(ranked: Ranked, request: Request) -> Choice:
    """The k, from the uncorrected estimator's best to five times that, with the median estimate.

    Of an even number of estimates it takes the lower of the middle two.
    """
    top, best = every_k(ranked), least_amse(ranked, request)
    index = index_path(top, request.index)
    window = np.where((top.k >= best.k) & (top.k <= 5 * best.k), index.value, np.nan)
    count = count_present(window)
    k = 1 + np.take_along_axis(np.argsort(window, kind="stable"), (count - 1).clip(0) // 2, -1)
    return replace(
        best,
        k=k,
        grid=top.k,
        criterion=window,
        status=first_failure(best.status, Status.NO_K_SELECTED.where(count == 0)),
        level=np.take_along_axis(window, k - 1, -1),
    )


def lewis_bias(top: Top, rho: Numbers) -> FloatArray:
    """Hill's bias: Goegebeur et al. (2008), eq. 3.3."""
    return 2 * (2 - rho) / -rho * spacings.lewis_mean(top)


def jackson_bias(top: Top, rho: Numbers) -> FloatArray:
    """Hill's bias: Goegebeur et al. (2008), eq. 3.1 with Proposition 2.1."""
    return (1 - rho) / rho * spacings.jackson_mean(top)


def least_kernel_amse(
    bias: Callable[[Top, Numbers], FloatArray], ranked: Ranked, request: Request
) -> Choice:
    """Goegebeur et al. (2008), eq. 3.2."""
    top, tuning = every_k(ranked), {}
    if request.rho == "local":
        rho = spacings.kernel_rho(top)
    elif request.rho == "auto":
        k_h = high_level(ranked.n_positive, 0.005).clip(1, ranked.depth)
        rho = tuning["rho"] = spacings.kernel_rho(Top(ranked, k_h))
        rho = np.where(rho < 0, rho, np.nan)
    else:
        rho = tuning["rho"] = np.full(ranked.n.shape, float(request.rho))
    amse = 1 / top.k + (bias(top, rho) / top.moments(1)[0]) ** 2
    return replace(least(top.k, amse, request.k_min), tuning=tuning)


def median_of_best_k(ranked: Ranked, request: Request) -> Choice:
    """Each k from 3 to n/2 gives a least-squares bias, and so a best k. Take their median."""
    top = Top(ranked, range(3, ranked.depth // 2 + 2))
    gamma, slope = spacings.least_squares(top, -1.0)
    best = np.cbrt(2 * (gamma * top.k / slope) ** 2)
    best[top.k > ranked.n_positive // 2] = np.nan
    ordered, count = np.sort(best, axis=-1), count_present(best)
    middle = np.hstack([np.maximum(count - 1, 0) // 2, count // 2])
    median = np.take_along_axis(ordered, middle, -1).mean(axis=-1, keepdims=True)
    return replace(from_formula(median, ranked, request.k_min, top.k, best), level=median)


declare(
    Rule(
        "amse",
        "least AMSE",
        "Caeiro and Gomes (2007), eq. 3.3; Sousa (2014), section 6.3.5",
        least_amse,
        _AMSE,
        failure="its bias term is undefined",
        options=_OF_THE_INDEX,
        estimator="gt",
        needs_bias_term=True,
        least_n=3,
    )
)
declare(
    Rule(
        "corrected_median",
        "median of the corrected path",
        "Caeiro and Gomes (2007), section 7",
        corrected_median,
        "corrected γ, from k₀ to 5k₀",
        failure="the corrected estimate is undefined near the best k",
        options=(*_OF_THE_INDEX, "correction"),
        needs_bias_term=True,
        level="median",
        log_criterion=False,
    )
)
for _name, _bias, _equation in (("lewis", lewis_bias, 3.3), ("jackson", jackson_bias, 3.2)):
    declare(
        Rule(
            _name,
            _name.title(),
            f"Goegebeur, Beirlant and de Wet (2008), eq. {_equation}",
            partial(least_kernel_amse, _bias),
            _AMSE,
            failure="the estimate of rho is not negative, so give rho a number such as -1",
            options=("rho", "k_min"),
        )
    )
declare(
    Rule(
        "beirlant",
        "Beirlant et al.",
        "Beirlant, Dierckx, Guillou and Stărică (2002)",
        median_of_best_k,
        "best k, as estimated from the k largest",
        failure="the larger half of the values are tied",
        level="median",
    )
)
