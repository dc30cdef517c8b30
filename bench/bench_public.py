"""How many public problems are solved, beside SciPy.

Each answer is evaluated again here, so no solver's own flag decides.
"""

import time
from collections import defaultdict

import jax
import numpy as np
import pytest
from scipy import optimize, stats

import supnorm as sn
from cutest import compiled, equations, flat, hock_schittkowski
from figures import multiple
from lower_points import lower_point

pytestmark = pytest.mark.filterwarnings("ignore")

# Systems start from these multiples of their standard start, as Moré, Garbow and Hillstrom's do.
FACTORS = 1, 10, 100
# The most that a root's residuals, a minimum's violation and its relative excess may be.
RESIDUAL, VIOLATION, NEAR_THE_BEST = 1e-8, 1e-7, 1e-6
# A success is false with a violation over this, or a residual over this share of its terms (or 1).
# So is a minimum with a lower feasible point beside it.
PLAINLY_WRONG = 1e-6


class Tally:
    def __init__(self):
        self.count, self.seconds, self.false = 0, defaultdict(dict), defaultdict(list)

    def run(self, solvers):
        """Each solver's result and best time. One that refuses the problem has none."""
        self.count += 1
        outcomes = {}
        for name, solve in solvers.items():
            times = []
            try:
                while len(times) < 3 and sum(times) < 0.1:
                    start = time.perf_counter()
                    result = solve()
                    times.append(time.perf_counter() - start)
            except (TypeError, ValueError):
                if name == "supnorm":
                    raise
            else:
                outcomes[name] = result, min(times)
        return outcomes

    def publish(self, report, kind):
        ours = self.seconds["supnorm"]
        for name, solved in self.seconds.items():
            print(name, "is falsely successful on", self.false[name])
            print(name, "misses", sorted(set().union(*self.seconds.values()) - set(solved)))
            ratio = stats.gmean([solved[key] / ours[key] for key in solved if key in ours])
            false = "" if "least_squares" in name else len(self.false[name])
            report(f"{self.count} {kind}: {name}", len(solved), false, multiple(ratio))


def judge_roots(tally, problem, x0, bounds):
    """Square systems only, since most of the others are fits with no root. SciPy takes no fixed
    unknowns, so those are left out. Every solver differences the Jacobian."""
    is_free, whole = bounds.lb < bounds.ub, jax.numpy.asarray(x0)
    x0, bounds = x0[is_free], optimize.Bounds(bounds.lb[is_free], bounds.ub[is_free])

    def residuals(x):
        return flat(problem.constraint(whole.at[is_free].set(x))[0])

    if jax.eval_shape(residuals, x0).size == x0.size:
        functions = compiled(residuals, x0)
        for factor in FACTORS:
            start = np.clip(factor * x0 if x0.any() else x0 + factor - 1, bounds.lb, bounds.ub)
            judge_start(tally, f"{problem.name} × {factor}", *functions, start, bounds)


def judge_start(tally, case, fun, jac, x0, bounds):
    limits = bounds if np.isfinite([bounds.lb, bounds.ub]).any() else None
    tight = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-15)
    solvers = {
        "supnorm": lambda: sn.root(fun, x0, bounds=limits),
        "SciPy's root": lambda: optimize.root(fun, x0, tol=1e-12),
        "SciPy's least_squares": lambda: optimize.least_squares(fun, x0, bounds=bounds, **tight),
    }
    for name, (result, seconds) in tally.run(solvers).items():
        errors, terms = abs(fun(result.x)), np.nan_to_num(abs(jac(result.x)) @ abs(result.x))
        is_inside = np.min(bounds.residual(result.x)) >= 0
        if is_inside and errors.max() <= RESIDUAL:
            tally.seconds[name][case] = seconds
        elif result.success and not (errors <= PLAINLY_WRONG * np.maximum(terms, 1)).all():
            tally.false[name].append(case)


def judge_minima(tally, problem, x0, bounds):
    """Both solvers have exact first derivatives."""
    fun, jac = compiled(lambda x: problem.objective(x, problem.args), x0)
    constraints = []
    for k, part in enumerate(problem.constraint(x0)):
        if any(map(np.size, jax.tree.leaves(part))):
            values, slopes = compiled(lambda x, k=k: flat(problem.constraint(x)[k]), x0)
            constraints.append(optimize.NonlinearConstraint(values, 0, (0, np.inf)[k], slopes))
    given = {"fun": fun, "x0": x0, "jac": jac, "bounds": bounds, "constraints": constraints}
    options = {"ftol": 1e-10, "maxiter": 1000}
    outcomes = tally.run(
        {
            "supnorm": lambda: sn.minimize(**given),
            "SciPy's SLSQP": lambda: optimize.minimize(**given, method="SLSQP", options=options),
        }
    )
    values = {}
    for name, (result, _) in outcomes.items():
        room = [*bounds.residual(result.x)]
        room += [np.minimum(c.fun(result.x), c.ub - c.fun(result.x)) for c in constraints]
        violation = -np.concatenate(room).min()
        if violation <= VIOLATION and np.isfinite(fun(result.x)):
            values[name] = fun(result.x)
        if result.success and not (
            violation <= PLAINLY_WRONG
            and lower_point(fun, jac, result.x, bounds, constraints) is None
        ):
            tally.false[name].append(problem.name)
    for name, value in values.items():
        if value <= min(values.values()) + NEAR_THE_BEST * max(abs(value), 0.01):
            tally.seconds[name][problem.name] = outcomes[name][1]


@pytest.mark.parametrize(
    ("kind", "problems", "judge"),
    [
        ("runs on equations", equations, judge_roots),
        ("constrained minimisations", hock_schittkowski, judge_minima),
    ],
)
def test_public_problems(report, kind, problems, judge):
    tally = Tally()
    for problem in problems():
        judge(tally, *problem)
    tally.publish(report, kind)
    assert tally.false["supnorm"] == []
