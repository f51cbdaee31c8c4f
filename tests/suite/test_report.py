import json
import re
from html.parser import HTMLParser
from urllib.parse import unquote, urlsplit

from markupsafe import Markup

import fishery_common as fc
from fishery_common.suite.report import findings, index_page, paper_page, summary


class Page(HTMLParser):
    """The addresses, places and pictures of a page."""

    def __init__(self, path):
        super().__init__()
        self.addresses, self.places, self.pictures = set(), {""}, []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.addresses |= {found[key] for key in ("href", "src") if key in found}
        self.places.add(found.get("id"))
        self.pictures += [found] if tag == "img" else []


def test_all_that_a_run_writes_is_linked_and_every_picture_has_its_words(report):
    pages = {path.resolve(): Page(path) for path in report.rglob("*.html")}
    linked, broken = set(), []
    for path, parsed in pages.items():
        assert all(len(picture.get("alt") or "") > 10 for picture in parsed.pictures), path
        for address in (parts for parts in map(urlsplit, parsed.addresses) if not parts.scheme):
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            linked.add(target)
            if target in pages and unquote(address.fragment) not in pages[target].places:
                broken.append((path.name, address.fragment))
    written = {
        path.resolve() for path in report.rglob("*") if path.is_file() and ".fishery" not in path.parts
    }
    assert (linked, broken) == (written, [])
    assert sum(len(parsed.pictures) for parsed in pages.values()) > 100


def record(a=3.0, **options):
    namespace = {"a": a, "cost": 2.0}
    return fc.Replication("p", namespace, printed="a=3 cost=2", **options)


def shown(paper, folder):
    """The words of the index, of the paper's page and of the findings."""
    papers = {"p": json.loads(json.dumps(paper.results()))}
    pages = index_page(papers, folder), paper_page(folder, papers["p"])
    return [*(Markup(html.split("<body>")[1]).striptags() for html in pages), findings(papers)]


def test_a_headline_shows_the_part_that_fails_and_why_and_a_tolerance(tmp_path):
    paper = record()
    parts = {"first": fc.number("1.0", 1.0), "second": fc.number("2.0", 9.0)}
    paper.claim("two", "§1", "", parts, headline="Two", why="The list is wrong.")
    paper.claim("about", "§1", "", fc.number("125", 131.25, within=10), headline="About")
    for text in shown(paper, tmp_path)[:2]:
        assert "Two (second) 2.09✗ contradicted The list is wrong. " in text
        assert "About 125 (± 10)131.25✓ reproduced" in text
    assert re.search(r"two \(second\) +2\.0 +9 +contradicted", summary({"p": paper.results()}))


def test_a_run_at_other_values_says_what_they_replace_and_what_it_held(tmp_path):
    paper = record(a=2.5, takeaway="It holds.")
    paper.claim("kept", "§1", "", fc.number("3", 3), held="a", headline="Kept")
    for text in shown(paper, tmp_path)[:2]:
        assert "a = 2.5 (in place of 3)." in text
        assert "At our default values: It holds." in text
        assert text.count("At the paper's values (a = 3).") >= 2  # In the table of numbers, and in the list.
    assert "default values" not in paper_page(tmp_path, paper.results() | {"takeaway_at_defaults": False})


def test_a_follower_has_its_own_erratum_in_the_papers_symbols(tmp_path):
    paper = record(symbols={"cost": "c"}, words={"cost": "of effort"}, not_judged="(1) is a definition.")
    paper.claim("first", "(2)", "", fc.formula("a", "-a"), fault="error")
    wrong, right = (fc.formula(text, "cost/a") for text in ("a*cost", "cost/a"))
    paper.claim("second", "(3)", "So.", wrong, follows_from="first", instead="Divide.", confirmed=right)
    paper.claim("third", "(4)", "", fc.holds(True), note="Only for small efforts.")
    _, page, markdown = shown(paper, tmp_path)
    for text in (page, markdown):
        assert all(x in text for x in ("Divide.", "(of effort) = ", "Only for small", "(1) is a definition."))
        assert "cost" not in text
    assert r"corrected: $`\frac{{c}}{" in markdown


def test_a_hypothesis_is_given_once_with_the_parts_that_need_it(tmp_path):
    paper = record()
    parts = {
        "above": fc.positive("x - b + y - 1", assuming=["x > b", "y > 1"]),
        "below": fc.positive("b - x + y - 1", assuming=["x < b", "y > 1"]),
    }
    html = paper.claim("sides", "§1", "", parts)._repr_html_()
    assert re.findall(r"above|below|[xy] \\[gl]t", html) == [
        r"y \gt",
        "above",
        r"x \gt",
        "above",
        "below",
        r"x \lt",
        "below",
    ]
    assert "Assuming y>1. For “above”, assuming x>b. For “below”, assuming x<b." in shown(paper, tmp_path)[0]
    stable = fc.locally_stable(fc.Model({"x": "x*(a - 1 - x)"}, {"a": 3}))
    assert "equilibrium exists" in paper.claim("s", "§", "It is stable.", stable)._repr_html_()
    assert "equilibrium exists" not in paper.claim("s", "§", "When it exists, it is.", stable)._repr_html_()


def test_the_index_gives_the_hypotheses_of_each_theorem(report):
    html = (report / "index.html").read_text("utf-8")
    text = re.sub(r"<.*?>|\s", "", html)
    assert "c≥e;c&lt;e+ad." in text  # kar2005's P2-local.
    assert "affects_conclusion" not in text
