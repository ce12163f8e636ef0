"""Fits, levels and intervals of every family, method and kind of interval, as they were stored.

`python tests/fits/test_baseline.py` stores them anew.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailkit

STORED = Path(__file__).with_name("fit_baseline.json")


def fits():
    load = tailkit.datasets.load
    rain, losses = load("coles_rain")["rain_mm"], load("danish_fire")["loss_mdkk"]
    sea, wind = load("portpirie")["sea_level_m"], load("irish_wind_daily").iloc[:, :3]
    returns, venice = load("bmw_returns")["log_return"], load("venice")
    years = pd.DataFrame({"t": np.arange(len(venice)) / 10}, venice.index)
    days = pd.DataFrame({"t": np.arange(len(rain)) / 3652.5}, rain.index)
    ranks, first = venice.filter(regex=r"^r\d"), venice["r1_cm"]
    found = {}
    for method in ("mle", "pwm", "gpwm", "pmle"):
        found[f"gev {method}"] = sea.tail.fit_gev(method=method)
        found[f"gev {method} batch"] = wind.tail.fit_gev("YE", method=method)
        found[f"gev {method} lower"] = returns.tail.lower().fit_gev("YE", method=method)
    for method in ("mle", "pwm"):
        found[f"gumbel {method}"] = rain.tail.fit_gev("YE", method=method, gamma=0)
        found[f"gpd {method}"] = rain.tail.fit_gpd(30, method=method)
        found[f"gpd {method} fixed"] = rain.tail.fit_gpd(30, method=method, gamma=0.1)
        found[f"gpd {method} batch"] = wind.tail.fit_gpd(k=150, method=method, decluster="3D")
        found[f"gpd {method} lower"] = returns.tail.lower().fit_gpd(-0.03, method=method)
    found["r largest"] = ranks.tail.fit_gev(r=5)
    found["r largest by block"] = rain.tail.fit_gev("YE", r=3)
    found["trend"] = first.tail.fit_gev(covariates=years, loc=["t"])
    found["trends"] = ranks.tail.fit_gev(r=3, covariates=years, loc=["t"], scale=["t"])
    found["trend pmle"] = first.tail.fit_gev(method="pmle", covariates=years, loc=["t"])
    found["gpd trend"] = rain.tail.fit_gpd(30, covariates=days, scale=["t"])
    found["frechet"] = losses.tail.fit_largest(101, domain="frechet")
    found["gumbel"] = rain.tail.fit_largest(60, domain="gumbel", unbiased=True)
    found["weibull"] = wind.tail.fit_largest(40, domain="weibull", endpoint=60)
    return found


def numbers(fit):
    at = {"covariates": {"t": 2.0}} if fit.params.sizes["param"] > 3 else {}
    x = float(fit.return_level(20, **at).to_numpy().flat[0])
    answers = {
        "params": fit.params,
        "return_level": fit.return_level([5, 100], **at),
        "quantile": fit.quantile(0.001, **at),
        "design_level": fit.design_level(0.1, 50, **at),
        "return_period": fit.return_period(x, **at),
        "risk": fit.risk(x, 10, **at),
    }
    found = {"loglik": fit.loglik, "aic": fit.aic, "scipy": fit.to_scipy(**at).isf(0.01)}
    for name, answer in answers.items():
        for method in ("delta", "profile", "bootstrap"):
            try:
                interval = answer.ci(method=method, resamples=40)
            except tailkit.TailError:
                continue
            found[f"{name} {method}"] = interval.to_dataarray()
    return {name: np.ravel(values).tolist() for name, values in found.items()}


def everything():
    with warnings.catch_warnings(action="ignore"):
        return {
            f"{name}: {answer}": values
            for name, fit in fits().items()
            for answer, values in numbers(fit).items()
        }


def test_the_baseline_holds():
    stored, found = json.loads(STORED.read_text()), everything()
    assert found.keys() == stored.keys()
    for name, values in stored.items():
        assert found[name] == pytest.approx(values, rel=1e-10, nan_ok=True), name


if __name__ == "__main__":
    rows = (f" {json.dumps(name)}: {json.dumps(row)}" for name, row in everything().items())
    STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
