"""A notebook running in JupyterLab, in a real browser."""

import importlib.util
import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
import pytest

NAME = "trial.ipynb"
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
def jupyterlab(folder, cells):
    """A server on a free port, which reads and writes none of the user's own settings."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / NAME)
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
        yield f"http://127.0.0.1:{port}/lab/tree/{NAME}?token={token}"
    finally:
        server.terminate()
        server.wait(PATIENCE)


@contextmanager
def running_notebook(folder, cells, height=900):
    """The page after every cell has run, and a list that gathers console and kernel errors."""
    executable = find_browser()
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 250)
    with jupyterlab(folder, cells) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1280, "height": height}, device_scale_factor=2)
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
        page.wait_for_function(
            f"{CURRENT}.content.widgets.slice(0, {len(cells)}).every(c => c.model.executionCount)"
        )
        page.wait_for_function(IDLE)
        yield page, errors
        browser.close()


def output_of(page, position):
    """The outputs of a cell, scrolled into view."""
    page.evaluate(f"{CURRENT}.content.scrollToItem({position}, 'start')")
    return page.locator(f'.jp-Cell[data-windowed-list-index="{position}"] .jp-OutputArea')
