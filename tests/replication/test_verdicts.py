"""Each kind of check accepts a true claim and rejects a slightly altered one."""

import numpy as np
import pytest

import fishery_common as fc
from tests.theorems import outcome


def test_facts_samples_and_counter_examples():
    assert [fc.holds(x).verdict for x in (True, False)] == ["reproduced", "contradicted"]
    assert [fc.sampled(np.array([True, x]), "").verdict for x in (True, False)] == [
        "reproduced",
        "contradicted",
    ]
    assert [fc.counterexample(x, 1).verdict for x in (True, False)] == ["contradicted", "undetermined"]
    with pytest.raises(TypeError):
        fc.holds("yes")


def test_a_group_is_no_better_than_its_worst_part():
    proved, tried = fc.positive("x"), fc.sampled(np.array([True]), "")
    assert outcome(fc.all_of({"a": proved, "b": tried})) == ("reproduced", "sampled")
    assert fc.all_of({"a": proved, "b": fc.illegible("torn")}).verdict == "undetermined"
    assert fc.all_of({"a": fc.holds(False), "b": fc.illegible("torn")}).verdict == "contradicted"


def paper(**values):
    return fc.Replication(
        "p", {"a": 1, "b": 2, "c": 3} | values, printed={"a": 1}, assumed={"b": 2}, calibrated={"c": 3}
    )


def test_a_claim_is_not_applicable_only_if_it_depends_on_a_changed_parameter():
    record = paper(a="5e-6")
    assert record.origins == {"a": "overridden", "b": "assumed", "c": "calibrated"}
    verdicts = [record.claim("x", "§", "", fc.holds(True), depends=name).verdict for name in "ab"]
    assert verdicts == ["not_applicable", "reproduced"]
    assert [record.printed_point((1, 2), name) for name in "ab"] == [None, (1, 2)]


def test_a_fitted_agreement_is_calibrated_and_a_fitted_miss_is_not():
    verdicts = [paper().claim("x", "§", "", fc.holds(x), fitted="c").verdict for x in (True, False)]
    assert verdicts == ["calibrated", "contradicted"]


def test_a_correction_must_pass_its_own_check():
    with pytest.raises(ValueError, match="fails its own check"):
        paper().claim("x", "§", "", fc.holds(False), instead="So.", confirmed=fc.holds(False))
    with pytest.raises(ValueError, match="needs both"):
        paper().claim("x", "§", "", fc.holds(False), instead="So.")
