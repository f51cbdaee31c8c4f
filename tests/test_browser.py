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

from tests.support import PAPERS, ROOT, small_notebook, wait_for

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


def open_notebook(page, address):
    page.set_default_timeout(240_000)
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'"
    )


def run_all_cells(page, address):
    open_notebook(page, address)
    command(page, "notebook:run-all-cells")


def command(page, name):
    page.evaluate("name => jupyterapp.commands.execute(name)", name)


def finished(page):
    page.wait_for_function(
        "(cells => cells.get(cells.length - 1).executionCount)(jupyterapp.shell.currentWidget.model.cells)"
    )


def scroll_to(page, text):
    """Make the first cell with this text the active one, and bring it into view."""
    page.wait_for_function(
        """text => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const index = notebook.widgets.findIndex(cell => cell.model.sharedModel.source.includes(text));
            notebook.activeCellIndex = index;
            const top = notebook.activeCell.node.getBoundingClientRect().top;
            if (notebook.activeCell.node.offsetParent && top > 0 && top < innerHeight / 2) return true;
            notebook.scrollToItem(index, 'start');  // Cells out of view have only estimated heights, so this repeats.
        }""",
        arg=text,
        polling=500,
    )


def move_each_slider_and_reset(widget):
    picture, words = widget.locator("img.widget-image"), widget.locator(".widget-html")
    first = words.text_content()
    assert "$" not in first
    for slider in widget.locator(".widget-hslider").all():
        track, readout = slider.locator(".noUi-base"), slider.locator(".widget-readout")
        track.scroll_into_view_if_needed()
        assert track.bounding_box()["width"] > 200
        before = picture.get_attribute("src"), words.text_content()
        track.click(position={"x": 0.37 * track.bounding_box()["width"], "y": 1})
        wait_for(lambda before=before: (picture.get_attribute("src"), words.text_content()) != before, 60)
        assert readout.evaluate("box => box.scrollWidth <= box.clientWidth")
    widget.get_by_role("button", name="Reset").click()
    wait_for(lambda: words.text_content() == first, 60)


@pytest.mark.parametrize(
    "name", ["sarkar2022", *(pytest.param(x, marks=pytest.mark.wide) for x in PAPERS if x != "sarkar2022")]
)
def test_a_student_runs_slides_draws_saves_and_comes_back(page, lab, tmp_path, name):
    shutil.copy(ROOT / "notebooks" / f"{name}.ipynb", tmp_path)
    run_all_cells(page, address := lab.replace("mishra2015", name))
    finished(page)
    scroll_to(page, "fc.explore(")
    expect(page.locator(".fishery-sliders th math").first).to_be_visible(timeout=60_000)
    expect(page.locator(".fishery-note").first).to_be_hidden()
    page.screenshot(path=tmp_path / "sliders.png")
    for widget in page.locator(".fishery-sliders").all():
        move_each_slider_and_reset(widget)
    scroll_to(page, "fc.explore(")

    command(page, "notebook:insert-cell-below")
    mine = "import matplotlib.pyplot as plt\nplt.close(plt.figure())\nfc.curves('t', [0, 1], {'x': {'mine': [0, 1]}})"
    page.evaluate(
        "x => jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel.setSource(x)", mine
    )
    command(page, "notebook:run-cell")
    expect(page.locator(".jp-Cell.jp-mod-active .jp-RenderedImage img")).to_be_visible(timeout=60_000)

    command(page, "docmanager:save")
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    assert "Results are" not in (tmp_path / f"{name}.ipynb").read_text("utf-8")
    page.on("dialog", lambda dialog: dialog.accept())
    open_notebook(page, address)
    scroll_to(page, "fc.explore(")
    expect(page.locator(".fishery-note").first).to_be_visible(timeout=60_000)
    expect(page.locator(".jp-Cell.jp-mod-active .jp-RenderedImage img")).to_be_visible()
    page.wait_for_function("document.body.textContent.includes('model not found')")
    page.screenshot(path=tmp_path / "reopened.png")
    assert "Error displaying widget" not in page.inner_text("body")


def test_an_edit_is_noticed_until_the_cells_below_have_run(page, lab, tmp_path):
    shutil.copy(ROOT / "notebooks" / "kar2005.ipynb", tmp_path)
    run_all_cells(page, lab.replace("mishra2015", "kar2005"))
    finished(page)
    scroll_to(page, "a = 3.0")
    page.evaluate(
        """(cell => cell.setSource(cell.source.replace('a = 3.0', 'a = 2.5')))
        (jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel)"""
    )
    for cell in ("a = 2.5", "fc.maximum_sustainable_yield(", '"E-msy",'):
        scroll_to(page, cell)
        command(page, "notebook:run-cell")
        expect(page.locator(".jp-Cell.jp-mod-active")).to_contain_text("a changed after", timeout=60_000)
    scroll_to(page, "a = 2.5")
    command(page, "notebook:run-all-below")
    finished(page)
    command(page, "docmanager:save")
    saved = (tmp_path / "kar2005.ipynb").read_text("utf-8")
    assert "4.61429" in saved
    assert "Results are" not in saved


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
