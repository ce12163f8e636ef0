"""The tuning notebook in JupyterLab, driven from the keyboard in a real browser.

Without a browser these tests skip, unless TAILKIT_REQUIRE_BROWSER is set, as it is in CI.
"""

import importlib.util
import json
import math
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import nbformat
import pytest

import tailkit

NOTEBOOK = Path(__file__).resolve().parents[2] / "notebooks" / "tuning.ipynb"
GROUPS = "tailkit.widgets.level_view(losses.groupby(losses > 5))"
PATIENCE = 120  # seconds, for a busy machine
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
CURRENT = "window.jupyterapp?.shell.currentWidget"
IDLE = f"{CURRENT}?.sessionContext?.session?.kernel?.status === 'idle'"


def find_browser():
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    missing = [] if browser else ["chromium on PATH"]
    if not all(map(importlib.util.find_spec, ["playwright", "jupyterlab"])):
        missing.append('pip install -e ".[browser]"')
    if missing:
        stop = pytest.fail if os.environ.get("TAILKIT_REQUIRE_BROWSER") else pytest.skip
        stop(f"the browser test needs {' and '.join(missing)}")
    return browser


@contextmanager
def jupyterlab(folder):
    """A server on a free port, which reads and writes none of the user's own settings."""
    notebook = nbformat.read(NOTEBOOK, 4)
    notebook.cells.append(nbformat.v4.new_code_cell(GROUPS))
    nbformat.write(notebook, folder / NOTEBOOK.name)
    token = secrets.token_hex()
    own = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    env = os.environ | {name: str(folder / name) for name in own} | {"JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--expose-app-in-browser"]
    command += ["--ip=127.0.0.1", "--port=0", "--allow-root", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    log = folder / "server.log"
    with log.open("w") as file:
        server = subprocess.Popen(command, cwd=folder, env=env, stdout=file, stderr=file)
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        [about] = (folder / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
        port = json.loads(about.read_text())["port"]
        yield f"http://127.0.0.1:{port}/lab/tree/{NOTEBOOK.name}?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


@contextmanager
def running_notebook(folder):
    """The page after every cell has run, and a list that gathers console and kernel errors."""
    executable = find_browser()
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 250)
    with jupyterlab(folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": 900}, device_scale_factor=2)
        page.set_default_timeout(PATIENCE * 1000)
        errors = []

        def from_kernel(frame):
            text = frame if isinstance(frame, str) else frame.decode(errors="replace")
            # JupyterLab asks a new kernel for its widgets before ipywidgets is there to answer.
            complaint = '"name": "stderr"' in text and '"text": "No such comm' not in text
            if complaint or '"msg_type": "error"' in text:
                errors.append(text)

        page.on("websocket", lambda socket: socket.on("framereceived", from_kernel))
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and errors.append(line.text))
        page.goto(address)
        page.wait_for_function(IDLE)
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        page.wait_for_function(IDLE)
        page.evaluate(f"{CURRENT}.content.scrollToItem(1)")
        yield page, errors
        browser.close()


@pytest.mark.slow
def test_sliders_change_the_pictures_and_the_read_outs(tmp_path):
    losses = tailkit.datasets.load("danish_fire")["loss_mdkk"]
    n = len(losses)
    with running_notebook(tmp_path) as (page, errors):
        from playwright.sync_api import expect

        panel = page.locator(".tailkit-panel", has=page.locator(".tailkit-tau"))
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
            code = f"data.tail.gt(correction='linear', tau={tau}, k_h={k_h})"
            expect(panel.locator(".tailkit-code")).to_have_value(code)
            expect(box("k_h")).to_have_value(str(k_h))
            expect(box("k")).to_have_value(str(k))
            gamma = losses.tail.gt(k=k, **settings)
            level = losses.tail.quantile(0.001, k=k, **settings)
            for view, values in {1: (gamma.rho, gamma.beta), 2: (gamma, level)}.items():
                for value in values:
                    text = f"{value:.4g}".replace("-", "−")
                    expect(panel.locator(".tailkit-readout").nth(view)).to_contain_text(text)

        check(0.0, 2150, 167)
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
        page.evaluate(f"{CURRENT}.content.scrollToItem({CURRENT}.content.widgets.length - 1)")
        panel = page.locator(".tailkit-panel", has=page.locator(".tailkit-member"))
        for large in (True, False):
            panel.locator("select").select_option(label=str(large))
            k_h = math.floor(((losses > 5) == large).sum() ** 0.999)
            expect(box("k_h")).to_have_value(str(k_h))
            page.wait_for_function(IDLE)
            expect(box("eps")).to_have_value("0.001")
        assert errors == []


@pytest.mark.parametrize("required", [False, True])
def test_a_missing_browser_skips_unless_it_is_required(monkeypatch, required):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("TAILKIT_REQUIRE_BROWSER", "1" * required)
    with pytest.raises((pytest.fail if required else pytest.skip).Exception, match="chromium"):
        find_browser()
