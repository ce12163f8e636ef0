"""A move of each slider, from setting the attribute to the finished PNGs, at n = 1e5."""

import io
import statistics
import time

import numpy as np
import pandas as pd
from harness import Row
from matplotlib.figure import Figure

import tailkit  # noqa: F401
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
                ax.plot(curve.k, curve.values, pen.dashes, color=pen.colour, label=pen.label)
                if curve.band.size:
                    ax.fill_between(curve.k, *curve.band, color=pen.colour, alpha=0.18)
            if frame.shaded:
                ax.axvspan(*frame.shaded, color="grey", alpha=0.2)
            if chart.mark:
                ax.axvline(chart.mark.k, color="black")
                for colour, value in chart.mark.dots:
                    ax.plot(chart.mark.k, value, "o", color=colour)
            ax.set_xscale("log" if frame.log_k else "linear")
            ax.set_yscale("log" if chart.scale.log else "linear")
            ax.set(xlabel=frame.x_label, ylabel=frame.y_label, xlim=frame.k_range)
            ax.set(ylim=(ticks[0], ticks[-1]), yticks=ticks, yticklabels=chart.scale.labels)
            ax.minorticks_off()
            ax.grid(axis="y")
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
        figure.savefig(io.BytesIO(), format="png")


def seconds(job, *arguments):
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start


def rows():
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
