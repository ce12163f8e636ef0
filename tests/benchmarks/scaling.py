"""Time and memory of every public method, at its usual size and at ten times that."""

import io
import warnings

import numpy as np
import pandas as pd
from harness import amount, best_times, peak_bytes
from matplotlib.figure import Figure

import tailkit
from tailkit import models, seismic, simulate, spatial
from tailkit.stats.choose_k import RULES
from tailkit.stats.hypotheses import TESTS

# Sorting ten times as much costs about 12 times; caches add some. Quadratic work costs 100 times.
LIMIT = 20


def values(size):
    return pd.Series(models.Frechet(0.5).sample(size, rng=0))


def hourly(size):
    return values(size).set_axis(pd.date_range("1950", periods=size, freq="h"))


def grid(size):
    return pd.DataFrame(models.Frechet(0.1).sample((50, size), rng=0))


def sites(size):
    return pd.DataFrame(np.random.default_rng(0).uniform(0, 100, (size, 2)), columns=["x", "y"])


def gauges(days, stations=20):
    rng = np.random.default_rng(0)
    rain = rng.exponential(9, (days, 1)) * rng.lognormal(0, 0.3, (days, stations))
    return pd.DataFrame(rain, pd.date_range("1800", periods=days))


def annual(years, stations=30):
    rng, place = np.random.default_rng(0), sites(stations)
    waves = rng.normal(0, 0.03, (years, 2)) @ place.to_numpy().T + rng.uniform(0, 7, (years, 1))
    field = np.sin(waves) + rng.normal(0, 0.1, waves.shape)
    return pd.DataFrame(field, pd.Index(range(1700, 1700 + years), name="year"))


def storms(size):
    return spatial.MaxStable(0.05).simulate(sites(10), size, rng=0)


def catalogue(size):
    return size * (
        "PDEW 2001/02/03 04:05:06.7  10.50  125.25  33.0 5.5 5.8 LEYTE, PHILIPPINES\n"
        "C200102030405A   B: 10   20  40 S: 30   60  50 M:  0    0   0 CMT: 1 TRIHD:  2.0\n"
        "CENTROID:      2.0 0.1  10.60 0.01  125.40 0.01  25.0  0.5 FREE S-20010501000000\n"
        "24  1.000 0.010 -1.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010  0.000 0.010\n"
        "V10   1.000 90   0   0.000  0  90  -1.000  0   0   1.000  90 45   90 270 45   90\n"
    )


def png(draw):
    figure = Figure()
    draw(ax=figure.add_subplot())
    figure.savefig(io.BytesIO())


def overview(data):
    from matplotlib import pyplot

    data.tail.plot()
    pyplot.savefig(io.BytesIO())
    pyplot.close("all")


def each(names, call):
    return {name: (lambda data, name=name: call(data, name)) for name in names}


INDICES = "hill gt mop ppwm zipf ls moment mixed_moment gen_hill pickands truncated_hill"
PICTURES = "pareto_qq exponential_qq mean_excess survival stationarity dependence"
ON_VALUES = {
    "Index paths": each(INDICES.split(), lambda s, name: getattr(s.tail, name)())
    | {"compare": lambda s: s.tail.compare("gt", "hill", correction="linear")},
    "Views": {
        "above": lambda s: s.tail.above(1).hill(),
        "below": lambda s: s.tail.below(9).hill(),
        "lower": lambda s: s.tail.lower().pickands(),
        "port": lambda s: s.tail.port(0.1).hill(),
        "censored": lambda s: s.tail.censored(30).quantile(1e-6, "hill"),
        "weighted": lambda s: s.tail.weighted(3).fit_gpd(3),
        "rolling": lambda s: s.rolling(500, step=10).tail.hill(k=50),
        "groupby": lambda s: s.groupby(s.index % 10).tail.hill(),
    },
    "Second order": each(["rho", "beta", "second_order"], lambda s, name: getattr(s.tail, name)())
    | {"rho by kernel": lambda s: s.tail.rho(method="kernel")},
    "Tail paths and intervals": {
        "quantile": lambda s: s.tail.quantile(1e-6).ci(),
        "probability": lambda s: s.tail.probability(1e4).ci(),
        "shortfall": lambda s: s.tail.shortfall(1e-6).ci(),
        "endpoint": lambda s: (-1 / s + 99).tail.endpoint(),
        "tail_constant": lambda s: s.tail.tail_constant(),
        "layer": lambda s: s.tail.layer(20, 30).ci(),
        "bootstrap": lambda s: s.tail.hill(k=200).ci(method="bootstrap", resamples=20),
        "blocks": lambda s: s.tail.hill(k=200).ci(method="blocks"),
    },
    "Counts, pairs and backtests": {
        "fit_power_law": lambda s: np.ceil(s).tail.fit_power_law(),
        "chi": lambda s: pd.DataFrame({"a": s, "b": s + s.shift()}).tail.chi(),
        "eta": lambda s: pd.DataFrame({"a": s, "b": s + s.shift()}).tail.eta(),
        "backtest": lambda s: s.tail.backtest(10, p=0.01),
    },
    "Rules for k": each(RULES, lambda s, name: s.tail.select_k(name))
    | {"compare_k": lambda s: s.tail.compare_k()},
    "`estimate`": {"estimate": lambda s: s.tail.estimate(1e-6).quantile.ci()},
    "Pictures and reprs": each(
        [*PICTURES.split(), "threshold_stability"], lambda s, name: png(getattr(s.tail.plot, name))
    )
    | {
        "plot": overview,
        "a path's plot": lambda s: png(s.tail.gt().plot),
        "a path's HTML": lambda s: s.tail.gt()._repr_html_(),
        "estimate's HTML": lambda s: s.tail.estimate(1e-6)._repr_html_(),
        "report": lambda s: s.tail.report(),
        "explore": lambda s: s.tail.explore().close(),
    },
}
# Several of these cost O(k) at each k, and are thinned to 1,000 values of k above n = 5,000.
ON_FEWER_VALUES = {
    "`gpd_ml`": {"gpd_ml": lambda s: s.tail.gpd_ml()},
    "Tests": each(TESTS, lambda s, name: s.tail.test(name).pvalue)
    | {"domain": lambda s: s.tail.domain(len(s) // 20)},
}
ON_RECORDS = {
    "Blocks and peaks": {
        "block_maxima": lambda s: s.tail.block_maxima("ME"),
        "block_maxima, r = 3": lambda s: s.tail.block_maxima("ME", r=3),
        "decluster": lambda s: s.tail.decluster(3, separation="6h"),
        "decluster by cleaning": lambda s: s.tail.decluster(3, separation=6, method="cleaning"),
        "extremal_index": lambda s: s.tail.extremal_index(3),
    },
    "Fits of one record": {
        "fit_gev": lambda s: s.tail.fit_gev("W").return_level(100).ci(method="profile"),
        "fit_gev, r = 3": lambda s: s.tail.fit_gev("W", r=3).return_level(100).ci(),
        "fit_gpd": lambda s: s.tail.fit_gpd(10).return_level(100).ci(),
        "bootstrap": lambda s: (
            s.tail.fit_gpd(10).quantile(1e-6).ci(method="bootstrap", resamples=50)
        ),
        "posterior": lambda s: s.tail.fit_gpd(40).shortfall(1e-6).ci(method="posterior"),
        "fit_point_process": lambda s: s.tail.fit_point_process(10).return_level(100).ci(),
        "goodness_of_fit": lambda s: s.tail.fit_gpd(10).goodness_of_fit(resamples=20),
        "fit_largest": lambda s: s.tail.fit_largest(len(s) // 100, domain="frechet"),
        "a fit's HTML": lambda s: s.tail.fit_gpd(10)._repr_html_(),
    },
}
ON_GRIDS = {
    "Fits of a grid": each(
        ["mle", "pwm", "gpwm", "pmle"],
        lambda frame, name: frame.tail.fit_gev(method=name).return_level(100).ci(),
    )
    | {
        "fit_maxima": lambda frame: frame.tail.fit_maxima(distribution="gno").return_level(100),
        "prior": lambda frame: frame.tail.fit_gev(prior="geophysical"),
        "saving": lambda frame: tailkit.Fit.from_dataset(frame.tail.fit_gev().to_dataset()),
        "return_period": lambda frame: frame.tail.fit_gev().return_period(1.5),
        "risk": lambda frame: frame.tail.fit_gev().risk(1.5, 50),
        "design_level": lambda frame: frame.tail.fit_gev().design_level(0.1, 50),
    },
    "`estimate` of a grid": {"estimate": lambda frame: frame.tail.estimate(0.001)},
}
ON_GAUGES = {
    "Daily gauges": {
        "quality_flags": spatial.quality_flags,
        "precipitation_indices": spatial.precipitation_indices,
    }
}
ON_YEARS = {
    "Annual networks": {
        "homogeneity": spatial.homogeneity,
        "regional_trend": spatial.regional_trend,
        "regional_fit": lambda table: spatial.regional_fit(table + 9, simulations=50),
        "variogram": lambda table: spatial.variogram(table, sites(30)),
        "krige": lambda table: spatial.krige(table, sites(30), grid=30),
        "cross_validate": lambda table: spatial.cross_validate(table, sites(30)),
    }
}
ON_STORMS = {
    "Max-stable fits": {
        "max_stable_beta": lambda field: spatial.max_stable_beta(field, sites(10)),
        "fit_max_stable": lambda field: spatial.fit_max_stable(field, sites(10), k=100),
    }
}
ON_COUNTS = {
    "Simulation": {
        "simulate.run": lambda count: simulate.run(
            models.Pareto(0.5), lambda s: s.tail.hill(), n=500, replicates=count
        ),
        "MaxStable.simulate": storms,
    }
}
ON_TEXT = {"`read_ndk`": {"read_ndk": lambda text: seismic.read_ndk(io.StringIO(text))}}
SUITES = [
    (values, 20_000, "values", ON_VALUES),
    (values, 6000, "values", ON_FEWER_VALUES),
    (hourly, 100_000, "hours", ON_RECORDS),
    (grid, 300, "cells", ON_GRIDS),
    (gauges, 7000, "days", ON_GAUGES),
    (annual, 30, "years", ON_YEARS),
    (storms, 2000, "storms", ON_STORMS),
    (int, 2000, "replicates", ON_COUNTS),
    (catalogue, 2000, "events", ON_TEXT),
]


def growth(call, usual, large):
    """The time at the larger size, and the factors by which time and memory grew."""
    jobs = [lambda: call(usual), lambda: call(large)]
    times = best_times(*jobs, rounds=2)
    if times[1] < 0.2:
        times = best_times(*jobs, rounds=5)
    peaks = [peak_bytes(job) for job in jobs]
    return times[1], times[1] / times[0], peaks[1] / peaks[0]


def print_table():
    """Print each family's worst figures. Returns whether all stay within the limit."""
    print("| Methods | Usual size | Slowest at 10× | Time grows at most | Memory grows at most |")
    print("| --- | --- | --- | --- | --- |")
    met = True
    with tailkit.set_options(progress=False), warnings.catch_warnings():
        warnings.simplefilter("ignore", tailkit.TailWarning)
        for make, size, unit, families in SUITES:
            usual, large = make(size), make(10 * size)
            for family, calls in families.items():
                found = {name: growth(call, usual, large) for name, call in calls.items()}
                cells = [family, f"{size:,} {unit}"]
                for column in range(3):
                    figure, name = max((each[column], name) for name, each in found.items())
                    missed = column > 0 and figure > LIMIT
                    met &= not missed
                    text = f"{figure:.1f}×" if column else amount(figure)
                    cells.append(text + f" ({name})" * (len(calls) > 1) + " **missed**" * missed)
                print("| " + " | ".join(cells) + " |", flush=True)
    return met
