"""One fit of each kind. Run as a script, it stores them in the present format, for good."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

import tailkit

STORED = Path(__file__).parents[1] / "fits" / "stored"
load = tailkit.datasets.load
RAIN, SEA = load("coles_rain")["rain_mm"].iloc[:7305], load("venice")
WIND, DANISH = load("irish_wind_daily").iloc[:, :2], load("danish_fire")["loss_mdkk"]
YEARS = pd.DataFrame({"t": (SEA.index - 1931) / 10}, SEA.index)
BY_SITE = xr.Dataset(
    {"t": (("year", "column"), np.outer(np.arange(18), [0.1, 0.2]))},
    {"year": np.arange(1961, 1979), "column": WIND.columns},
)

KINDS = {
    "maxima": lambda: WIND.tail.fit_gev("YE", prior=stats.norm(0, 0.2)),
    "peaks": lambda: RAIN.tail.fit_gpd(35, decluster=3),
    "trend": lambda: SEA["r1_cm"].tail.fit_gev(covariates=YEARS, proportional=["t"]),
    "censored": lambda: (-DANISH.clip(upper=40)).tail.lower().censored(at_most=-40).fit_gpd(-15),
    "process": lambda: RAIN.tail.fit_point_process(35),
    "lp3": lambda: load("potomac_peaks")["peak_cfs"].tail.fit_maxima(distribution="lp3"),
    "largest": lambda: DANISH.tail.fit_largest(30, domain="frechet"),
    "warned": lambda: DANISH.clip(upper=40).tail.fit_gpd(15, method="pwm"),
}
MORE_KINDS = {
    "ranks": lambda: SEA.tail.fit_gev(r=3, covariates=YEARS, loc=["t"], scale=["t"]),
    "gumbel": lambda: RAIN.tail.fit_gev("YE", gamma=0),
    "penalised": lambda: RAIN.tail.fit_gev("YE", method="pmle"),
    "by_rule": lambda: DANISH.tail.fit_gpd("auto"),
    "words": lambda: load("clauset_words").iloc[:3000, -1].tail.fit_power_law(),
    "by_member": lambda: WIND.tail.fit_gev("YE", covariates=BY_SITE, loc=["t"]),
    "failed": lambda: WIND.assign(empty=np.nan).tail.fit_gpd(k=50),
    "windows": lambda: DANISH.reset_index(drop=True).rolling(2150).tail.fit_gpd(k=50),
}


def make(kind):
    with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
        return (KINDS | MORE_KINDS)[kind]()


def answers(fit):
    """The first and the last of each answer with its interval, and the findings."""
    with warnings.catch_warnings(action="ignore", category=tailkit.TailWarning):
        level = fit.quantile(0.002)
        ends = level.isel({dim: [0, -1] for dim in level.dims})
        found = [ends.ci().to_dataarray(), fit.params, fit.loglik]
    return np.concatenate([np.ravel(each) for each in found]).tolist(), str(np.ravel(fit.caution))


if __name__ == "__main__":
    folder = STORED / f"format_{make('peaks').to_dataset().attrs['tailkit_format']}"
    folder.mkdir(parents=True)  # never again: the files stand for what users have stored
    for kind in KINDS:
        make(kind).to_dataset().to_netcdf(folder / f"{kind}.nc", engine="scipy")
    (folder / "answers.json").write_text(json.dumps({k: answers(make(k)) for k in KINDS}) + "\n")
