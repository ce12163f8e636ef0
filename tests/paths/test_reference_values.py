"""Real data against R (evt0 1.1.5, ReIns 1.0.15), the papers, and direct loops ("direct")."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import tailkit

DANISH = tailkit.datasets.load("danish_fire")["loss_mdkk"]
CORRECTED_HILL = {"p": 0.001, "estimator": "hill", "correction": "linear"}


@pytest.mark.parametrize(
    ("method", "options", "expected"),
    [
        ("hill", {}, [0.6246393, 0.7038363]),  # R
        ("hill", {"correction": "linear"}, [0.6226941, 0.6869464]),  # R
        ("quantile", {"p": 0.001, "estimator": "hill"}, [114.9945, 144.3271]),  # R
        ("gt", {}, [0.6244679, 0.6957243]),  # direct
        ("moment", {}, [0.537924, 0.6654947]),  # R
        ("gen_hill", {}, [0.5604592, 0.6654194]),  # R
        ("mop", {"order": 0.5}, [0.6093567, 0.6894362]),  # R
        ("mop", {"order": -1}, [0.654611, 0.7118338]),  # R
        ("mop", {"order": 0.5, "correction": "linear"}, [0.6078327, 0.6766526]),  # R
        ("ppwm", {}, [0.5627214, 0.6353555]),  # direct
        ("pickands", {}, [0.0833459, 0.7942943]),  # direct
        ("quantile", {**CORRECTED_HILL, "method": "mvrb"}, [114.53332, 135.53128]),  # direct
        ("quantile", {**CORRECTED_HILL, "method": "spacing"}, [131.98230, 131.91699]),  # direct
    ],
)
def test_danish_paths(method, options, expected):
    call = getattr(DANISH.tail, method)
    assert call(**options).sel(k=[100, 500]).values == approx(expected, rel=1e-6)
    assert call(k=[100, 500], **options).values == approx(expected, rel=1e-6)


def test_danish_port_hill_matches_r():
    assert DANISH.tail.port(0.1).hill(k=[100, 500]).values == approx(
        [0.6701259, 0.903108], rel=1e-6
    )


def test_danish_second_order_and_k_match_r():
    fit = DANISH.tail.second_order()
    assert fit.tau == 0
    assert [fit.rho.item(), fit.beta.item()] == approx([-1.268783, 0.349962], abs=1e-6)
    assert DANISH.tail.select_k(estimator="hill") == 546


@pytest.mark.filterwarnings("ignore:The bias correction exceeds")
@pytest.mark.parametrize(
    ("region", "n", "k_h", "second_order", "indexes", "quantiles"),
    [  # direct
        (
            "philippines", 819, 813, [-0.393521, 0.113779],
            [1.534795, 1.582094, 1.519659, 1.520875], [1.552586e27, 1.349662e27],
        ),
        (
            "vanuatu", 658, 653, [-0.205093, 0.492726],
            [1.654834, 1.503129, 1.069017, 1.126081], [1.508064e27, 2.445971e27],
        ),
    ],
)  # fmt: skip
def test_seismic_moments(region, n, k_h, second_order, indexes, quantiles):
    tail = tailkit.datasets.load(f"gcmt_{region}")["moment_dyne_cm"].tail
    fit = tail.second_order()
    assert (fit.n, fit.k_h, fit.tau) == (n, k_h, 0)
    assert [fit.rho.item(), fit.beta.item()] == approx(second_order, abs=1e-6)
    found = [tail.hill(k=300)] + [tail.gt(k=300, correction=c) for c in (None, "linear", "exp")]
    assert [value.item() for value in found] == approx(indexes, abs=1e-6)
    levels = [tail.quantile(0.01, name, k=300).item() for name in ("gt", "hill")]
    assert levels == approx(quantiles, rel=1e-6)


def test_euro_against_sterling():
    """Caeiro and Gomes (2007), section 7, print -0.61, 1.06, 0.16 and 0.24; the rest is direct."""
    rates = tailkit.datasets.load("ecb_eur_gbp")["gbp_per_eur"].loc["2004":"2006"]
    losses = np.log(rates).diff().tail.lower()
    fit = losses.second_order(tau=0, eps=0.005)
    assert (len(rates), fit.n, fit.n_dropped, fit.k_h) == (771, 770, 1, 372)
    assert fit.rho.item() == approx(-0.6108436, abs=1e-7)
    assert fit.beta.item() == approx(1.0596, abs=5e-5)
    assert losses.hill().sizes["k"] == 383
    assert losses.hill(k=24).item() == approx(0.1615657, abs=1e-7)
    corrected = losses.hill(correction="linear", tau=0, eps=0.005).sel(k=slice(24, 120))
    assert corrected.median().item() == approx(0.238, abs=5e-4)


def test_secura_matches_r(check_data):
    claims = pd.read_csv(check_data / "secura_re.csv")["claim_eur"]
    assert claims.tail.hill(k=95).item() == approx(0.2711, abs=5e-5)
