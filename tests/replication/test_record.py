"""What a record makes of a claim: its fault, the values that it rests on, and how it is shown."""

import re
from dataclasses import replace

import pytest

import fishery_common as fc
from fishery_common.text import findings, prose

WRONG, RIGHT = fc.holds(False, 1), fc.holds(True)


def paper(**injected):
    """A record after papermill has set these names."""
    cell = "# Parameters\n" + "".join(f"{name} = {value!r}\n" for name, value in injected.items())
    namespace = {"a": 1, "b": 2, "c": 3, "In": [cell], **injected}
    return fc.Replication("p", namespace, printed="a=1", assumed="b = 2,", calibrated={"c": 3})


def test_faults_are_counted_once_and_by_class():
    record = paper()
    record.claim("again", "§1", "", WRONG, follows_from="result")
    record.claim("slip", "§2", "", WRONG, fault="misprint", effect="It doubles $x$.")
    record.claim("result", "§3", "", WRONG, follows_from="slip")
    record.claim("false", "§4", "", WRONG, fault="error", affects_conclusion=True)
    record.claim("old", "§5", "", WRONG)
    assert record.finish().caption.endswith("Distinct faults: 1 error, 1 misprint, 1 unclassified.")
    (fault,) = findings.faults(record.results())["misprint"]
    assert [(c["id"], c["fault"]) for c in fault.followers] == [("again", "misprint"), ("result", "misprint")]
    red = findings.FAULTS["error"].colour
    assert [red in record.claims[id]._repr_html_() for id in ("slip", "false")] == [False, True]


def test_only_a_contradicted_claim_has_a_fault_or_passes_one_on():
    record = paper(a=2)
    blame = {"fault": "error", "effect": "Much.", "follows_from": "source"}
    record.claim("source", "§", "", WRONG, depends="a", fault="error")
    record.claim("holds", "§", "", RIGHT, **blame)
    record.claim("fails", "§", "", WRONG, **blame)
    found = [[claim[key] for key in blame] for claim in record.results()["claims"]]
    assert found == [[None] * 3, [None] * 3, ["error", "Much.", None]]


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"fault": "misprints"}, "did you mean 'misprint'"),
        ({"fault": "misprint", "affects_conclusion": True}, "never affects"),
        ({"follows_from": "slip", "affects_conclusion": True}, "never affects"),
        ({"follows_from": "slap"}, "did you mean 'slip'"),
        ({"follows_from": "x"}, "circle"),
        ({"follows_from": "after"}, "circle"),
    ],
)
def test_a_fault_that_breaks_the_rule_is_refused(keywords, words):
    def run():
        record = paper()
        record.claim("slip", "§", "", WRONG, fault="misprint")
        record.claim("x", "§", "", WRONG, **keywords)
        record.claim("after", "§", "", RIGHT, follows_from="x")
        record.finish()

    with pytest.raises(ValueError, match=words):
        run()


@pytest.mark.parametrize(
    ("check", "depends", "verdict"),
    [
        (WRONG, "a", "contradicted"),
        (WRONG, "a b", "undetermined"),
        ({"one": WRONG, "two": RIGHT}, "c", "undetermined"),
        ({"one": WRONG, "two": fc.counterexample(True, 1)}, "b", "contradicted"),
    ],
)
def test_no_number_is_contradicted_by_a_value_that_we_chose(check, depends, verdict):
    claim = paper().claim("x", "§", "", check, depends=depends, fault="error")
    assert claim.verdict == verdict
    assert (claim.fault is None) == claim.note.endswith(f": {depends[-1]}.") == (verdict == "undetermined")


@pytest.mark.parametrize("choice", [True, "True", "b c", "c, b"])
def test_values_given_as_printed_are_judged(choice):
    record = paper(b=2, c=4, as_printed=choice)
    assert set(record.origins.values()) == {"printed"}
    assert record.defaults["c"] == 3
    for check in (RIGHT, WRONG):
        claim = record.claim("x", "§", "", check, depends="a b c", fitted="c", note="c was fitted.")
        assert claim.verdict == check.verdict
        assert "fitted" not in claim.note
    assert record.claim("x", "§", "", WRONG, instead="So.", confirmed=WRONG).instead == ""


def test_values_that_were_not_given_stay_ours():
    record = paper(a=5, b=7, as_printed="b")
    assert record.origins == {"a": "overridden", "b": "printed", "c": "calibrated"}
    claims = [record.claim("x", "§", "", check, depends="b", fitted="c") for check in (RIGHT, WRONG)]
    assert [claim.verdict for claim in claims] == ["calibrated", "undetermined"]
    assert all(claim.note.endswith("we chose: c.") for claim in claims)
    with pytest.raises(ValueError, match="did you mean 'b'"):
        paper(as_printed="B")


def test_a_notebook_may_use_the_name_as_printed_for_a_formula():
    for formula in ("a*x", fc.expression("a")):
        assert fc.Replication("p", {"a": 2, "as_printed": formula}, printed="a=1").as_printed == []


@pytest.mark.parametrize("values", ["a", "a=1 a=2", "a=0,5", "a=one", "=1"])
def test_a_bad_list_of_values_is_refused(values):
    with pytest.raises(ValueError, match=r"'a|'=1"):
        fc.Replication("p", {"a": 1}, printed=values)


def test_a_wrong_formula_stands_above_its_correction_and_its_witness():
    check, mended = fc.formula("r*K/2", "K*r/4"), fc.formula("r*K/4", "K*r/4")
    check = replace(check, detail="At K = 1 they differ.", witness="At K = 1 they differ.")
    html = paper().claim("x", "§", "", check, instead="So.", confirmed=mended)._repr_html_()
    shown, folded = html.split("<details", 1)
    assert shown.index(">printed<") < shown.index("{2}") < shown.index(">corrected<") < shown.index("{4}")
    assert "K*r" not in html
    assert "$K$</span> = 1" in shown
    assert ">printed<" not in folded


def test_a_wrong_abbreviation_is_boxed_and_a_lyapunov_function_is_shown():
    check, mended = (fc.formula("M/N", "(a + b)/c", M=M, N="c") for M in ("a - b", "a + b"))
    latex = paper().claim("x", "§", "", check, instead="So.", confirmed=mended).stored()["latex"]
    assert latex["corrected_where"] == r"\boxed{M = a + b},\quad N = c"


def test_an_abbreviation_that_a_correction_brings_in_is_no_fault():
    wrong, right = fc.formula("N", "a + c", N="c"), fc.formula("M + N", "a + c", M="a", N="c")
    latex = paper().claim("x", "§", "", wrong, instead="So.", confirmed=right).stored()["latex"]
    assert latex["where"] == r"N = c,\quad M = a"
    assert "corrected_where" not in latex
    logistic = fc.Model({"x": "r*x*(1 - x)"}, {"r": 1})
    html = paper().claim("x", "§", "", fc.globally_stable(logistic, {"x": 1}))._repr_html_()
    assert html.count(">function<") == html.count("the equilibrium exists") == 1


def test_the_hypotheses_of_separate_cases_are_not_shown_as_holding_at_once():
    cases = {
        "above": fc.decreasing("b - a", "b - a", assuming=["a > b", "b > 1"]),
        "below": fc.decreasing("a - b", "a - b", assuming=["a < b", "b > 1"]),
    }
    claim = paper().claim("x", "§", "", cases)
    assert claim.stored()["assuming"] == ["a > b", "b > 1", "a < b"]
    head, _, parts = claim._repr_html_().partition("above: dV/dt")
    above, _, below = parts.partition("below: dV/dt")
    shown = [set(re.findall(r"\w \\[gl]t \w", html)) for html in (head, above, below)]
    assert shown == [{r"b \gt 1"}, {r"a \gt b"}, {r"a \lt b"}]


@pytest.mark.parametrize(
    ("text", "plain", "formulas"),
    [
        (r"At $\tau_c \ge \frac{x_1^*}{b c}$,\n  so".replace(r"\n", "\n"), "At τ_c ≥ x1*/(bc), so", 1),
        ("$1.8e+04$, $5e-06$, $2e-1$", "1.8×10^4, 5×10^(−6), 2e − 1", 3),
        ("$5 and $6", "$5 and $6", 0),
        ("$5-$6, or $ alone", "$5-$6, or $ alone", 0),
        (r"It costs $5 if $p < 2$, or \$x\$ <b>", "It costs $5 if p < 2, or $x$ <b>", 1),
    ],
)
def test_mathematics_in_a_sentence(text, plain, formulas):
    assert prose.plain(text) == plain
    assert prose.html(text).count('class="math"') == prose.markdown(text).count("$`") == formulas
    assert "<b>" not in prose.html(text)


def test_what_was_held_at_the_defaults_says_so_only_if_the_run_changed_it():
    record = fc.Replication("one", {"a": 2.5, "b": 4, "p": 1}, printed="a=3 b=4", assumed="p=10")
    said = [record.claim("id", "§1", "True.", fc.holds(True), held=held).held for held in ("a b", "b", "a p")]
    assert said == ["At the paper's values (a = 3).", "", "At the default values (a = 3, p = 10)."]
    picture = record.figure("fig1", fc.curves("t", [0, 1], {"x": [0, 1]}), "Fig. 1.", held="a")
    assert picture.caption == "Fig. 1. At the paper's values (a = 3)."


def test_a_home_folder_is_expanded_and_only_an_earlier_runs_figures_are_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for id in ("old", "new"):
        record = fc.Replication("one", {"output_dir": "~/x"})
        record.figure(id, fc.curves("t", [0, 1], {"x": [0, 1]}), "")
        record.finish()
        (tmp_path / "x" / "figures" / "mine.png").touch()
    assert sorted(path.name for path in tmp_path.glob("x/figures/*")) == [
        "mine.png",
        "new.csv",
        "new.pdf",
        "new.png",
    ]
