"""A check of a claimed minimum, without supnorm: is there a lower feasible point beside it?

SciPy's SLSQP proposes points, from the answer and from random starts round it, so that it slides
off a saddle too. Only the values of the functions decide.
"""

import numpy as np
from scipy import optimize

# Beside means within this fraction of each unknown, or of 1.
RADIUS = 1e-2
STARTS = 8
# Lower means by this fraction of the value, or of 1.
DECREASE = 1e-6
# The search keeps this far inside the inequalities, since its point must meet them exactly: at a
# cusp, a tiny violation buys a large decrease. Equalities must hold to the next.
MARGIN, EQUALITY_ERROR = 1e-9, 1e-11


def is_feasible(x, constraints):
    return all(
        (np.where(c.lb == c.ub, EQUALITY_ERROR, 0) >= np.maximum(c.lb - v, v - c.ub)).all()
        for c in constraints
        for v in [np.asarray(c.fun(x))]
    )


def tightened(constraint):
    margin = np.where(constraint.lb == constraint.ub, 0, MARGIN)
    return optimize.NonlinearConstraint(
        constraint.fun, constraint.lb + margin, constraint.ub - margin, constraint.jac
    )


def lower_point(fun, jac, x, bounds, constraints):
    """Such a point, or None. `constraints` is a list of NonlinearConstraint."""
    reach, rng = RADIUS * np.maximum(abs(x), 1), np.random.default_rng(0)
    low, high = (np.clip(x + side * reach, bounds.lb, bounds.ub) for side in (-1, 1))
    enough = fun(x) - DECREASE * max(abs(fun(x)), 1)
    for start in np.clip(x, low, high), *rng.uniform(low, high, (STARTS, len(x))):
        found = optimize.minimize(
            fun,
            start,
            jac=jac,
            method="SLSQP",
            bounds=optimize.Bounds(low, high),
            constraints=[*map(tightened, constraints)],
            options={"ftol": 1e-14, "maxiter": 200},
        )
        point = np.clip(found.x, low, high)
        if fun(point) < enough and is_feasible(point, constraints):
            return point
    return None
