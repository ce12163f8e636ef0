"""A move of a slider of each panel, from setting the attribute to the finished PNGs."""

import io
import statistics
import time
import warnings

import numpy as np
import pandas as pd
from harness import Row
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

import tailkit
from tailkit.plots import live


def rebuild(views):
    """The same pictures with plain matplotlib. It is given the curves, computed and thinned."""
    for view in views:
        figure = Figure((live.WIDTH / 96, view.height / 96), live.DPI)
        figure.subplots_adjust(0.1, 0.2, 0.98, 0.86, wspace=0.3)
        for ax, chart in zip(figure.subplots(1, 2), view.content.charts, strict=True):
            frame, ticks = chart.frame, chart.scale.ticks
            for curve in (*chart.fixed, *chart.moving):
                pen = curve.pen
                shape = "." if pen.dots else pen.dashes
                ax.plot(curve.x, curve.values, shape, color=pen.colour, label=pen.label)
                if curve.band.size:
                    ax.fill_between(curve.x, *curve.band, color=pen.colour, alpha=0.18)
            if frame.shaded:
                ax.axvspan(*frame.shaded, color="grey", alpha=0.2)
            if chart.mark:
                ax.axvline(chart.mark.x, color="black")
                for colour, value in chart.mark.dots:
                    ax.plot(chart.mark.x, value, "o", color=colour)
            ax.set_xscale("log" if frame.log_x else "linear")
            ax.set_yscale("log" if chart.scale.log else "linear")
            ax.set(xlabel=frame.x_label, ylabel=frame.y_label, xlim=frame.x_range)
            ax.set(ylim=(ticks[0], ticks[-1]), yticks=ticks, yticklabels=chart.scale.labels)
            if frame.x_holds == "dates":
                ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=2, maxticks=6))
                ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
            ax.minorticks_off()
            ax.grid(axis="y")
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
        figure.savefig(io.BytesIO(), format="png")


def seconds(job, *arguments):
    start = time.process_time()
    job(*arguments)
    return time.process_time() - start


def refit_and_rebuild(series, panel):
    """One fit with the intervals shown. It is given the curves over all thresholds."""
    with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
        fit = series.tail.fit_gpd(**panel.settings)
        fit.params.ci()
        fit.return_level(panel._reading.periods).ci()
    rebuild(panel._views)


def threshold_rows():
    rng, days = np.random.default_rng(0), pd.date_range("1921", "2020-12-31")
    rain = pd.Series(rng.gamma(0.4, 8, len(days)) * rng.lognormal(0, 0.3, len(days)), days)
    panel = rain.tail.explore_threshold()
    stops = panel._readings.stops
    for gap in (None, "3D"):
        panel.decluster = gap
        times = [
            (seconds(setattr, panel, "threshold", u), seconds(refit_and_rebuild, rain, panel))
            for u in stops[np.linspace(0, len(stops) - 1, 21).astype(int)]
        ]
        job = f"Panel: median threshold move, 100 years of days, gap {gap}"
        medians = map(statistics.median, zip(*times, strict=True))
        yield Row(job, "one refit, and matplotlib rebuilds its figures", *medians, 0.2)


def rows():
    yield from tuning_rows()
    yield from threshold_rows()


def tuning_rows():
    series = pd.Series(np.random.default_rng(0).exponential(size=100_000) ** -0.5)
    panel = series.tail.explore()
    sweeps = {
        "τ": ("tau", np.linspace(-0.95, 1.95, 21)),
        "ε": ("eps", np.linspace(0.002, 0.042, 21)),
        "k": ("k", np.geomspace(200, 20_000, 21).round()),
    }
    medians = {}
    for label, (name, values) in sweeps.items():
        # Medians over a sweep: the best time would favour a move that changes little.
        times = [(seconds(setattr, panel, name, v), seconds(rebuild, panel._views)) for v in values]
        medians[label] = [statistics.median(each) for each in zip(*times, strict=True)]
    for label, times in medians.items():
        job = f"Panel: median {label} move, n = 1e5"
        yield Row(job, "matplotlib rebuilds and saves its figures", *times, 0.2)
    quicker = min(medians["τ"][0], medians["ε"][0])
    yield Row("Panel: median k move", "the quicker of τ and ε", medians["k"][0], quicker, 1)
