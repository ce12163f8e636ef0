"""The threshold panel without a browser. What it shows is compared with the plain calls."""

import base64
import io

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from PIL import Image
from support.panels import answer, code, control, markup, pictures, reasons, row, walk

import tailkit
from tailkit import TailError, TailWarning

RAIN = tailkit.datasets.load("coles_rain")["rain_mm"]
RETURNS = tailkit.datasets.load("bmw_returns")["log_return"]


def bounded(result):
    bounds = result.ci()
    return [float(bounds[part]) for part in ("estimate", "lower", "upper")]


@pytest.mark.filterwarnings("ignore::tailkit.TailWarning")
@pytest.mark.parametrize(
    ("data", "sign", "threshold", "gap"), [(RAIN, 1, 30, None), (RETURNS, -1, -0.025, "5D")]
)
def test_numbers_pictures_and_code_are_those_of_the_plain_calls(data, sign, threshold, gap):
    tail = data.tail if sign > 0 else data.tail.lower()
    panel = tail.explore_threshold(period=50)
    panel.threshold, panel.decluster = threshold, gap
    fit = tail.fit_gpd(threshold, decluster=gap)
    assert panel.settings == {"threshold": threshold, "decluster": gap}
    assert panel.fit.params.equals(fit.params)
    level, params = (eval(line, {"data": data}) for line in code(panel))
    assert level.equals(fit.return_level(50))
    assert row(panel, "level") == pytest.approx(bounded(level), rel=6e-3)
    assert row(panel, "γ") == pytest.approx(bounded(params.sel(param="gamma")), rel=6e-3)
    assert row(panel, "scale") == pytest.approx(bounded(params.sel(param="scale")), rel=6e-3)
    assert answer(panel).startswith(f"50-year level: {level:.4g}".replace(" -", " −"))

    def peaks_beyond(u):
        return data[sign * data > sign * u] if gap is None else tail.decluster(u, separation=gap)

    series, means, gammas, levels, qq, curve = (c for v in panel._views for c in v.content.charts)
    peaks = peaks_beyond(threshold)
    np.testing.assert_array_equal(series.moving[0].x, date2num(peaks.index))
    np.testing.assert_allclose(np.sort(qq.moving[1].values), np.sort(peaks), rtol=1e-14)
    shares = np.arange(1, len(peaks) + 1) / (len(peaks) + 1)
    np.testing.assert_allclose(sign * qq.moving[1].x, fit.to_scipy().ppf(shares))
    drawn = curve.moving[0]
    np.testing.assert_allclose(drawn.values, fit.return_level(drawn.x))
    for place in (0, 20):
        u = gammas.fixed[0].x[place]
        other = tail.fit_gpd(u, decluster=gap)
        expected = abs(peaks_beyond(u) - u).mean(), other.params[2], other.return_level(50)
        found = [chart.fixed[0].values[place] for chart in (means, gammas, levels)]
        assert found == pytest.approx([float(each) for each in expected], rel=1e-5)


def test_controls_the_rule_and_the_still():
    rain = RAIN[:4000]
    panel, seen = rain.tail.explore_threshold(), []
    panel.observe(lambda change: seen.append(change.name), ["threshold", "decluster", "period"])
    first, start = pictures(panel), panel.threshold
    control(panel, "threshold")[0].value += 30
    assert panel.threshold > start
    assert all(a != b for a, b in zip(first, pictures(panel), strict=True))
    panel.threshold = start
    assert pictures(panel) == first
    control(panel, "decluster")[0].value = 2
    control(panel, "period")[1].value = 30
    assert (panel.decluster, panel.period) == ("2D", 30)
    assert seen == ["threshold", "threshold", "decluster", "period"]
    next(part for part in walk(panel) if isinstance(part, ipw.Button)).click()
    assert panel.threshold == float(rain.tail.fit_gpd("auto", decluster="2D").params[0])
    assert "s choice" in markup(panel)
    control(panel, "decluster")[1].value = "4"
    assert panel.decluster == 4
    assert "s choice" not in markup(panel)
    still = Image.open(io.BytesIO(base64.b64decode(panel._repr_mimebundle_()["image/png"])))
    for picture in pictures(panel):
        assert np.asarray(Image.open(io.BytesIO(picture)))[150].tobytes() in still.tobytes()


def test_without_dates_and_with_bad_values():
    values = RAIN.to_numpy()[:3000]
    panel = tailkit.tail(values).explore_threshold(period=1000)
    assert "no dates" in reasons(panel)
    level = eval(code(panel)[0], {"data": pd.Series(values)})
    assert row(panel, "level") == pytest.approx(bounded(level), rel=6e-3)
    before = panel.settings, panel.period, markup(panel)
    for name, value, message in [
        ("threshold", 300, "No value is beyond"),
        ("threshold", [20, 30], "one threshold"),
        ("threshold", "best", "auto"),
        ("decluster", "3D", "no times"),
        ("decluster", -1, "separation"),
        ("period", 1, "at least 2"),
    ]:
        with pytest.raises(TailError, match=message):
            setattr(panel, name, value)
        assert (panel.settings, panel.period, markup(panel)) == before
    panel.period = 2
    assert "rarer than one" in reasons(panel)


def test_members_show_their_findings_and_keep_their_thresholds():
    rain = RAIN[:4000]
    frame = pd.DataFrame({"rain": rain, "runs": rain.rolling(5).max(), "empty": np.nan})
    panel = frame.tail.explore_threshold()
    panel.threshold = np.sort(rain)[-2]
    assert "too few values" in reasons(panel)
    panel.threshold, panel.member = 20, "runs"
    with pytest.warns(TailWarning):
        notes = panel.fit.notes
    assert notes[0].replace("`", "") in reasons(panel)
    panel.member = "empty"
    assert "is empty" in reasons(panel)
    panel.member = "rain"
    assert panel.threshold == 20
    with pytest.raises(TailError, match="no spread"):
        pd.Series([1.0] * 9).tail.explore_threshold()
    with pytest.raises(TailError, match=r"explore_threshold\(\) does not work under censored"):
        rain.tail.censored(40).explore_threshold()


def test_pooled_runs_are_one_record():
    runs = pd.DataFrame({"a": RAIN[:2000], "b": RAIN[2000:4000].to_numpy()})
    panel = runs.tail.pooled("column").explore_threshold()
    level = eval(code(panel)[0], {"data": runs})
    assert row(panel, "level") == pytest.approx(bounded(level), rel=6e-3)
