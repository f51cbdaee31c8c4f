"""The report in Chromium, on a screen and printed."""

import re
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from fishery_common.suite.report import paper_page
from tests.support import PAPERS, run, succeeded
from tests.test_browser import page as page

pytestmark = pytest.mark.browser

A4_INSIDE_MARGINS = {"width": 672, "height": 1000}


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
    near = [c for paper in results.values() for c in paper["claims"] if c["verdict"] == "approximate"]
    expect(page.locator(".claim:visible")).to_have_count(len(near))
    page.locator(".claim:visible a[href$='S-star']").click()
    page.wait_for_url("**/*#claim-S-star")
    expect(page.locator("#claim-S-star")).to_be_in_viewport()
    expect(page.locator("#claim-S-star")).to_contain_text("319.045")
    expect(page.locator("#claim-S-star")).to_contain_text("sarkar2022")


def test_a_link_leads_to_a_claim_that_the_filter_hides(page, report):
    page.goto((report / "kar2005" / "kar2005-report.html").as_uri())
    page.get_by_label("contradicted").check()
    expect(page.locator("#claim-P2")).to_be_hidden()
    page.locator(".numbers a[href='#claim-P2']").click()
    expect(page.locator("#claim-P2")).to_be_in_viewport()


def test_the_notebooks_link_says_how_to_open_it(page, report):
    page.goto((report / "kar2005" / "kar2005-report.html").as_uri())
    said = []
    page.on("dialog", lambda dialog: (said.append(dialog.default_value), dialog.dismiss()))
    page.locator("a[href='kar2005.ipynb']").click()
    assert said == [f'jupyter lab "{report / "kar2005" / "kar2005.ipynb"}"']
    assert page.url.endswith("-report.html")


def test_the_first_screen_has_the_numbers_and_every_paper(page, report, results):
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto((report / "index.html").as_uri())
    for printed in ("320.15", "4.95", "82.7434"):
        expect(page.locator(".numbers").get_by_text(printed).first).to_be_in_viewport()
    reasons = page.locator(".why:not(:empty)")
    headlines = [c for paper in results.values() for c in paper["claims"] if c["headline"]]
    assert reasons.count() == len(headlines) > 0
    for element in [*reasons.all(), page.locator(".key")]:
        expect(element).to_be_in_viewport(ratio=1)
    expect(page.locator(".card img")).to_have_count(len(results))
    for picture in page.locator(".card img").all():
        expect(picture).to_be_in_viewport(ratio=1)


def test_one_switch_shows_the_folded_code_and_the_contents_lead_to_the_sections(page, report):
    page.goto((report / "kar2005" / "kar2005.html").as_uri())
    cells = nbformat.read(report / "kar2005" / "kar2005.ipynb", 4).cells
    in_view = [
        c for c in cells if c.cell_type == "code" and not c.metadata.get("jupyter", {}).get("source_hidden")
    ]
    expect(page.locator(".highlight:visible")).to_have_count(len(in_view) - 1)  # Not papermill's cell.
    page.get_by_label("Show the folded code").check()
    expect(page.locator(".highlight:visible")).to_have_count(page.locator(".highlight").count())
    page.locator(".contents").get_by_text("Beyond the paper").click()
    expect(page.get_by_role("heading", name="Beyond the paper")).to_be_in_viewport()


@pytest.mark.parametrize("size", [(683, 384), (1366, 768)])
def test_the_bar_never_hides_the_focus(page, report, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    page.goto((report / "kar2005" / "kar2005.html").as_uri())
    page.locator(".code > summary").nth(20).focus()
    for _ in range(15):
        page.keyboard.press("Shift+Tab")
        top = page.evaluate("document.activeElement.getBoundingClientRect().top")
        assert top >= page.evaluate("document.querySelector('.bar').getBoundingClientRect().bottom")


def letters(text):
    return re.sub("[^a-zA-Z0-9]", "", text)


def printed(browser, path, folder):
    """The letters and digits of a page's PDF, printed with no script, and the page as it was printed."""
    assert shutil.which("pdftotext"), "This test needs pdftotext, from poppler-utils."
    page = browser.new_page(java_script_enabled=False, viewport=A4_INSIDE_MARGINS)
    page.goto(path.as_uri())
    page.pdf(path=folder / "page.pdf", format="A4")
    page.emulate_media(media="print")
    text = succeeded(run("pdftotext", "-raw", folder / "page.pdf", "-")).stdout
    return letters(re.sub(r"\d+ / \d+\s*\f", "", text)), page


def words(sentence):
    """The runs of words between a sentence's formulas, whose order in a PDF is certain."""
    return [
        letters(run)
        for run in re.findall(r"[a-z]{2,}(?: [a-z]{2,})+", re.sub(r"\$.*?\$", "|", sentence or ""))
    ]


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_page_stands_alone_in_print(page, report, results, tmp_path, name):
    text, shown = printed(page.context.browser, report / name / f"{name}-report.html", tmp_path)
    expected = ["fisheryreplications", "machinetranscription", *words(results[name].get("not_judged"))]
    for claim in results[name]["claims"]:
        expected.append(letters(claim["id"]))
        for key in ("statement", "explanation", "instead", "effect", "why"):
            expected += words(claim.get(key))
        for part in claim["parts"] or [claim]:
            expected += [letters(x) for x in re.findall(r"gives (\S+),", part["witness"])]
    assert [phrase for phrase in expected if phrase not in text] == []
    assert text.count("Ourcorrectionischecked") >= sum(
        bool(claim["confirmation"]) for claim in results[name]["claims"] if claim["verdict"] == "contradicted"
    )
    assert shown.evaluate("document.documentElement.scrollWidth") <= A4_INSIDE_MARGINS["width"]


def test_a_fraction_wider_than_the_paper_is_printed_whole(page, tmp_path):
    terms = " + ".join(f"{9000 + i} x" for i in range(60))
    claim = {"id": "c", "where": "§1", "statement": "", "printed": "x", "computed": "y"}
    claim |= {"verdict": "contradicted", "evidence": "counterexample"}
    claim["latex"] = {"printed": rf"\boxed{{\frac{{\left({terms}\right)^{{2}}}}{{\sqrt{{{terms}}}}}}}"}
    results = {"parameters": {}, "origins": {}, "claims": [claim]}
    (tmp_path / "p.html").write_text(paper_page(tmp_path, results), "utf-8")
    text, shown = printed(page.context.browser, tmp_path / "p.html", tmp_path)
    assert [text.count(str(9000 + i)) >= 2 for i in range(60)] == [True] * 60
    assert shown.evaluate("document.documentElement.scrollWidth") <= A4_INSIDE_MARGINS["width"]
