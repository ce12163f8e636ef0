import ipywidgets as ipw
import pytest


@pytest.fixture(autouse=True)
def _close_panels():
    before = set(ipw.widgets.widget._instances)
    yield
    for key, widget in list(ipw.widgets.widget._instances.items()):
        if key not in before:
            widget.close()
