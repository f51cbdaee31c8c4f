"""Seeded what-ifs. The fixture holds each run to the facts in `tests/facts.py`."""

import os
import random

import pytest

from fishery_common.suite.catalog import find
from tests.facts import assert_general_facts
from tests.support import PAPERS, load, spied

SEEDS = range(int(os.environ.get("FISHERY_SEEDS", 3)))
IN_EVERY_RUN = [("chauhan2017", 0)]  # Each paper's own tests add one chosen what-if.


def drawn(name, seed):
    """Four parameters, each moved by a factor of up to three either way."""
    (paper,), chance = find([name]), random.Random(f"{name} {seed}")
    movable = [parameter for parameter in paper.parameters.values() if parameter.default]
    return {p.name: float(f"{p.default * 3 ** chance.uniform(-1, 1):.3g}") for p in chance.sample(movable, 4)}


@pytest.mark.parametrize("name", PAPERS)
def test_the_facts_hold_at_the_defaults(report, name):
    assert spied(report / name)["marked"]
    assert_general_facts(report / name, {})


@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param(name, seed, marks=() if (name, seed) in IN_EVERY_RUN else pytest.mark.wide)
        for name in PAPERS
        for seed in SEEDS
    ],
)
def test_the_facts_hold_at_random_values(what_if, name, seed):
    values = drawn(name, seed)
    results = load(what_if(name, **values))
    moved = {key for key, value in values.items() if value != results["defaults"][key]}
    assert {key for key, origin in results["origins"].items() if origin == "overridden"} == moved
