"""Random formulas: a System must keep the values, slopes, domain and zeros of what was written."""

import pickle

import numpy as np

import supnorm as sn
from hunt.cases import Moot, Needless, Wrong, decades, family, pick
from hunt.expressions import FORMS, Exact, Pole, Undefined, as_system, mp, random_tree

NAMES = "x", "y"
# The exact values have 80 digits, of which cancellation may take some.
SLACK = mp.mpf(10) ** -50
# A zero is known to this distance.
BRACKET = mp.mpf(10) ** -30


def random_point(rng):
    special = pick(rng, 0.0, 1.0, -1.0, 2.0, 0.5)
    return pick(rng, special, rng.uniform(-1, 1), rng.uniform(0, 1), 3 * rng.normal())


def usable_points(tree, points):
    """Each with its exact value, or the exception that says why it has none, and its smoothness."""
    for point in points:
        exact = Exact(**dict(zip(NAMES, point, strict=False)))
        try:
            yield point, exact(tree), exact.is_smooth
        except Undefined as error:
            yield point, error, exact.is_smooth
        except Moot:
            pass


def random_formula(rng, n):
    """Its form, its tree, and a point round which it is smooth."""
    while True:
        form = pick(rng, *FORMS)
        tree = random_tree(rng, form, NAMES[:n], rng.integers(1, 5))
        for point, value, is_smooth in usable_points(tree, rng.uniform(-2, 3, (4, n)).tolist()):
            if is_smooth and not isinstance(value, Undefined):
                return form, tree, point


def compiled(rng, form, tree, x0):
    try:
        system = as_system(form, [tree], NAMES[: len(x0)], x0)
    except (TypeError, ValueError) as error:
        raise Needless(f"refused {form} {tree}: {error}") from None
    return pickle.loads(pickle.dumps(system)) if rng.random() < 0.2 else system


def holds(ends, value):
    return ends[0] - SLACK * (1 + abs(value)) <= value <= ends[1] + SLACK * (1 + abs(value))


def exact_slopes(tree, point):
    step = mp.mpf(10) ** -30
    x, y = map(mp.mpf, point)
    ahead = Exact(x=x + step, y=y)(tree), Exact(x=x, y=y + step)(tree)
    return np.array([(value - Exact(x=x, y=y)(tree)) / step for value in ahead], float)


@family(9)
def formula_values(rng):
    form, tree, x0 = random_formula(rng, 2)
    system = compiled(rng, form, tree, x0)
    points = [x0, *([random_point(rng), random_point(rng)] for _ in range(5))]
    for point, value, is_smooth in usable_points(tree, points):
        found, ends = system(point)[0], system.enclose(np.c_[point, point])[0]
        note = f"{form} {tree} at {point} is {value!r:.30}, but gives {found} in {ends}"
        if isinstance(value, Undefined):
            if is_smooth and not isinstance(value, Pole) and np.isfinite(found):
                raise Wrong(note)
        elif not holds(ends, value):
            raise Wrong(note)
        elif is_smooth and np.ptp(ends) < 1e-10 * abs(value):
            if not abs(found - value) <= 1e-9 * abs(value):
                raise Wrong(note)
            slopes, wanted = system.jac(point)[0], exact_slopes(tree, point)
            if (abs(slopes - wanted) > 1e-5 * (abs(wanted).max() + abs(found) + 1)).any():
                raise Wrong(f"{form} {tree} at {point} has slopes {wanted}, not {slopes}")


@family(6)
def formula_enclosures(rng):
    form, tree, x0 = random_formula(rng, 2)
    system = compiled(rng, form, tree, x0)
    centre = np.array(pick(rng, x0, [random_point(rng), random_point(rng)]))
    box = centre[:, None] + [-1, 1] * decades(rng, -3, 1, (2, 2)) * (rng.random((2, 2)) < 0.8)
    inside = [[pick(rng, *side, rng.uniform(*side)) for side in box] for _ in range(6)]
    inside += [centre, np.clip(centre.round(), *box.T)]
    box = np.where(rng.random((2, 2)) < 0.05, [-np.inf, np.inf], box)
    ends = system.enclose(pick(rng, box, box.tolist(), np.asfortranarray(box)))[0]
    for point, value, _ in usable_points(tree, inside):
        if not isinstance(value, Undefined) and not holds(ends, value):
            raise Wrong(f"{form} {tree} at {point} is {value}, outside {ends} for {box.tolist()}")


def zero_near(tree, x):
    """By the secant method, if it converges to a change of sign."""
    try:
        zero = mp.findroot(lambda t: Exact(x=t)(tree), (x, x + 1e-6), maxsteps=12, verify=False)
        left, right = (Exact(x=zero + side * BRACKET)(tree) for side in (-1, 1))
    except (Undefined, Moot, ZeroDivisionError, ValueError):
        return None
    return zero if left * right < 0 and 1e-45 < abs(left - right) < 1e-15 else None


@family(6)
def formula_zeros(rng):
    """A zero of the formula itself, or one planted by taking a number from it."""
    form, tree, x0 = random_formula(rng, 1)
    if rng.random() < 0.3 or (zero := zero_near(tree, x0[0])) is None:
        tree = "-", tree, float(Exact(x=x0[0])(tree))
        zero = zero_near(tree, x0[0])
    box = float(x0[0] if zero is None else zero) + np.array([-1, 1]) * decades(rng, -1, 0.7, 2)
    result = sn.find_roots(compiled(rng, form, tree, x0), box, prove=True, options={"maxiter": 200})
    note = f"{form} {tree} on {box.tolist()}: {result.message}"
    kept = np.concatenate([result.enclosures, result.undecided])[:, 0]
    if zero is not None and not any(a - BRACKET <= zero <= b + BRACKET for a, b in kept):
        raise Wrong(f"{float(zero)} is lost by {note}")
    for ends in result.enclosures[:3, 0]:
        values = [value for _, value, _ in usable_points(tree, ends[:, None])]
        if any(isinstance(value, Undefined) for value in values):
            raise Wrong(f"it is undefined on {ends}, for {note}")
        if len(values) == 2 and (min(values) > SLACK or max(values) < -SLACK):
            raise Wrong(f"it keeps its sign on {ends}, for {note}")
