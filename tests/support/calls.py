"""Sound calls of every public `.tail` method. The first of each is the plainest."""

from operator import attrgetter

from scipy.stats import norm

from support.awkward import HEAVY, WHOLE
from tailkit.stats.choose_k import RULES
from tailkit.stats.estimators import ESTIMATORS
from tailkit.stats.extrapolation import METHODS
from tailkit.stats.hypotheses import TESTS

VIEW_CALLS = {
    "along": {"dim": "index"},
    "above": {"u": 0.5},
    "below": {"u": 2},
    "lower": {},
    "port": {"q": 0.25},
    "censored": {"at_least": 3, "at_most": 0.01},
    "weighted": {"counts": 2},
    "gaps": {"meaning": "quiet"},
    "pooled": {"dim": "column"},
}
_PLAIN = [{}, {"k": 4}]
_CORRECTED = [*_PLAIN, {"correction": "linear"}, {"correction": "exp", "tau": [0, 1], "k": [2, 20]}]
_CORRECTED_AS_GIVEN = [*_CORRECTED, {"correction": "linear", "rho": -1, "beta": 0.5}]
_EXTRAPOLATED = [
    {},
    *({"estimator": name} for name in ESTIMATORS if name not in ("gt", "gpd_ml")),
    {"estimator": "gpd_ml", "k": [20, 40]},
    *(
        {"estimator": "hill", "method": name}
        for name, each in METHODS.items()
        if not each.truncated
    ),
    {"correction": "linear", "k": 20},
]
CALLS = {
    **dict.fromkeys(["gt", "ppwm", "zipf", "ls"], _CORRECTED),
    "hill": _CORRECTED_AS_GIVEN,
    "mop": [*_CORRECTED, {"order": [-1, 0, 0.5]}],
    **dict.fromkeys(["moment", "mixed_moment", "gen_hill", "pickands", "truncated_hill"], _PLAIN),
    "gpd_ml": [{"k": [20, 40]}, {}],
    "compare": _CORRECTED,
    "rho": [*_PLAIN, {"tau": "auto"}, {"method": "kernel"}],
    "beta": [*_PLAIN, {"tau": "auto"}],
    "second_order": [{}, {"tau": [0, 1], "k_h": 20}],
    "quantile": [{"p": 0.01, **how} for how in _EXTRAPOLATED],
    "probability": [{"x": 3, **how} for how in _EXTRAPOLATED],
    "shortfall": [
        {"p": 0.01, **how} for how in _EXTRAPOLATED if how.get("estimator") != "truncated_hill"
    ],
    "layer": [
        {"retention": 2, "limit": 5},
        {"retention": [0.5, 3], "k": 20},
        *({"retention": 2, "limit": 1, "estimator": name} for name in ("hill", "pickands")),
    ],
    "endpoint": [
        *_PLAIN,
        {"estimator": "pickands"},
        {"estimator": "mixed_moment"},
        {"estimator": "truncated_hill"},
    ],
    "tail_constant": [*_PLAIN, {"method": "spacing"}, {"method": "spacing_corrected"}],
    "select_k": [
        {"method": name} | ({"resamples": 20} if "resamples" in rule.options else {})
        for name, rule in RULES.items()
    ],
    "compare_k": [{"resamples": 20}],
    "estimate": [{"p": 0.01}, {}],
    "test": [
        {"name": "greenwood"},
        *({"name": name, "k": [20, 40]} for name in TESTS),
        {"name": "ratio", "alternative": "heavy", "k": 20},
        {"name": "jackson", "rho": "auto"},
        {"name": "lewis", "rho": -2},
    ],
    "domain": [{"k": 20}, {"k": [5, 20]}],
    "block_maxima": [{"block": 5}, {"block": "W", "r": 2}, {"block": "YE", "max_missing": 1}],
    "decluster": [
        {"threshold": 1, "separation": 2},
        {"threshold": 1, "separation": "2D"},
        {"separation": 3, "method": "cleaning"},
    ],
    "extremal_index": [{"k": 20}, {"threshold": 1, "method": "runs", "separation": 2}],
    "fit_gev": [
        {"obs_per_year": 1},
        {},
        {"block": 4},
        {"block": "W", "r": 2},
        *({"method": name, "obs_per_year": 1} for name in ("pwm", "gpwm", "pmle")),
        {"prior": "geophysical", "obs_per_year": 1},
        {"block": "W", "r": 2, "decluster": 2},
        {"gamma": 0, "obs_per_year": 1},
    ],
    "fit_maxima": [
        *({"distribution": name, "obs_per_year": 1} for name in ("glo", "gno", "pe3", "lp3")),
        {"block": 4, "distribution": "gumbel"},
    ],
    "fit_gpd": [
        {"k": 40, "years": 10},
        {"threshold": 1},
        {"k": 40, "method": "pwm", "obs_per_year": 12},
        {"threshold": "auto", "years": 10},
        {"k": 40, "prior": norm(0.1, 0.2)},
        {"k": 40, "gamma": 0.2, "decluster": 2},
    ],
    "fit_power_law": [{}, {"xmin": 2, "years": 10}],
    "fit_point_process": [{"k": 40, "years": 10}, {"threshold": 1, "decluster": 2}],
    "fit_largest": [
        {"m": 5, "domain": "gumbel", "years": 10},
        {"m": 5, "domain": "gumbel", "unbiased": True},
        {"m": 5, "domain": "frechet", "years": 10},
        {"m": 5, "domain": "weibull", "endpoint": 200, "years": 10},
    ],
}
PICTURES = {
    "plot": [{}],
    **{f"plot.{name}": [{}] for name in ("survival", "exponential_qq", "mean_excess")},
    "plot.pareto_qq": [{}, {"k": 20, "residuals": True}, {"k": 20}],
    "plot.threshold_stability": [{}, {"param": "modified_scale"}],
    "plot.stationarity": [{}, {"threshold": 1}],
    "plot.dependence": [{}, {"threshold": 1}],
    "explore": [{}],
    "explore_threshold": [{}],
    "report": [{}],
}
# These need a second series, so tests/paths/test_pairs.py and test_backtest.py misuse them.
OF_TWO_SERIES = ["chi", "chi_bar", "eta", "backtest"]
# These read the times in the index, and not only the values.
IN_TIME = [
    *["estimate", "block_maxima", "decluster", "extremal_index"],
    *["fit_gev", "fit_maxima", "fit_gpd", "fit_point_process", "fit_power_law", "fit_largest"],
]


def sound_values(name):
    """A sample on which the listed calls of a method succeed."""
    return WHOLE if name == "fit_power_law" else HEAVY


def call(tail, name, options):
    return attrgetter(name)(tail)(**options)
