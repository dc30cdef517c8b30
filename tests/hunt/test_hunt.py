"""A quick part of the hunt, on fixed seeds."""

from collections import Counter

import pytest

from hunt.__main__ import command
from hunt.cases import FAMILIES, NEEDLESS, RIGHT, WRONG, attempt

CASES = 20


@pytest.mark.parametrize("name", FAMILIES)
def test_no_wrong_verdict_and_few_failures(name):
    outcomes = {command(name, seed): attempt(name, seed) for seed in range(CASES)}
    assert {case: note for case, (kind, note) in outcomes.items() if kind == WRONG} == {}
    counts = Counter(kind for kind, _ in outcomes.values())
    assert counts[NEEDLESS] <= 2, outcomes
    assert counts[RIGHT] >= CASES / 2
