"""JupyterLab and the report in Chromium. Nothing leaves the loopback interface."""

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


@pytest.mark.parametrize(
    "name", ["index", *(f"{paper}/{paper}{kind}" for paper in PAPERS for kind in ("", "-report"))]
)
def test_a_page_opens_from_disk_on_a_phone(page, report, tmp_path, name):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto((report / f"{name}.html").as_uri())
    page.screenshot(path=tmp_path / "phone.png")
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator("mfrac:visible").count() > 0
    assert "\\frac" not in page.inner_text("body")


def test_claims_are_filtered_and_lead_to_their_place(page, report, results):
    page.goto((report / "index.html").as_uri())
    expect(page.locator(".claim:visible")).to_have_count(
        sum(len(paper["claims"]) for paper in results.values())
    )
    page.get_by_label("approximate").check()
    expect(page.locator(".claim:visible")).to_have_count(1)
    page.locator(".claim:visible a").click()
    page.wait_for_url("**/*#claim-S-star")
    expect(page.locator("#claim-S-star")).to_be_in_viewport()
    expect(page.locator("#claim-S-star")).to_contain_text("319.045")


def test_the_first_screen_has_the_numbers_and_every_paper(page, report, results):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((report / "index.html").as_uri())
    for printed in ("320.15", "4.95", "82.7434"):
        expect(page.locator(".numbers").get_by_text(printed).first).to_be_in_viewport()
    expect(page.locator(".card")).to_have_count(len(results))
    for card in page.locator(".card:has(img):has(p)").all():
        expect(card).to_be_in_viewport(ratio=1)


def test_one_switch_shows_the_code_and_the_contents_lead_to_the_sections(page, report):
    page.goto((report / "kar2005" / "kar2005.html").as_uri())
    expect(page.locator(".highlight:visible")).to_have_count(1)  # The parameters.
    page.get_by_label("Show the code").check()
    expect(page.locator(".highlight:visible")).to_have_count(page.locator(".highlight").count())
    page.locator(".contents").get_by_text("Beyond the paper").click()
    expect(page.get_by_role("heading", name="Beyond the paper")).to_be_in_viewport()


def test_a_papers_page_prints_as_its_errata(page, report, results):
    page.goto((report / "sarkar2022" / "sarkar2022-report.html").as_uri())
    page.emulate_media(media="print")
    wrong = [claim for claim in results["sarkar2022"]["claims"] if claim["verdict"] == "contradicted"]
    expect(page.locator(".finding:visible")).to_have_count(len(wrong))
