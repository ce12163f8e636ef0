"""One declaration reaches every result: alone, in a batch, lazily, in the panel and in networks."""

import pickle
import runpy
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tailkit
from tailkit import TailError, TailWarning
from tailkit.results.findings import SUBJECTS
from tailkit.results.findings.cases import AnswerCase, FitCase, PathCase
from tailkit.results.findings.declaration import FINDINGS, Finding, Grade, Seen
from tailkit.results.findings.review import Review
from tailkit.stats.status import Status

DOCS = Path(__file__).parents[2] / "docs"
DAYS = pd.date_range("2000", "2019-12-31", name="time")
CLEAN = pd.Series(np.random.default_rng(3).pareto(4, len(DAYS)) + 1, DAYS)
FRAME = pd.DataFrame(
    {"clean": CLEAN, "coded": CLEAN.mask(DAYS[9] == DAYS, 9999), "capped": CLEAN.clip(upper=5)}
)
CALLS = {
    "path": lambda tail: tail.quantile([1e-3, 1e-4], "hill", k=200),
    "choice": lambda tail: tail.select_k("stability"),
    "fit": lambda tail: tail.fit_gpd(k=200, method="pwm"),
    "answer": lambda tail: tail.fit_gpd(k=200, method="pwm").quantile([1e-3, 2e-3]),
    "blocks": lambda tail: tail.block_maxima("YE"),
    "estimate": lambda tail: tail.estimate(),
}


def silently(call, *args):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        return call(*args)


@pytest.mark.parametrize("name", CALLS)
def test_a_member_has_the_findings_of_the_single_call(name):
    with pytest.warns(
        TailWarning, match="a missing-value code.* 1 of 3 samples: 'coded'"
    ) as caught:
        batch = CALLS[name](FRAME.tail)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    for column in FRAME:
        alone = silently(CALLS[name], FRAME[column].tail)
        assert batch.caution.sel(column=column).item() == alone.caution
        assert batch.notes.sel(column=column).item() == alone.notes
    assert batch.caution.sel(column="clean") == ""
    assert "a missing-value code in 1" in " ".join(repr(batch).split())


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize(
    "chunks", [{"column": 2}, pytest.param({"time": 4000}, marks=pytest.mark.slow)]
)
def test_a_lazy_result_has_the_same_caution_and_computes_nothing_for_it(name, chunks):
    array = xr.DataArray(FRAME, dims=("time", "column"))
    lazy = CALLS[name](array.chunk(chunks).tail.along("time")).caution
    assert lazy.chunks is not None
    assert list(lazy.values) == list(silently(CALLS[name], FRAME.tail).caution.values)


@pytest.mark.parametrize("name", ["path", "fit", "answer", "blocks"])
def test_findings_follow_a_selection_and_survive_a_pickle(name):
    batch = pickle.loads(pickle.dumps(silently(CALLS[name], FRAME.tail)))
    assert batch.sel(column="clean").caution == ""
    assert "code" in batch.sel(column="coded").caution
    assert list(batch.sel(column=["coded", "clean"]).caution != "") == [True, False]


def test_caution_is_no_coordinate_so_results_merge():
    first, second = (silently(lambda k=k: FRAME.tail.hill(k=k)) for k in (200, 200))
    assert "caution" not in xr.merge([first.rename("a"), second.rename("b")], compat="equals")


def test_a_review_can_be_kept_as_strings():
    review = silently(CALLS["fit"], FRAME.tail)._state.review
    again = Review.from_strings(review.to_strings(), review.shape, review.status)
    assert [again.sentences(i) for i in range(3)] == [review.sentences(i) for i in range(3)]
    assert list(again.words()) == list(review.words())


@pytest.mark.parametrize(
    ("case", "name"), [(PathCase, "path"), (FitCase, "answer"), (AnswerCase, "answer")]
)
def test_a_refusal_is_an_error_alone_and_a_status_in_a_batch(monkeypatch, case, name):
    def first_member(case):
        members = case.state.members if isinstance(case, AnswerCase) else case.sample.members
        return Seen(np.arange(members.size) == 0)

    refusal = Finding("no", Grade.REFUSAL, case, "Do not.", first_member, Status.NOT_CONVERGED)
    monkeypatch.setitem(FINDINGS, "no", refusal)
    with pytest.raises(TailError, match="Do not"):
        CALLS[name](CLEAN.tail)
    with pytest.warns(TailWarning, match="Do not"):
        batch = CALLS[name](pd.DataFrame({"a": CLEAN, "b": CLEAN}).tail)
    assert list(batch["status"].values) == ["not converged", "ok"]
    assert list(batch.isnull().all("p")) == [True, False]


@pytest.mark.slow
def test_the_panel_shows_the_findings_of_the_member_at_its_k():
    panel = FRAME.tail.explore()

    def shown():
        return " ".join(panel._views[-1].content.reasons)

    panel.correction, panel.k = None, 200
    assert shown() == ""
    panel.member = "capped"
    assert "censored(at_least=5)" in shown()
    panel.member = "coded"
    assert "missing-value code" in shown()
    panel.close()


WIND = tailkit.datasets.load("irish_wind_daily")
STATIONS = tailkit.datasets.load("irish_wind_stations")
ANNUAL = pd.DataFrame(
    np.random.default_rng(0).normal(30, 3, (30, 12)), range(1971, 2001), WIND.columns
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "code", "call"),
    [
        (ANNUAL, -999, lambda data: tailkit.spatial.homogeneity(data)),
        (ANNUAL, -999, lambda data: tailkit.spatial.regional_trend(data)),
        (ANNUAL, 999.9, lambda data: tailkit.spatial.variogram(data, STATIONS)),
        (ANNUAL[:1], 999.9, lambda data: tailkit.spatial.variogram(data, STATIONS)),
        (WIND.add_suffix("_mm"), 9999, lambda data: tailkit.spatial.precipitation_indices(data)),
        (WIND, 999.9, lambda data: tailkit.spatial.max_stable_beta(data, STATIONS, k=200)),
        (WIND, 999.9, lambda data: tailkit.spatial.fit_max_stable(data, STATIONS, k=200)),
    ],
)
def test_a_network_shares_the_findings(data, code, call):
    assert silently(call, data).caution == ""
    coded = data.copy()
    coded.iloc[0, 2] = code
    with pytest.warns(TailWarning, match=f"{code} occurs once") as caught:
        result = call(coded)
    assert len(caught) == 1
    assert "code" in result.caution
    assert "missing-value code" in result.notes[0]


@pytest.mark.slow
def test_at_most_one_clean_sample_in_fifty_is_warned_of():
    study = runpy.run_path(str(Path(__file__).parents[1] / "coverage_studies" / "false_alarms.py"))
    for name, laws, indexes, call in study["STUDIES"]:
        words = np.array(list(study["cautions"](laws, indexes[:1], call, 240 // len(laws))))
        assert np.mean(words != "") <= 0.02, name


def test_the_manual_lists_every_finding_as_it_is_declared():
    tables = runpy.run_path(str(DOCS / "_site" / "findings_table.py"))["tables"]()
    assert all(f"| {name} |" in tables for name in FINDINGS)
    assert all(each.description for each in FINDINGS.values())
    assert all(subject.__doc__ for subject in SUBJECTS)
    page = (DOCS / "findings.md").read_text(encoding="utf-8")
    assert page.endswith(tables), "Run: python docs/_site/findings_table.py"
