"""The panel's menu of rules for k."""

import html

import ipywidgets as ipw
import numpy as np
import pandas as pd
import pytest

import tailkit
from tailkit import TailError
from tailkit.stats.choose_k import RULES

LOSSES = tailkit.datasets.load("danish_fire")["loss_mdkk"]
NO_BIAS = pd.Series(np.exp(np.cumsum(1 / np.arange(300, 0, -1))))
BLANK = "choose a rule…"


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def text(panel):
    return html.unescape("".join(part.value for part in walk(panel) if isinstance(part, ipw.HTML)))


@pytest.fixture
def opened():
    panels = []

    def open_panel(data):
        panels.append(tailkit.widgets.estimate_view(data))
        [menu] = [part for part in walk(panels[-1]) if "tailkit-rule" in part._dom_classes]
        return panels[-1], menu

    yield open_panel
    for panel in panels:
        panel.close()


def test_each_rule_jumps_to_the_plain_calls_k(opened):
    panel, menu = opened(LOSSES)
    assert menu.label == BLANK
    for name, rule in RULES.items():
        menu.label = rule.label
        expected = LOSSES.tail.select_k(
            name, estimator="gt" if "estimator" in rule.options else None
        )
        assert (panel.k, menu.label) == (expected, rule.label)
    panel.k = 100
    assert menu.label == BLANK


def test_amse_uses_the_panels_settings_and_is_not_claimed_once_they_change(opened):
    panel, menu = opened(LOSSES)
    panel.estimator, panel.tau, panel.k_h = "hill", 1, 2100
    panel.k = "amse"
    expected = LOSSES.tail.select_k(estimator="hill", tau=1, k_h=2100)
    assert panel.k == expected != LOSSES.tail.select_k(estimator="hill")
    panel.tau = 0
    assert (panel.k, menu.label) == (expected, BLANK)


def test_a_rule_for_hill_says_so_even_if_k_stays(opened):
    panel, menu = opened(LOSSES)
    panel.k = LOSSES.tail.select_k("lewis")
    menu.label = "Lewis"
    assert "chose this k for Hill, not for GT" in text(panel)
    panel.estimator = "hill"
    assert "chose this k" not in text(panel)


def test_failures_and_cautions_show_in_the_panel(opened):
    panel, menu = opened(NO_BIAS)
    before = panel.k
    menu.label = "Guillou–Hall"
    assert "gets no k from the rule 'guillou_hall'" in text(panel)
    assert (panel.k, menu.label) == (before, BLANK)
    menu.label = "Beirlant et al."
    assert "clipped" in text(panel)
    assert "gets no k" not in text(panel)
    with pytest.raises(TailError, match="Did you mean 'lewis'"):
        panel.k = "louis"


def test_the_rule_sees_the_shown_member_through_the_view(opened):
    frame = pd.DataFrame({"all": -LOSSES.to_numpy()})
    frame["early"] = frame["all"][:900]
    panel, menu = opened(frame.tail.lower())
    panel.member = "early"
    menu.label = "Jackson"
    assert panel.k == LOSSES.iloc[:900].tail.select_k("jackson")
