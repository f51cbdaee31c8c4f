"""The notebooks' checks can fail: change one symbol or digit of what a paper prints, and the verdict changes."""

import random
import re

import pytest

import fishery_common as fc
from fishery_common.algebra.notation.reading import FUNCTIONS
from tests.support import PAPERS, spied


def changed_formula(text):
    """One seeded symbol becomes a new one, or one number grows."""
    words = [m for m in re.finditer(r"[^\W\d]\w*|\d+", text) if m[0] not in (*FUNCTIONS, "t")]
    word = random.Random(text).choice(words)
    other = str(int(word[0]) + 1) if word[0].isdigit() else "(zeta9)"
    return text[: word.start()] + other + text[word.end() :]


def changed_numbers(text):
    """For each coordinate, the text with its last digit moved by five."""
    for digit in re.finditer(r"(?<![eE^][-+])(?<![eE^])\d(?![\d.])", text):
        yield text[: digit.start()] + str((int(digit[0]) + 5) % 10) + text[digit.end() :]


def mutants(name, printed):
    if name == "solves":
        return [printed | {key: changed_formula(str(value))} for key, value in printed.items()]
    return list(changed_numbers(printed)) if name == "number" else [changed_formula(str(printed))]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_changed_symbol_or_digit_changes_the_verdict(report, results, paper):
    calls = spied(report / paper)["calls"]
    tried = set()
    for name, (printed, *rest), keywords in calls:
        changed = mutants(name, printed)
        assert changed, printed
        for mutant in changed:
            assert getattr(fc, name)(mutant, *rest, **keywords).verdict != "reproduced", (printed, mutant)
        texts = [f"{key} = {value}" for key, value in printed.items()] if name == "solves" else [str(printed)]
        tried.add(" ".join(", ".join(texts).split()))

    parts = [part for claim in results[paper]["claims"] for part in claim["parts"] or [claim]]
    passed = {part["printed"] for part in parts if part["printed"] and part["verdict"] == "reproduced"}
    assert passed
    assert passed - tried <= {"dies out from 4.74"}  # A bound, so a larger number is true as well.
