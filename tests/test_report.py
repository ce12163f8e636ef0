"""The one-page report: its numbers, its code, its failures and its file."""

import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tailkit
from tailkit import TailError, TailWarning

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"].iloc[:7305]
HOSTILE = '<script>alert("x")</script> $1 {x} `y`'


@pytest.fixture(scope="module")
def report():
    return RAIN.rename(HOSTILE).tail.report(period=100, p=1e-4)


def test_its_code_repeats_its_numbers(report):
    lines, names, found = repr(report).split("\nCode\n")[1].splitlines(), {"data": RAIN}, []
    for line in lines:
        if line.endswith(".ci()"):
            found.append(eval(line, names).to_dataarray().to_numpy())
        elif "plot" not in line and "domain" not in line:
            exec(line, names)
    table = report.summary()
    assert table.shape[0] == 9
    np.testing.assert_allclose(table[["estimate", "lower", "upper"]], found)
    level = RAIN.tail.fit_gev("YE").return_level(100).item()
    assert table.loc[("100-year level", "GEV"), "estimate"] == level


def test_it_is_one_file_with_the_users_text_escaped(report, tmp_path):
    report.to_html(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert {source[:15] for source in re.findall(r'(?:src|href)="([^"]*)', page)} == {
        "data:image/png;"
    }
    assert "20 years" in page
    assert not plt.get_fignums()


def test_a_part_that_fails_says_why_and_the_rest_go_on():
    undated = pd.Series(np.random.default_rng(0).pareto(3, 600))
    report = undated.tail.report(p=0.001, period=50)
    assert any("50-year level" in note and "no dates" in note for note in report.notes)
    assert report.summary().loc["level at p = 0.001"].shape[0] == 3
    constant = pd.Series([2.0] * 30).tail.report()
    assert constant.summary().empty
    assert any("constant" in note or "spread" in note for note in constant.notes)


def test_a_finding_is_shown_and_warned_of_once():
    capped = tailkit.datasets.load("danish_fire")["loss_mdkk"].clip(upper=20)
    with pytest.warns(TailWarning, match="a cap") as caught:
        report = capped.tail.report(p=0.001)
    assert len(caught) == 1
    assert "censored" in report.to_html()


@pytest.mark.slow
def test_clustered_extremes_are_declustered():
    noise = np.random.default_rng(0).exponential(size=5000)
    storms = pd.Series(noise, pd.date_range("2000", periods=5000)).rolling(4).max()
    lazy = xr.DataArray(storms.rename_axis("time")).chunk()
    assert "decluster=" in repr(lazy.tail.report()).split("\nCode\n")[1]


def test_it_is_for_one_sample():
    with pytest.raises(TailError, match="one sample"):
        pd.DataFrame({"a": RAIN, "b": RAIN}).tail.report()
