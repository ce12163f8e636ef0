"""Users' names stay text, and stay theirs: in reprs, pictures, panels, code and dimensions."""

import html
import re

import ipywidgets as ipw
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.cbook import is_math_text
from matplotlib.text import Text

import tailkit
from tailkit import spatial

pytestmark = pytest.mark.filterwarnings("ignore::tailkit.TailWarning")

# Hidden from legends, markup, quotes, a line break, broken mathtext, and a format field.
HOSTILE = "_<script>\"'\n$x_{$%s"
AS_DRAWN = HOSTILE.replace("\n", " ")
TIMES = pd.date_range("1990", periods=240, freq="MS")
VALUES = tailkit.models.Burr(0.3, -1).sample((240, 2), rng=3)

ONE = xr.DataArray(VALUES[:, 0], {HOSTILE: TIMES}, [HOSTILE], HOSTILE, {"units": HOSTILE})
FRAME = pd.DataFrame(VALUES, TIMES, pd.Index([HOSTILE, ("a", 1)], name=HOSTILE))
FRAME["left out " + HOSTILE] = "text"
TREND = pd.DataFrame({HOSTILE: np.linspace(0, 1, 240)}, TIMES.rename(HOSTILE))


def check_html(markup):
    assert "<script" not in markup
    assert "\"'" not in markup


def check_picture(drawn):
    figure = np.ravel(drawn)[0].figure
    figure.set_layout_engine("none")  # which would only draw it all a second time
    figure.draw_without_rendering()
    texts = [text.get_text() for text in figure.findobj(Text) if "<script" in text.get_text()]
    assert texts, "the name is not shown"
    assert not any(map(is_math_text, texts))
    as_code = repr(HOSTILE)[1:-1]  # a title spells the views as they were typed
    shown = [text.replace(r"\$", "$").replace(as_code, "") for text in texts]
    assert not any("\\" in text for text in shown), "escaped twice"
    assert any(AS_DRAWN in text for text in shown)
    plt.close(figure)


def check_result(result):
    assert "<script>" in repr(result)
    check_html(result._repr_html_())
    check_picture(result.plot())


RESULTS = {
    "path": lambda t: t.quantile(0.01, "hill"),
    "point": lambda t: t.quantile([0.01, 0.02], k=40),
    "chosen k": lambda t: t.select_k(),
    "test": lambda t: t.test("greenwood"),
    "automatic": lambda t: t.estimate(0.01),
    "return levels": lambda t: t.fit_gev("YE", method="pwm").return_level([10, 100]),
}


@pytest.mark.parametrize("data", [ONE, FRAME], ids=["one", "many"])
@pytest.mark.parametrize("kind", RESULTS)
def test_results(kind, data):
    check_result(RESULTS[kind](data.tail))


def test_fits_and_their_covariates():
    fit = ONE.tail.fit_gpd(k=80, covariates=TREND, scale=HOSTILE)
    assert f"log_scale_{HOSTILE}" in fit.params["param"]
    check_result(fit)
    check_result(fit.return_level(50))
    check_picture(fit.params.plot())
    check_html(FRAME.tail.fit_gpd(k=80)._repr_html_())


@pytest.mark.parametrize("data", [ONE, FRAME], ids=["one", "many"])
def test_overview(data):
    check_picture(data.tail.plot())


@pytest.mark.slow
def test_reports_and_tables_of_fits():
    fit = ONE.tail.fit_gev("YE", method="pwm")
    assert "<script" not in tailkit.compare_fits({HOSTILE: fit}, resamples=50)._repr_html_()
    check_html(ONE.tail.report()._repr_html_())
    check_result(tailkit.Fit.from_dataset(fit.to_dataset()))


@pytest.mark.slow
def test_columns_that_flag_and_count():
    flags, counts = "open " + HOSTILE, "count " + HOSTILE
    frame = FRAME.assign(**{flags: VALUES[:, 1] > 3, counts: 2})
    check_result(frame.tail.weighted(counts).censored(flags).quantile(0.01, "hill"))


@pytest.mark.slow
def test_pairs_and_backtests():
    check_result(FRAME.tail.chi())
    forecast = FRAME.iloc[:, :2].rolling(100).tail.quantile(0.05, k=20)
    assert "<script" not in FRAME.tail.backtest(forecast)._repr_html_()


def test_other_pictures():
    check_picture(ONE.tail.plot.pareto_qq(k=40))
    check_picture(FRAME.tail.plot.threshold_stability())
    check_picture(ONE.tail.plot.exponential_qq())
    check_picture(ONE.tail.hill().plot(x="threshold"))


def test_tables_and_lazy_results():
    lazy = ONE.expand_dims({"cell": [HOSTILE]}).chunk().tail.along(HOSTILE)
    for result in [
        FRAME.tail.domain(40),
        FRAME.tail.second_order(),
        FRAME.tail.block_maxima("YE"),
        FRAME.tail.extremal_index(2),
        lazy.hill(),
        lazy.fit_gev("YE"),
    ]:
        assert "<script>" in repr(result)
        assert "<script" not in result._repr_html_()


def test_simulation():
    model = tailkit.models.Pareto(1)
    study = tailkit.simulate.run(
        model, lambda s: {HOSTILE: s.tail.hill(), "k": s.tail.gt()}, n=30, replicates=5, rng=0
    )
    check_result(study)


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def test_panel():
    panel = FRAME.tail.explore()
    markup = "".join(part.value for part in walk(panel) if isinstance(part, ipw.HTML))
    check_html(markup)
    assert html.escape(HOSTILE) in markup
    assert "image/png" in panel._repr_mimebundle_()
    code = html.unescape(re.search(r'class="tailkit-code".*?value="([^"]*)"', markup)[1])
    level = FRAME.iloc[:, 0].tail.quantile(panel.p, k=panel.k, **panel.settings)
    np.testing.assert_array_equal(eval(code, {"data": FRAME}), level)
    panel.close()


LABELS = [
    *[[HOSTILE, "k"], [0, 1], [1.5, np.inf], [True, False], [("a", 1), ("a", 2)], [b"a", b"b"]],
    *[[1, "1"], [np.nan, 1.0], TIMES[:2], TIMES[:2].date, TIMES[:2].tz_localize("Asia/Tokyo")],
    *[TIMES[:2].to_period("M"), pd.to_timedelta([1, 2], "D"), pd.interval_range(0, 2)],
    pd.interval_range(TIMES[0], periods=2),
]


@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: ascii(labels[0]))
def test_a_panels_code_finds_its_member(labels):
    labels = pd.Index(labels, tupleize_cols=False)
    long = pd.DataFrame({"k": labels.repeat(240), HOSTILE: VALUES.T.ravel()})
    array = xr.DataArray(VALUES, {"k": labels, "k_": TIMES}, ["k_", "k"])
    containers = [
        pd.DataFrame(VALUES, columns=labels),
        long.groupby("k", sort=False, dropna=False)[HOSTILE],
        array,
    ]
    if labels.hasnans and pd.__version__.startswith("2."):
        del containers[1]  # its get_group cannot find NaN
    for data in containers:
        methods = data.tail.along("k_") if data is array else data.tail
        for position in (0, 1):
            code = methods._source().code(position)
            path = eval(code, {"data": data, "pd": pd, "np": np}).hill()
            np.testing.assert_array_equal(path, tailkit.tail(VALUES[:, position]).hill(), code)


# Each call, and the names that its result uses.
OURS = [
    (lambda t: t.gt(correction="linear", tau=[0, 1], k=[30, 40]).ci(), "k tau rho estimate n"),
    (lambda t: t.quantile([0.01, 0.02], k=t.select_k()), "p status threshold quantile"),
    (lambda t: t.probability([30, 40], k=40), "x"),
    (lambda t: t.compare("hill", "gt", k=40), "estimator gamma"),
    (lambda t: t.test("greenwood").pvalue, "pvalue"),
    (lambda t: t.block_maxima("YE", r=2), "time rank time_of_max"),
    (lambda t: t.decluster(2, separation=2), "status"),
    (lambda t: t.fit_gev("YE", method="pwm").return_level([10, 50]), "period n_blocks"),
    (lambda t: t.fit_gpd(k=80).params, "param"),
    (lambda t: t.estimate(0.01).quantile, "p"),
    *(
        pytest.param(*case, marks=pytest.mark.slow)
        for case in [
            (lambda t: t.layer([2, 3], [4, 5], k=40), "retention limit"),
            (lambda t: t.fit_gpd(k=80).layer([5, 6], 5), "retention payment"),
            (lambda t: t.weighted(2).censored(9).hill(k=40), "counts at_least caution"),
        ]
    ),
]


def numbers(result):
    array = result["upper"] if isinstance(result, xr.Dataset) else result
    return np.sort(np.ravel(array))


def holds(result, name, labels):
    """Whether the user's labels are there, under their name or with underscores added."""
    theirs = [c for n, c in result.coords.items() if str(n).rstrip("_") == str(name)]
    return any(coord.to_numpy().tolist() == labels for coord in theirs)


@pytest.mark.parametrize(("call", "names"), OURS, ids=lambda x: x if isinstance(x, str) else "")
def test_our_own_names_and_those_that_are_not_text(call, names):
    plain = xr.DataArray(VALUES, {"t": TIMES, "m": ["a", "b"], "c": ("m", [7, 8])}, ["t", "m"])
    expected = numbers(call(plain.tail.along("t")))
    for name in [*names.split(), 0]:
        for role, labels in {"m": ["a", "b"], "c": [7, 8], "t": None}.items():
            if name == 0 and role != "c":
                continue  # xarray takes no number as the name of a labelled dimension
            result = call(plain.rename({role: name}).tail.along(name if role == "t" else "t"))
            np.testing.assert_array_equal(numbers(result), expected)
            assert labels is None or holds(result, name, labels), (name, role)
        frame = pd.DataFrame(VALUES, TIMES.rename(name), pd.Index([name, "b"], name=name))
        long = pd.DataFrame({name: np.repeat(["a", "b"], 240), "v": VALUES.T.ravel()})
        grouped = long.set_axis(TIMES.append(TIMES)).groupby(name)["v"]
        for data in (frame, grouped):
            result = call(data.tail)
            if not isinstance(result, pd.Series | pd.DataFrame):
                np.testing.assert_array_equal(numbers(result), expected)


@pytest.mark.parametrize("name", ["param", "period", "gamma", "loc", "x", "n", 0, ("a", 1)])
def test_covariates_under_any_name(name):
    def level(name):
        table = TREND.set_axis(pd.Index([name], tupleize_cols=False), axis=1).rename_axis([name])
        fit = ONE.tail.fit_gpd(k=80, covariates=table, scale=[name])
        assert fit.params.sizes["param"] == 4
        return fit.return_level([10, 50], covariates={name: [0, 1]}), fit.risk([5, 6], 10)

    for result, expected in zip(level(name), level("plain"), strict=True):
        np.testing.assert_array_equal(result, expected)


RNG = np.random.default_rng(0)
STATIONS = pd.DataFrame(RNG.uniform(0, 5, (12, 2)), [HOSTILE, "k", *range(10)], ["x", "y"])
NETWORK = xr.DataArray(
    RNG.gamma(9, 1, (12, 12)) + 3 * np.sin(STATIONS["x"].to_numpy()),
    {"year": range(1980, 1992), "station": STATIONS.index},
    ["year", "station"],
    HOSTILE,
    {"units": HOSTILE},
)
NETWORK_RESULTS = {
    "homogeneity": lambda: spatial.homogeneity(NETWORK, STATIONS, reference=[HOSTILE, 0]),
    "one station": lambda: spatial.homogeneity(NETWORK).sel(station=HOSTILE),
    "trend": lambda: spatial.regional_trend(NETWORK),
    "variogram": lambda: spatial.variogram(NETWORK, STATIONS, window=None),
    "maps": lambda: spatial.krige(NETWORK[:2], STATIONS, grid=4),
    "validation": lambda: spatial.cross_validate(NETWORK[:2], STATIONS),
}


@pytest.mark.parametrize("kind", NETWORK_RESULTS)
def test_networks(kind):
    result = NETWORK_RESULTS[kind]()
    assert repr(result)
    check_html(result._repr_html_())
    check_picture(result.plot())


def test_a_stations_columns_never_replace_ours():
    days = pd.date_range("2001", periods=365)
    daily = pd.DataFrame(RNG.gamma(1, 9, (365, 12)), days, STATIONS.index)
    for function, data in [(spatial.precipitation_indices, daily), (spatial.homogeneity, NETWORK)]:
        plain = function(data, STATIONS)
        names = [*(set(plain.variables) - {"station", "year", "x", "y"}), "n_", "r5d_"]
        result = function(data, STATIONS.assign(**{name: i for i, name in enumerate(names)}))
        for name in plain.variables:
            assert result[name].variable.equals(plain[name].variable)
        for i, name in enumerate(names):
            assert any(
                str(theirs).startswith(name) and coord.to_numpy().tolist() == [i] * 12
                for theirs, coord in result.coords.items()
            ), name
