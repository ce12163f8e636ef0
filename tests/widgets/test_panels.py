"""The panels without a browser. What they show is compared with the plain calls."""

import base64
import gc
import io
import math
import subprocess
import sys
import warnings
import weakref
from dataclasses import replace

import ipywidgets as ipw
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support.panels import answer, code, control, markup, pictures, reasons, row, walk

import tailkit
from tailkit import TailError, TailWarning
from tailkit.stats.estimators import ESTIMATORS, HILL

LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
RETURNS = tailkit.datasets.load("bmw_returns")["log_return"]
N = len(LOSSES)


@pytest.fixture
def panel():
    return LOSSES.tail.explore()


def test_importing_tailkit_loads_no_widgets():
    script = (
        "import sys, tailkit\n"
        "assert not {'ipywidgets', 'matplotlib'} & set(sys.modules)\n"
        "tailkit.widgets.tau_view([1, 2, 4, 9, 30])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_it_opens_on_the_plain_calls_defaults(panel):
    assert isinstance(panel, ipw.Widget)
    assert panel.settings == {"correction": "linear", "tau": 0.0, "k_h": 2150}
    xr.testing.assert_identical(panel.path, LOSSES.tail.gt(correction="linear"))


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize(
    "tail", [LOSSES.tail.above(1.2).port(0.1), RETURNS.tail.lower()], ids=["port", "lower"]
)
def test_every_estimator_reads_out_what_the_plain_call_gives(name, tail):
    panel = tailkit.widgets.estimate_view(tail, p=0.0005)
    with panel.hold_trait_notifications():
        panel.correction, panel.tau, panel.eps, panel.k = "exp", 0.7, 0.01, 200
    panel.estimator = name
    assert control(panel, "estimator").label == ESTIMATORS[name].label
    correctable = ESTIMATORS[name].bias is not None
    assert ("no bias correction" in reasons(panel)) is not correctable
    variants = [panel.settings | {"correction": None}, panel.settings] if correctable else [{}]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TailWarning)
        xr.testing.assert_identical(panel.path, getattr(tail, name)(**panel.settings))
        gammas = [getattr(tail, name)(k=200, **each) for each in variants]
        levels = [tail.quantile(0.0005, name, k=200, **each) for each in variants]
        for which, (label, results) in enumerate([("γ", gammas), ("quantile", levels)]):
            assert row(panel, label) == pytest.approx([float(r) for r in results], rel=1e-3)
            bounds = [float(r.ci()[side]) for r in results for side in ("lower", "upper")]
            if np.isnan(bounds).all():
                assert np.isnan(row(panel, "95% CI", which)).all()
                assert "interval is missing" in reasons(panel)
            else:
                assert row(panel, "95% CI", which) == pytest.approx(bounds, rel=6e-3)
        repeated = [float(eval(line, {"data": tail._data})) for line in code(panel)]
    assert repeated == [float(levels[-1]), float(gammas[-1])]
    assert f"γ = {repeated[1]:.4g}".replace("-", "−") in answer(panel)
    assert row(panel, "threshold") == pytest.approx([float(gammas[0].threshold)], rel=1e-3)


def test_the_curves_are_points_of_the_plain_paths():
    data = pd.Series(np.random.default_rng(1).exponential(size=20_000) ** -0.5)
    panel = data.tail.explore()
    panel.tau, panel.eps = -0.4, 0.02
    tuning = {"tau": -0.4, "eps": 0.02}
    expected = [data.tail.rho(-0.4)] * 3 + [
        data.tail.beta(**tuning),
        data.tail.gt(correction="linear", **tuning),
        data.tail.quantile(0.001, correction="linear", **tuning),
    ]
    charts = [chart for view in panel._views for chart in view.content.charts]
    for chart, path in zip(charts, expected, strict=True):
        [curve] = chart.moving
        np.testing.assert_allclose(curve.values, path.sel(k=curve.x), rtol=1e-9)


def test_scores_and_the_automatic_choice(panel):
    panel.tau = 1.3
    window = LOSSES.tail.rho([0, 0.5, 1, 1.3]).sel(k=slice(int(N**0.995), int(N**0.999)))
    scores = ((window - window.median("k")) ** 2).sum("k").to_numpy()
    assert row(panel, "score") == pytest.approx(scores, rel=6e-3)
    fit = LOSSES.tail.second_order(tau=1.3)
    assert row(panel, "at k_h") == pytest.approx([float(fit.rho), float(fit.beta)], rel=1e-3)
    next(part for part in walk(panel) if isinstance(part, ipw.Button)).click()
    assert panel.tau == [0, 0.5, 1][scores[:3].argmin()]


def test_k_h_and_eps_move_each_other_without_drift():
    panel = tailkit.widgets.level_view(LOSSES)

    @settings(max_examples=15)
    @given(k_h=st.integers(2, N - 1), eps=st.floats(0, 0.9))
    def check(k_h, eps):
        panel.k_h = k_h
        assert (panel.k_h, min(math.floor(N ** (1 - panel.eps)), N - 1)) == (k_h, k_h)
        panel.eps = eps
        assert (panel.eps, panel.k_h) == (eps, min(math.floor(N ** (1 - eps)), N - 1))
        assert control(panel, "k_h")[1].value == panel.k_h

    check()


def test_controls_set_the_attributes_and_observers_see_linked_values(panel):
    seen = []
    panel.observe(lambda change: seen.append((change.name, panel.eps, panel.k_h)), ["eps", "k_h"])
    control(panel, "eps")[0].value += 4
    assert sorted(seen) == [("eps", 0.005, 2085), ("k_h", 0.005, 2085)]
    control(panel, "tau")[0].value = 0
    control(panel, "k")[1].value = 321
    control(panel, "p").value = 0.01
    control(panel, "correction").label = "none"
    assert (panel.tau, panel.k, panel.p, panel.correction) == (-2, 321, 0.01, None)


def test_it_takes_what_the_plain_call_takes(panel):
    chosen = LOSSES.tail.select_k()
    panel.tau, panel.k, panel.k_h, panel.p = 3.14159, chosen, np.float64(2000), np.float32(0.5)
    assert (panel.tau, panel.k, panel.k_h, panel.p) == (3.14159, int(chosen), 2000, 0.5)
    panel.tau, panel.eps = "auto", 0
    assert (panel.tau, panel.k_h) == (0, N - 1)
    panel.k_h = None
    assert panel.k_h == 2150


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("tau", math.nan, "finite"),
        ("tau", [0, 1], "one tau at a time"),
        ("eps", 1, "outside"),
        ("eps", 0.99, "smaller eps"),
        ("k_h", N, "from 2 to 2166"),
        ("k", N, "from 1 to 2166"),
        ("k", [5, 6], "one k"),
        ("p", 0.99, "write 0.01"),
        ("estimator", "hil", "Did you mean 'hill'"),
        ("correction", "cubic", "linear"),
        ("member", "a", "single sample"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(name, value, message):
    panel = tailkit.widgets.estimate_view(LOSSES)
    before = getattr(panel, name), pictures(panel), markup(panel)
    with pytest.raises(TailError, match=message):
        setattr(panel, name, value)
    assert (getattr(panel, name), pictures(panel), markup(panel)) == before


def test_a_bad_typed_value_is_explained_and_undone(panel):
    control(panel, "p").value = 0.99
    assert "write 0.01" in reasons(panel)
    assert control(panel, "p").value == panel.p == 0.001
    panel.k = 300
    assert reasons(panel) == ""


def test_a_move_redraws_in_place_just_what_it_affects_and_leaves_no_trace(panel):
    first, parts = pictures(panel), list(walk(panel))
    moves = [
        ("tau", -2, [True, True, True]),
        ("k_h", 900, [False, True, True]),
        ("k", 700, [False, False, True]),
        ("p", 1e-9, [False, False, True]),
        ("estimator", "hill", [False, False, True]),
        ("correction", None, [False, False, True]),
    ]
    for name, value, changed in moves:
        old = getattr(panel, name)
        setattr(panel, name, value)
        assert [a != b for a, b in zip(first, pictures(panel), strict=True)] == changed
        setattr(panel, name, old)
        assert pictures(panel) == first
    assert list(walk(panel)) == parts
    decoded = Image.open(io.BytesIO(first[0]))
    assert decoded.tobytes() == panel._views[0].figure.image().convert("RGB").tobytes()


def test_settings_with_no_answer_give_their_reason(panel):
    panel.k = 2
    assert "k ≤ np = 2.167" in reasons(panel)
    panel.k = 1
    assert "γ is undefined" in reasons(panel)
    panel.k, panel.k_h = 300, 800
    with pytest.warns(TailWarning, match="explode"):
        _ = panel.path
    assert "may explode" in reasons(panel)
    panel.k_h = 2150
    assert reasons(panel) == ""

    capped = LOSSES.clip(upper=10).tail.explore()
    capped.k_h = 50
    assert "undefined at this k_h" in reasons(capped)
    with pytest.raises(TailError, match="undefined"):
        _ = capped.path
    control(capped, "eps")[0].value = 1
    assert "undefined at this k_h" not in reasons(capped)


def test_an_estimator_without_logarithms_works_on_negative_data():
    data = pd.Series(np.random.default_rng(2).exponential(size=500) - 100)
    panel = data.tail.explore(p=0.01)
    assert "too few positive values" in reasons(panel)
    panel.estimator, panel.k = "pickands", 400
    assert row(panel, "γ") == pytest.approx([float(data.tail.pickands(k=400))], rel=1e-3)


def test_a_newly_declared_estimator_appears(monkeypatch):
    monkeypatch.setitem(ESTIMATORS, "new", replace(HILL, name="new", label="New", bias=None))
    panel = tailkit.widgets.estimate_view(LOSSES)
    control(panel, "estimator").label = "New"
    assert "New has no bias correction" in reasons(panel)
    assert row(panel, "γ") == pytest.approx([float(LOSSES.tail.hill(k=panel.k))], rel=1e-3)


FRAME = pd.DataFrame({"a": LOSSES.to_numpy(), "it's <b>": LOSSES.to_numpy() ** 0.5})
KEYS = pd.DataFrame({"x": np.arange(N) % 2, "when": pd.Timestamp("2020-01-01").as_unit("ns")})
GRID = xr.DataArray(FRAME.to_numpy(), dims=("time", "k"))


@pytest.mark.parametrize(
    ("data", "last"),
    [
        (FRAME, FRAME.iloc[:, 1]),
        (FRAME["a"].groupby(KEYS["x"]), FRAME["a"][1::2]),
        (FRAME["a"].groupby([KEYS["x"]]), FRAME["a"][1::2]),
        (FRAME.groupby([KEYS["x"], KEYS["when"]]), FRAME.iloc[1::2, 1]),
        (GRID, FRAME.iloc[:, 1]),
        (xr.Dataset({"u": GRID + 1, "v": GRID}), FRAME.iloc[:, 1]),
    ],
    ids=["frame", "groups", "listed key", "grouped frame", "array", "dataset"],
)
@pytest.mark.filterwarnings("ignore:The bias correction exceeds")
def test_the_selector_and_its_line_of_code(data, last):
    tail = data.tail.along("time") if isinstance(data, xr.DataArray | xr.Dataset) else data.tail
    panel = tailkit.widgets.estimate_view(tail.above(1.1))
    menu = control(panel, "member")
    menu.index = len(menu.options) - 1
    assert panel.member == menu.label
    level, gamma = (eval(line, {"data": data, "pd": pd}) for line in code(panel))
    assert float(gamma) == pytest.approx(float(panel.path.sel(k=panel.k)))
    assert float(level) == pytest.approx(row(panel, "quantile")[1], rel=1e-3)
    expected = last.tail.above(1.1).gt(**panel.settings)
    xr.testing.assert_equal(panel.path.sel(k=expected.k), expected)
    assert "s <b>" not in markup(panel)


def test_members_without_an_answer_leave_the_panel_alive():
    frame = FRAME.assign(flat=1.0, empty=np.nan, negative=-FRAME["a"], short=FRAME["a"][:3])
    panel = frame.tail.explore()
    panel.k = 400
    for member, why in {"flat": "no spread", "empty": "is empty", "negative": "lower()"}.items():
        panel.member = member
        assert why in reasons(panel)
    panel.member = "short"
    assert panel.k_h == 2
    panel.member = "a"
    assert reasons(panel) == ""
    assert (panel.k_h, panel.k) == (2150, 400)


def test_one_sample_without_an_answer_is_refused():
    with pytest.raises(TailError, match="no spread"):
        pd.Series([1.0] * 9).tail.explore()
    with pytest.raises(TailError, match=r"write 0\.01"):
        LOSSES.tail.explore(p=0.99)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_units_scale_the_levels_alone(panel, unit):
    scaled = (LOSSES * unit).tail.explore()
    assert row(scaled, "γ") == row(panel, "γ")
    assert np.divide(row(scaled, "quantile"), unit) == pytest.approx(row(panel, "quantile"))


def test_later_changes_to_the_data_do_not_reach_the_panel():
    values = LOSSES.to_numpy().copy()
    panel = tailkit.tail(values).explore()
    values[:] = 1
    xr.testing.assert_equal(panel.path, LOSSES.tail.gt(**panel.settings))


def test_panels_and_the_users_matplotlib_leave_each_other_alone(panel):
    before = pictures(panel)
    with mpl.rc_context({"font.size": 30, "axes.facecolor": "black", "lines.marker": "x"}):
        mine, options = plt.figure(), dict(mpl.rcParams)
        other = LOSSES.tail.explore()
        assert pictures(other) == before
        other.tau = 2
        other._repr_mimebundle_()
        assert dict(mpl.rcParams) == options
    assert (plt.get_fignums(), mine.axes) == ([mine.number], [])
    assert (panel.tau, pictures(panel)) == (0, before)


def test_closing_frees_the_figures_and_every_widget():
    before = set(ipw.widgets.widget._instances)
    panel = FRAME.tail.explore()
    figures = [weakref.ref(view.figure.figure) for view in panel._views]
    panel.close()
    gc.collect()
    assert [figure() for figure in figures] == [None] * 3
    assert set(ipw.widgets.widget._instances) == before
    panel.tau = 1
    assert float(panel.path.tau) == 1


def test_dragging_gathers_no_memory(panel):
    def held():
        return len(panel._readings._latest), len(panel._views[1].figure.figure.findobj())

    panel.tau = 0.1
    before = held()
    for step in range(1, 6):
        panel.tau, panel.k_h = step / 7, 2000 + step
    assert held() == before


def test_the_stored_output_is_a_still_of_the_current_panel():
    panel = LOSSES.rename(r"$\oops$ 損失").tail.explore()
    panel.tau = 1.5
    bundle = panel._repr_mimebundle_()
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert "tau=1.5" in bundle["text/plain"]
    still = Image.open(io.BytesIO(base64.b64decode(bundle["image/png"])))
    for picture in pictures(panel):
        middle_row = np.asarray(Image.open(io.BytesIO(picture)))[150].tobytes()
        assert middle_row in still.tobytes()


@pytest.mark.parametrize("name", ["tau_view", "level_view", "estimate_view"])
def test_each_view_stands_alone(name):
    view = getattr(tailkit.widgets, name)(RETURNS.tail.lower())
    whole = RETURNS.tail.lower().explore()
    [picture] = pictures(view)
    assert picture in pictures(whole)
    assert code(view)[-1].startswith("data.tail.lower().gt(")
    assert ("(k=" in code(view)[-1]) is (name == "estimate_view")
