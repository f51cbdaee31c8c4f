"""JupyterLab in Chromium. Nothing leaves the loopback interface."""

import json
import os
import secrets
import shutil
import subprocess
import sys

import nbformat
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT, small_notebook, wait_for

pytestmark = pytest.mark.browser


@pytest.fixture
def page():
    path = next(filter(None, map(shutil.which, ("google-chrome", "chromium", "chromium-browser"))), None)
    assert path, "These tests need Chromium on the PATH."
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-quic",
        "--no-proxy-server",
    ]
    with sync_playwright() as playwright:
        rules = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=path, args=[*quiet, rules])
        yield browser.new_page(viewport={"width": 1200, "height": 1400})
        browser.close()


@pytest.fixture
def lab(tmp_path):
    """The address of a copy of one notebook, in a JupyterLab with settings of its own."""
    shutil.copy(ROOT / "notebooks" / "mishra2015.ipynb", tmp_path)
    folders = {f"JUPYTER_{name}_DIR": str(tmp_path / f".{name}") for name in ("CONFIG", "DATA", "RUNTIME")}
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
        "--LabApp.expose_app_in_browser=True",
    ]
    environment = os.environ | folders | {"JUPYTER_TOKEN": token}
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *options], cwd=tmp_path, env=environment
    ) as server:
        try:
            (info,) = wait_for(
                lambda: [p for p in (tmp_path / ".RUNTIME").glob("jpserver-*.json") if p.stat().st_size]
            )
            yield f"{json.loads(info.read_bytes())['url']}lab/tree/mishra2015.ipynb?token={token}"
        finally:
            server.terminate()


def run_all_cells(page, address):
    page.set_default_timeout(240_000)
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


def test_a_slider_changes_the_picture_in_jupyterlab(page, lab, tmp_path):
    run_all_cells(page, lab)
    page.evaluate(
        "(n => n.scrollToItem(n.widgets.length - 3, 'start'))(jupyterapp.shell.currentWidget.content)"
    )
    slider = page.locator(".widget-hslider").first
    picture, words = page.locator("img.widget-image"), page.locator(".widget-html")
    expect(words).to_contain_text("82.7434", timeout=60_000)
    before = picture.screenshot()
    slider.locator(".noUi-base").click()
    expect(words).not_to_contain_text("82.7434", timeout=60_000)
    wait_for(lambda: picture.screenshot() != before, 60)
    page.screenshot(path=tmp_path / "lab.png")
    page.get_by_role("button", name="Reset").click()
    expect(words).to_contain_text("82.7434", timeout=60_000)


def test_the_overview_fills_in_and_its_links_work_in_jupyterlab(page, lab, tmp_path):
    figure = "paper.figure('fig1', fc.curves('x', [0, 1], {'y': [0, a]}), 'From $5 to $6.')"
    notebook = nbformat.read(small_notebook(tmp_path / "one.ipynb", figure, "$a_1$ is one."), 4)
    notebook.cells[:0] = [
        nbformat.v4.new_code_cell("import fishery_common as fc\nfc.overview()"),
        *(nbformat.v4.new_markdown_cell("A paragraph.\n\n" * 10) for _ in range(12)),
    ]
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "one.ipynb")
    run_all_cells(page, lab.replace("mishra2015", "one"))
    for link, place in (("#claim-one", "is one."), ("#figure-fig1", "From $5 to $6.")):
        page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(0, 'start')")
        page.locator(f".jp-OutputArea a[href$='{link}']").click()
        expect(page.locator(".jp-OutputArea i", has_text=place)).to_be_in_viewport(timeout=20_000)
