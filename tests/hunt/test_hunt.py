"""A quick part of the hunt, on fixed seeds."""

from collections import Counter

import pytest

from hunt.__main__ import command
from hunt.cases import FAMILIES, NEEDLESS, OFFSETS, RIGHT, SIZES, WRONG, attempt

CASES = 20


@pytest.mark.parametrize("name", FAMILIES)
def test_no_wrong_verdict_and_few_failures(name):
    outcomes = {command(name, seed): attempt(name, seed) for seed in range(CASES)}
    assert {case: note for case, (kind, note) in outcomes.items() if kind == WRONG} == {}
    counts = Counter(kind for kind, _ in outcomes.values())
    assert counts[NEEDLESS] <= CASES / 4, outcomes
    assert counts[RIGHT] >= CASES / 2


@pytest.mark.parametrize(
    "case",
    [
        ("minimax_convex", 700000855),  # a floor that an exponential inflates
        ("minimax_convex", 700004203),  # a variable that is all but on its bound
        ("minimax_spread", 700003686),  # a row whose slope is rounding blocks nothing
        ("minimize_saddles", 700001080),  # waves read as noise
        ("minimize_saddles", 4100016504),  # a flat top among 505 unknowns
        ("minimize_noisy", 2100027086),  # a flat that a bound cramps
        ("minimize_noisy", 2200008200),  # a fall that a first move shows
        ("minimize_noisy", 2300001886),  # noise that was not measured
        ("minimize_noisy", 2300006096),  # a unit from a secant across an overflow
        ("minimize_noisy", 2400000875),  # a slope of noise in a normal
        ("rootless_gap", 4100043597),  # one jump on a short line
        ("rootless_gap", 4100019543),  # waves over a guessed size
        ("rootless_gap", 4100080882),  # a step that was shortened and lengthened in turn
        ("root_fading", 4100053951),  # a path that misses the start by rounding
        ("rootless_contradiction", 3100003798),  # noise that a restart went to
        ("rootless_contradiction", 4100035303),  # moves that miss the null space
        ("rootless_gap", 4200015683),  # a drift straight out from the origin
        ("rootless_balances", 4200033776),  # a drift in uphill steps
        ("rootless_vanishing", 4200042212),  # an edge that a long path cannot resolve
        ("minimize_constrained", 4200049318),  # rejected steps that let the radius grow
        ("root_noisy", 4400120503),  # waves that a shorter line resolves
        ("rootless_gap", 4900013784),  # waves that only a far shorter line resolves
        ("rootless_calibration", 4900018905),  # an unknown at zero, which no move tested
        ("minimax_linear", 4400080935),  # a ray of minima
        ("rootless_contradiction", 5300028054),  # a Newton step along the null space
        ("fir_planted", 5200024163),  # a summit in the long side of a lopsided bracket
        ("minimax_convex", 5200002625),  # rows that a guessed unit puts at their limits
        ("minimize_entropy", 5200013273),  # noise from the multiplier of a false slope
        ("minimize_noisy", 5000128859),  # a true promise, taken for the edge of a flat
        ("minimax_convex", 5000105990),  # forward differences that vanish off the minimum
        ("minimize_saddles", 4400124538),  # a flat top in a variable that never moved
        ("minimize_saddles", 4500000139, SIZES),  # the same, with a size far too large
        ("root_noisy", 4600000106, OFFSETS),  # the rounding of a line that has risen far
        ("rootless_vanishing", 4600012761, OFFSETS),  # the last steps of a fading residual
        ("minimize_entropy", 4600004054, OFFSETS),  # one hold that hides another
        ("minimax_convex", 4600001900, OFFSETS),  # sizes from multipliers of 1e166
        ("minimize_saddles", 4800001816, SIZES),  # a flat top that is along no axis
        ("minimax_linear", 4800000482, SIZES),  # a drift to where the level is all rounding
        ("minimax_linear", 4800001825, SIZES),  # a Jacobian from before the steps were fitted
        ("minimize_infeasible", 5800019347),  # a divergence that began outside the constraints
        (
            "minimize_constrained",
            5900102129,
        ),  # limits that differ by rounding
        ("rootless_gap", 5900062835),  # weak waves on a steep slope
        ("minimize_saddles", 5900164753),  # a flat top that cubic terms make look curved
        ("minimize_constrained", 6100000006, SIZES),  # products that overstate the curvature
    ],
)
def test_cases_that_each_need_a_rule_of_their_own(case):
    kind, note = attempt(*case)
    assert kind in (RIGHT, NEEDLESS), note


@pytest.mark.parametrize(
    "case",
    [
        ("program_degenerate", 6300000076),  # a first mu from one guessed size
        ("program_degenerate", 6300000034),
        ("program_degenerate", 6300000077),  # boxes far wider than the sizes
        ("minimax_convex", 6100000048, SIZES),  # diagonal entries that probing misses
    ],
)
def test_cases_that_the_interior_method_solves_by_a_rule(case):
    assert attempt(*case) == (RIGHT, "")
