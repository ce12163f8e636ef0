"""Both panels, and plots, in JupyterLab, driven from the keyboard in a real browser.

Without a browser these tests skip, unless TAILKIT_REQUIRE_BROWSER is set, as it is in CI.
"""

import math

import pytest
from support.jupyterlab import IDLE, find_browser, output_of, running_notebook

import tailkit

PLOTS = ["rain.tail.plot()", "fit.plot()", "fit.plot();", "fit.plot.qq()", "fit.plot()\nfit.aic"]
CELLS = [
    "import tailkit\n"
    "losses = tailkit.datasets.load('danish_fire')['loss_mdkk']\n"
    "rain = tailkit.datasets.load('coles_rain')['rain_mm']\n"
    "fit = rain.tail.fit_gpd(30)",
    "losses.tail.explore()",
    "tailkit.widgets.level_view(losses.groupby(losses > 5))",
    "rain.tail.explore_threshold()",
    *PLOTS,
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """In a laptop's window."""
    with running_notebook(tmp_path_factory.mktemp("lab"), CELLS, height=720) as (page, errors):
        yield page
        assert errors == []


@pytest.mark.slow
def test_sliders_change_the_pictures_and_the_read_outs(lab):
    losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    n, page = len(losses), lab
    from playwright.sync_api import expect

    panel = output_of(page, 1).locator(".tailkit-panel")
    pictures = panel.locator(".tailkit-picture")
    expect(pictures).to_have_count(3)

    def box(name):
        return panel.locator(f".tailkit-{name} input")

    def press(name, key, times, redrawn):
        before = [pictures.nth(view).screenshot() for view in range(3)]
        sources = {view: pictures.nth(view).get_attribute("src") for view in redrawn}
        panel.locator(f".tailkit-{name} .noUi-handle").focus()
        for _ in range(times):
            page.keyboard.press(key)
        for view, source in sources.items():
            expect(pictures.nth(view)).not_to_have_attribute("src", source)
        page.wait_for_function(IDLE)
        after = [pictures.nth(view).screenshot() for view in range(3)]
        assert [view for view in range(3) if after[view] != before[view]] == redrawn

    def check(tau, k_h, k):
        settings = {"correction": "linear", "tau": tau, "k_h": k_h}
        given = f"k={k}, correction='linear', tau={tau}, k_h={k_h}"
        code = f"data.tail.quantile(0.001, 'gt', {given})"
        expect(panel.locator(".tailkit-code").first).to_have_value(code)
        expect(box("k_h")).to_have_value(str(k_h))
        expect(box("k")).to_have_value(str(k))
        gamma = losses.tail.gt(k=k, **settings)
        level = losses.tail.quantile(0.001, k=k, **settings)
        for view, values in {1: (gamma.rho, gamma.beta), 2: (gamma, level)}.items():
            for value in values:
                text = f"{value:.4g}".replace("-", "−")
                expect(panel.locator(".tailkit-readout").nth(view)).to_contain_text(text)

    check(0.0, 2150, 167)
    panel.evaluate("node => node.scrollIntoView({block: 'start'})")
    for part in ("answer", "tau", "k_h", "eps"):
        expect(panel.locator(f".tailkit-{part}")).to_be_in_viewport(ratio=0.9)
    press("tau", "ArrowRight", 6, redrawn=[0, 1, 2])
    check(0.3, 2150, 167)

    press("eps", "ArrowRight", 9, redrawn=[1, 2])
    k_h = math.floor(n**0.99)
    check(0.3, k_h, 167)
    expect(box("eps")).to_have_value("0.01")

    press("k_h", "ArrowLeft", 7, redrawn=[1, 2])
    k_h -= 7
    check(0.3, k_h, 167)
    expect(box("eps")).to_have_value(f"{1 - math.log(k_h + 0.5) / math.log(n):.4g}")

    press("k", "End", 1, redrawn=[2])
    check(0.3, k_h, n - 1)

    box("k").fill("2")
    box("k").press("Enter")
    expect(panel.locator(".tailkit-reason")).to_contain_text("k ≤ np")
    box("k").fill("500")
    box("k").press("Enter")
    expect(panel.locator(".tailkit-reason")).to_have_count(0)
    panel.get_by_role("button", name="Automatic τ").press("Enter")
    check(0.0, k_h, 500)

    assert panel.evaluate("node => node.scrollWidth <= node.clientWidth")
    assert pictures.first.evaluate("image => image.naturalWidth >= 1.9 * image.clientWidth")

    # A shorter sample shrinks the slider, which the browser must not report as a move.
    panel = output_of(page, 2).locator(".tailkit-panel")
    for large in (True, False):
        panel.locator("select").select_option(label=str(large))
        k_h = math.floor(((losses > 5) == large).sum() ** 0.999)
        expect(box("k_h")).to_have_value(str(k_h))
        page.wait_for_function(IDLE)
        expect(box("eps")).to_have_value("0.001")


@pytest.mark.slow
def test_the_threshold_panel_from_the_keyboard(lab):
    from playwright.sync_api import expect

    rain = tailkit.datasets.load("coles_rain")["rain_mm"]
    panel = output_of(lab, 3).locator(".tailkit-panel")
    pictures, line = panel.locator(".tailkit-picture"), panel.locator(".tailkit-code").first
    threshold, gap = (
        panel.locator(f".tailkit-{name} input") for name in ("threshold", "decluster")
    )
    expect(pictures).to_have_count(3)

    def check(u, decluster, period):
        fit = f"data.tail.fit_gpd(threshold={u}, decluster={decluster!r})"
        expect(line).to_have_value(f"{fit}.return_level({period})")
        level = rain.tail.fit_gpd(u, decluster=decluster).return_level(period)
        expect(panel.locator(".tailkit-answer")).to_contain_text(f"level: {level:.4g} (")

    start, sources = threshold.input_value(), [each.get_attribute("src") for each in pictures.all()]
    panel.locator(".tailkit-threshold .noUi-handle").press("ArrowRight")
    expect(threshold).not_to_have_value(start)
    for picture, source in zip(pictures.all(), sources, strict=True):
        expect(picture).not_to_have_attribute("src", source)
    assert float(threshold.input_value()) > float(start)
    check(float(threshold.input_value()), None, 100)

    lab.keyboard.press("Tab")
    expect(threshold).to_be_focused()
    threshold.fill("30.25")
    threshold.press("Enter")
    check(30.25, None, 100)
    lab.keyboard.press("Tab")
    lab.keyboard.press("ArrowRight")
    check(30.25, "1D", 100)
    gap.fill("soon")
    gap.press("Enter")
    expect(panel.locator(".tailkit-reason").first).to_contain_text("duration")
    expect(gap).to_have_value("1D")
    panel.locator(".tailkit-period .noUi-handle").press("ArrowRight")
    panel.get_by_role("button", name="Threshold by rule").press("Enter")
    check(float(rain.tail.fit_gpd("auto", decluster="1D").params[0]), "1D", 200)
    assert panel.evaluate("node => node.scrollWidth <= node.clientWidth")


@pytest.mark.slow
@pytest.mark.parametrize("cell", PLOTS)
def test_a_plot_appears_once(lab, cell):
    from playwright.sync_api import expect

    images = output_of(lab, CELLS.index(cell)).locator(".jp-RenderedImage img")
    expect(images).to_have_count(1)


@pytest.mark.parametrize("required", [False, True])
def test_a_missing_browser_skips_unless_it_is_required(monkeypatch, required):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("TAILKIT_REQUIRE_BROWSER", "1" * required)
    with pytest.raises((pytest.fail if required else pytest.skip).Exception, match="chromium"):
        find_browser()
