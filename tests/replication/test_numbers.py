from contextlib import suppress
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishery_common as fc
from fishery_common.replication.numbers import number

ROOT = -0.1132 + 0.2371j


@pytest.mark.parametrize(
    ("printed", "right", "wrong"),
    [
        ("-0.11+0.24i", ROOT, ROOT.conjugate()),
        ("−0.11 − i0.24", ROOT.conjugate(), -0.11),
        ("–0.11 ± 0.24i", ROOT.conjugate(), -ROOT),
        ("-0.11 ± 0.24i", [ROOT.conjugate(), ROOT], [ROOT, ROOT]),
        ("-2, -0.11 ± 0.24j", [-2, ROOT, ROOT.conjugate()], [2, ROOT, ROOT.conjugate()]),
        ("±1.19i", 1e-9 - 1.191j, 0.1 + 1.19j),
        ("1e-3-2e-3i", 0.001 - 0.002j, 0.001 - 0.003j),
        ("±2.0", [-2, 2], [2, 2]),
        ("-0.318", -0.318 + 1e-16j, -0.318 + 1.337j),
        ("0", 0j, 1.19j),
        ("0", 0.3, 0.3j),
        ("1/3", 1 / 3, 0.3),
        ("½", 0.5, 0.52),
        ("2.2×10^5", 224_000, 226_000),
        ("2.2 x 10⁻⁵", 2.24e-5, 2.2e5),
        ("2.2·10^(–5)", 2.24e-5, 2.26e-5),
        ("5%", 0.054, 0.056),
        ("12 500", 12_500.4, 12.5),
        ("12\N{THIN SPACE}500.5", 12_500.5, 500.5),
        ("220,000", 220_000, 230_000),
        ("(220,000)", [220, 0], [220, 1]),
        ("(1,200, 3,400.5)", [1200, 3400.5], [1200, 3500]),
        ("0,77", 0.77, 77),
        ("(0,77; 1.234,5)", [0.77, 1234.5], [0.77, 1.2345]),
    ],
)
def test_numbers_as_papers_set_them(printed, right, wrong):
    assert number(printed, right).verdict == "reproduced"
    assert number(printed, wrong).verdict == "contradicted"


def test_a_likely_cause_is_named_but_changes_no_verdict():
    assert number("0.16", 1 / 6).verdict == "contradicted"
    assert "cut off" in number("0.16", 1 / 6).detail
    assert "cut off" in number("-0.16", -1 / 6).detail
    assert "cut off" not in number("0.17", 0.163).detail
    assert "per cent" in number("5%", 5.0).detail


@pytest.mark.parametrize(
    ("printed", "computed", "message"),
    [
        ("1,234", 1.234, "comma"),
        ("5.2 ± 0.3", 5.2, "margin"),
        ("2.2 × 105", 2.2e5, "not a number"),
        ("1½", 1.5, "not a number"),
        ("1/0", 1, "not a number"),
        ("1e999999999", 1, "not a number"),
    ],
)
def test_a_number_in_doubt_is_refused(printed, computed, message):
    with pytest.raises(ValueError, match=message):
        number(printed, computed)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.text("0129.,;+-−±ie×^⁵/% ()", max_size=9), st.sampled_from([0, 1.5, ROOT, [1, 2], None]))
@pytest.mark.thorough
def test_any_text_gives_a_verdict_or_a_value_error(printed, computed):
    with suppress(ValueError):
        assert number(printed, computed).verdict in ("reproduced", "approximate", "contradicted")


@pytest.mark.parametrize(
    ("printed", "computed", "verdict"),
    [
        ("0.77", 0.7741, "reproduced"),
        ("0.770", 0.7741, "approximate"),
        ("0.77", 0.7751, "approximate"),
        ("0.77", 0.7778, "contradicted"),
        ("5e-6", 5.4e-6, "reproduced"),
        ("-2.0", 2, "contradicted"),
        ("0", 0.6, "contradicted"),
        ("(1.0, 2.0)", (1, 2.3), "contradicted"),
        ("1", None, "contradicted"),
    ],
)
def test_numbers(printed, computed, verdict):
    assert fc.number(printed, computed).verdict == verdict


@given(st.floats(-1e4, 1e4), st.integers(0, 6))
def test_verdicts_respect_the_printed_digits(value, places):
    unit = Decimal(1).scaleb(-places)
    rounded = Decimal(repr(value)).quantize(unit)
    assert fc.number(f"{rounded:f}", value).verdict == "reproduced"
    assert fc.number(f"{rounded + 2 * unit:f}", value).verdict != "reproduced"


@pytest.mark.parametrize(
    ("printed", "computed"), [(4.95, 4.95), ("about 5", 5), ("(1, 2)", 1), ("1", np.nan)]
)
def test_a_number_that_cannot_be_judged_is_refused(printed, computed):
    with pytest.raises((TypeError, ValueError)):
        fc.number(printed, computed)


def test_a_number_that_is_only_about_right_shows_its_tolerance():
    check = fc.number("125", 131.25, within=10)
    assert (check.verdict, check.latex) == ("reproduced", {"within": "10"})
    assert "up to 10" in check.detail
    assert fc.number("125", 135.1, within=10).verdict == "contradicted"
    assert fc.number("0.5", 0.8, within=0.3).verdict == "reproduced"
    assert fc.number("125", 125.4, within=0.1).verdict == "reproduced"
    assert [fc.number("(0, 20)", (x, 21), within=2).verdict for x in (-2, 3)] == [
        "reproduced",
        "contradicted",
    ]


@pytest.mark.parametrize("within", [-1, np.nan, np.inf, "10%"])
def test_a_tolerance_must_be_a_size(within):
    with pytest.raises(ValueError, match="within"):
        fc.number("125", 131.25, within=within)
