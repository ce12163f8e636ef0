"""Tables 1 and 2 of Goegebeur, Beirlant and de Wet (2008): Hill's MSE at the chosen k, n = 500."""

import warnings

import xarray as xr

from tailkit import TailWarning
from tailkit.models import AbsStudent, Burr, Frechet, LogGamma

TABLE_1_COLUMNS = ["rho = -1", "true rho", "estimated rho", "prediction error"]
TABLE_1 = {
    (1, -2): [0.0103, 0.0100, 0.0109, 0.0109],
    (1, -1): [0.0275, 0.0275, 0.0288, 0.0359],
    (1, -0.5): [0.1178, 0.1018, 0.1199, 0.1996],
    (1, -0.25): [0.6869, 0.5156, 0.7195, 1.1239],
    (0.5, -2): [0.0029, 0.0025, 0.0030, 0.0027],
    (0.5, -1): [0.0069, 0.0069, 0.0072, 0.0089],
    (0.5, -0.5): [0.0299, 0.0271, 0.0308, 0.0464],
    (0.5, -0.25): [0.1771, 0.1316, 0.1741, 0.2756],
}
TABLE_2_MODELS = [Frechet(0.5), Burr(1, -0.5), AbsStudent(6), LogGamma(1, shape=2)]
TABLE_2 = {
    "lewis": [0.0047, 0.1178, 0.0148, 0.0873],
    "prediction_error": [0.0054, 0.1996, 0.0242, 0.1105],
    "beirlant": [0.0052, 0.0930, 0.0110, 0.0602],
    "double_bootstrap": [0.0109, 0.1459, 0.0176, 0.0904],
    "drees_kaufmann": [0.0041, 0.1239, 0.0129, 0.0784],
    "guillou_hall": [0.0049, 0.1452, 0.0190, 0.0689],
}


def draw(model, replicates, seed=0):
    samples = model.sample((replicates, 500), rng=seed)
    return xr.DataArray(samples, dims=["replicate", "draw"]).tail.along("draw")


def squared_errors(model, tail, method, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        hill = tail.hill(k=tail.select_k(method, **options))
    return (hill.to_numpy() - model.gamma) ** 2


def table_1_errors(rho, replicates):
    """At gamma = 1. A power of the data moves no k, so other rows are these times gamma²."""
    model = Burr(1, rho)
    tail = draw(model, replicates)
    lewis = [squared_errors(model, tail, "lewis", rho=assumed) for assumed in (-1, rho, "local")]
    return [*lewis, squared_errors(model, tail, "prediction_error")]


def table_2_errors(method, replicates):
    return [squared_errors(model, draw(model, replicates), method) for model in TABLE_2_MODELS]
