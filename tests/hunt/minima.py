"""Problems for `minimize`, `minimax` and `feasible`, most of them built from their answer."""

import numpy as np
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

from hunt.cases import Needless, Wrong, decades, family, pick, require_success
from hunt.disguises import Frame, padding, relaid, stored, units, with_copies
from hunt.forms import Rows, compiled, linear, make_noise, number, solve, unknowns
from hunt.roots import Planted, mixing

# Convex functions of u, with value and slope zero at u = 0.
CURVED = ["{u}**2", "{u}**2", "(cosh({u}) - 1)", "(expm1({u}) - {u})", "(sqrt(1 + {u}**2) - 1)"]
FLAT = ["{u}**4", "max({u}, 0)**2", "max(abs({u}) - 0.5, 0)**2", "max(-{u}, 0)**3"]
SIZE_LIMITS = [100, 100, 500]
# The level may miss by a hundred times the default tolerance.
ACCURACY = 1e-5
# And by this many times the noise, since the bound that is measured is about ten times too high.
NOISY = 1e3


class Objective(Rows):
    """Each function also holds the squared distance of the extra unknowns from their targets."""

    def plain(self, y):
        z = y[self.frame.n :] - self.frame.targets
        return super().plain(y) + z @ z if len(z) else super().plain(y)

    def plain_jacobian(self, y):
        matrix = super().plain_jacobian(y)
        matrix[:, self.frame.n :] = 2 * (y[self.frame.n :] - self.frame.targets)
        return matrix

    def plain_pattern(self):
        pattern = super().plain_pattern()
        pattern[:, self.frame.n :] = 1
        return pattern


class Program:
    """The least maximum of `functions`, with low <= y <= high, lower <= matrix y <= upper, and each
    of the formulas `curved` at most zero."""

    def __init__(self, n, functions=(), low=-np.inf, high=np.inf):
        self.n, self.functions, self.curved = n, list(functions), []
        self.low, self.high = np.full(n, low, float), np.full(n, high, float)
        self.matrix, self.lower, self.upper = np.empty((0, n)), np.empty(0), np.empty(0)

    def require(self, row, lower, upper):
        self.matrix = np.vstack([self.matrix, row])
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)

    def violation(self, y):
        values, sizes = self.matrix @ y, 1 + abs(self.matrix) @ abs(y)
        excess = np.maximum(self.lower - values, values - self.upper) / sizes
        return max([0, *excess, *compiled(self.curved, self.n)(*y)])

    def constraints(self, rng, frame):
        entries = []
        if len(self.lower):
            rows = with_copies(rng, len(self.lower))
            scales = units(rng, len(rows))
            matrix = np.pad(self.matrix[rows], ((0, 0), (0, frame.extra)))
            lower, upper = (
                scales * (side[rows] + matrix @ frame.shift) for side in (self.lower, self.upper)
            )
            matrix = stored(rng, scales[:, None] * frame.columns(matrix))
            entries.append(LinearConstraint(matrix, relaid(rng, lower), relaid(rng, upper)))
        if self.curved:
            formulas = [self.curved[i] for i in with_copies(rng, len(self.curved))]
            rows = Rows(formulas, frame, units(rng, len(formulas)))
            jac = pick(rng, "2-point", rows.jac, rows.sparse_jac)
            entries.append(NonlinearConstraint(rows, -np.inf, 0, jac))
        return entries

    def attempt(self, rng, start, answer=None, noise=0, job=None, may_pad=True, **keywords):
        """Sets `y`, the plain `level` there and `first_level` at the start, and `note`."""
        extra = padding(rng, SIZE_LIMITS, 0.005 * may_pad)
        frame = Frame(rng, start, answer, self.low, self.high, extra, answer is not None)
        job = job or ("minimize" if len(self.functions) == 1 and not keywords else "minimax")
        chosen = [0] if job == "minimize" else with_copies(rng, len(self.functions))
        scales = units(rng, len(chosen))
        if job != "feasible" or keywords:
            scales[:] = scales[0]
        formulas = [self.functions[i] for i in chosen]
        rows = Objective(formulas, frame, scales, make_noise(rng, noise) if noise else None)
        form, fun, more = rows.in_some_form(rng)
        if constraints := self.constraints(rng, frame):
            keywords["constraints"] = constraints
        result = solve(rng, job, fun, frame, **keywords, **more)
        y = frame.plain(result.x)
        self.level, self.first_level = (
            (abs if keywords.get("absolute") else np.array)(rows.plain(point)).max()
            for point in (y, frame.start)
        )
        self.y, self.resolution = y[: self.n], frame.resolution
        self.note = (
            f"{job} {form} {frame} unit={scales[0]:.0e} m={len(formulas)} "
            f"rows={len(self.lower)}+{len(self.curved)} nit={result.nit} nfev={result.nfev}"
        )
        return result

    def find_minimum(self, rng, start, best, answer=None, noise=0, note="", floor=1e-9, **keywords):
        """Every local minimum has the level `best`. Under `floor`, levels count as equal."""
        result = self.attempt(rng, start, answer, noise, **keywords)
        scale = min(abs(best), max(self.first_level - best, 1))
        if self.violation(np.clip(start, self.low, self.high)) > 0:  # the fall may be any
            scale = max(abs(best) / 100, scale)
        allowed = ACCURACY * scale + floor + NOISY * noise + 1e4 * self.resolution * (floor > 0)
        excess, violation = self.level - best, self.violation(self.y)
        note = f"best={best:.2g} excess={excess:.1g} violation={violation:.1g} {self.note} {note}"
        is_right = (
            excess <= allowed + 1e-13 * abs(best) and violation <= 1e-6 + 1e8 * self.resolution
        )
        if result.success and not is_right:
            raise Wrong(f"SOLVED {note}")
        require_success(result, note)

    def find_status(self, rng, start, status, note="", **keywords):
        """There is no answer, for the reason that this status gives."""
        result = self.attempt(rng, start, **keywords)
        if result.status.name != status:
            fault = Needless if result.status.name in ("STALLED", "BUDGET") else Wrong
            raise fault(
                f"{result.status.name} for {status} level={self.level:.2g} {self.note} {note}"
            )


def some_multiplier(rng):
    """Zero makes a limit degenerate."""
    return 0 if rng.random() < 0.15 else decades(rng, -2, 0.5)


def some_gradient(rng, n):
    gradient = rng.normal(size=n) * (rng.random(n) < 0.7)
    return gradient if gradient.any() else some_gradient(rng, n)


def convex_formula(rng, planted, value, gradient, shapes):
    """With this value and gradient at the answer."""
    terms = [pick(rng, *shapes).format(u=u) for u in planted.u] if shapes else []
    bend = linear(decades(rng, -1.5, 0.3, len(terms)), terms)
    return (
        f"{linear(gradient, unknowns(len(gradient)), value - gradient @ planted.answer)} + {bend}"
    )


def plant_limits(rng, program, planted, shapes):
    """Add limits, of which some are active. Returns their part of the Lagrangian's gradient.

    All the inequalities fall along one direction, so that the multipliers are bounded.
    """
    n, answer = program.n, planted.answer
    pull, inward = np.zeros(n), rng.choice([-1, 1], n) * rng.uniform(0.5, 1, n)
    for j in np.flatnonzero(rng.random(n) < 0.3):
        (program.low if inward[j] > 0 else program.high)[j] = answer[j]
        pull[j] -= np.sign(inward[j]) * some_multiplier(rng)
    for _ in range(rng.integers(n + 1)):
        gradient, kind = some_gradient(rng, n), rng.integers(4 if shapes else 3)
        if kind == 0 and n > 1:
            gradient -= inward * (gradient @ inward) / (inward @ inward)
            program.require(gradient, gradient @ answer, gradient @ answer)
            pull += rng.normal() * gradient
        elif abs(gradient @ inward) > 0.2:
            gradient *= -np.sign(gradient @ inward)
            room = pick(rng, 0, 0, decades(rng, -2, 0))
            pull += (room == 0) * some_multiplier(rng) * gradient
            if kind == 3:
                program.curved.append(convex_formula(rng, planted, -room, gradient, shapes))
            else:
                program.require(gradient, -np.inf, gradient @ answer + room)
    return pull


def planted_program(rng, count, shapes, has_limits, level=None):
    """A convex program that meets the Karush-Kuhn-Tucker conditions at the planted answer."""
    n = rng.integers(1, 7)
    planted, program = Planted(rng, n), Program(n)
    if level is None:
        level = pick(rng, 0, rng.normal(), rng.normal(), rng.normal() * decades(rng, -6, 6))
    pull = plant_limits(rng, program, planted, shapes) if has_limits else np.zeros(n)
    total = 1
    for _ in range(count - 1):
        gradient, room = some_gradient(rng, n), pick(rng, 0, 0, decades(rng, -2, 0))
        weight = (room == 0) * some_multiplier(rng)
        pull, total = pull + weight * gradient, total + weight
        program.functions.append(convex_formula(rng, planted, level - room, gradient, shapes))
    program.functions.append(convex_formula(rng, planted, level, -pull, shapes))
    return program, planted, level


def find_planted(rng, count, shapes, has_limits, noise=0):
    program, planted, level = planted_program(rng, count, shapes, has_limits)
    program.find_minimum(rng, planted.start, level, planted.answer, noise, f"noise={noise:.0e}")


@family(6)
def minimize_free(rng):
    find_planted(rng, 1, CURVED, False)


@family(10)
def minimize_constrained(rng):
    find_planted(rng, 1, CURVED, True)


@family(3)
def minimize_flats(rng):
    find_planted(rng, 1, CURVED + FLAT, rng.random() < 0.5)


@family(3)
def minimize_noisy(rng):
    find_planted(rng, rng.integers(1, 3), CURVED, rng.random() < 0.3, decades(rng, -12, -7))


@family(10)
def minimax_convex(rng):
    find_planted(rng, rng.integers(2, 8), CURVED, rng.random() < 0.5)


@family(8)
def minimax_linear(rng):
    find_planted(rng, rng.integers(1, 8), [], True)


@family(4)
def minimize_saddles(rng):
    """From a saddle or a maximum, or a line that leads to one. Every minimum has the same level."""
    planted = Planted(rng, n := rng.integers(1, 6))
    wells = [pick(rng, "({u}**2 - 1)**2", "(1 + cos(2*{u}))", "({u}**4 - 1)**2")]
    wells += [pick(rng, "({u}**2 - 1)**2", *CURVED) for _ in range(n - 1)]
    u = rng.uniform(-1, 1, n) * (rng.random(n) < 0.5) * (np.arange(n) > 0)
    start, level = planted.answer + np.linalg.solve(planted.matrix, u), pick(rng, 0, rng.normal())
    formula = linear(decades(rng, -1, 0.5, n), planted.through(wells), level)
    Program(n, [formula]).find_minimum(rng, start, level, note=wells)


@family(3)
def minimize_corners(rng):
    """At the start the gradient is zero, and the level falls only if several bounds are left at
    once, and others are not."""
    n, count = rng.integers(2, 7), rng.integers(2, 4)
    names, others = unknowns(n)[:count], unknowns(n)[count:]
    gain = decades(rng, -1, 1)
    cost = linear(decades(rng, -1, 1, len(others)), [pick(rng, f"{y}**2", y) for y in others])
    program = Program(n, [f"1 - {number(gain)}*{'*'.join(names)} + {cost}"], 0, 1)
    result = program.attempt(rng, np.zeros(n))
    if result.success and program.level > 1 - gain + ACCURACY * (1 + gain):
        raise Wrong(f"SOLVED at y={program.y} {program.note} {program.functions}")
    require_success(result, f"{program.note} {program.functions}")


@family(4)
def minimize_allocation(rng):
    """A sum of falling costs under a budget. The level may end many decades under its start."""
    n, size, power = rng.integers(1, 6), decades(rng, 0, 5), pick(rng, 0.5, 1, 2, 4)
    answer = size * rng.uniform(0.5, 2, n)
    prices = rng.uniform(0.5, 2, n)
    weights = prices * (answer / size) ** (power + 1)
    formula = linear(weights, [f"{y}**(-{power})" for y in unknowns(n)])
    program = Program(n, [formula], pick(rng, 1e-3, 0.1))
    program.require(prices, pick(rng, -np.inf, 0, prices @ answer), prices @ answer)
    best, note = weights @ answer**-power, f"size={size:.0e} power={power}"
    program.find_minimum(rng, rng.uniform(0.5, 1, n), best, note=note, floor=0, may_pad=False)


@family(3)
def minimize_entropy(rng):
    """Amounts over several decades under linear balances, with a slope that is infinite at zero."""
    n = rng.integers(3, 8)
    answer = decades(rng, -pick(rng, 1, 4, 9), 0, n)
    answer[:2] = rng.uniform(0.2, 1, 2)
    matrix = np.vstack([np.ones(n), np.r_[0, 1, rng.integers(0, 4, n - 2)]])[: rng.integers(1, 3)]
    slopes = rng.normal(size=len(matrix)) @ matrix - np.log(answer) - 1
    names = unknowns(n)
    formula = f"{linear(slopes, names)} + {' + '.join(f'{y}*log(max({y}, 1e-300))' for y in names)}"
    program = Program(n, [formula], 0)
    for row in matrix:
        program.require(row, row @ answer, row @ answer)
    best = slopes @ answer + answer @ np.log(answer)
    program.find_minimum(rng, np.full(n, 0.3), best, note=f"least={answer.min():.0e}")


@family(4)
def minimax_fit(rng):
    """A polynomial fit whose error is planted as a Chebyshev polynomial, which alternates."""
    n, level = rng.integers(1, 7), decades(rng, -6, 0)
    t = np.r_[np.cos(np.pi * np.arange(n + 1) / n), rng.uniform(-1, 1, 8)]
    matrix = np.vander((t + pick(rng, 0, 1)) / 2, n)
    answer = rng.normal(size=n)
    data = matrix @ answer + level * np.cos(n * np.arccos(t))
    formulas = [linear(row, unknowns(n), -b) for row, b in zip(matrix, data, strict=True)]
    start = pick(rng, 0, 1) * rng.normal(size=n)
    Program(n, formulas).find_minimum(rng, start, level, answer, may_pad=False, absolute=True)


@family(2)
def minimax_spread(rng):
    """Points as far apart as can be in a rectangle, from starts with some in a line. SLSQP, from
    points beside the answer, must find nothing lower within a small box."""
    count, sides = rng.integers(2, 6), np.array([1, pick(rng, 1, rng.uniform(0.5, 2))])
    pairs = [(2 * a, 2 * b) for a in range(count) for b in range(a)]
    formulas = [f"-(y{a} - y{b})**2 - (y{a + 1} - y{b + 1})**2" for a, b in pairs]
    program, start = Program(2 * count, formulas, 0, np.tile(sides, count)), rng.random((count, 2))
    start[: pick(rng, 0, 2, count), 0] = start[0, 0]
    require_success(program.attempt(rng, (start * sides).ravel(), may_pad=False), program.note)
    y, values = np.clip(program.y, 0, program.high), compiled(formulas, 2 * count)
    low, high = np.maximum(y - 0.02, 0), np.minimum(y + 0.02, program.high)
    below = {"type": "ineq", "fun": lambda v: v[-1] - np.array(values(*v[:-1]))}
    for _ in range(2):
        beside = np.r_[y + (rng.uniform(low, high) - y) / 100, program.level]
        box = optimize.Bounds(np.r_[low, -np.inf], np.r_[high, np.inf])
        found = optimize.minimize(lambda v: v[-1], beside, bounds=box, constraints=below, tol=1e-12)
        path = y + np.linspace(0, 1, 9)[:, None] * (np.clip(found.x[:-1], low, high) - y)
        levels = np.max(values(*path.T), axis=0) / abs(program.level) + 1
        if levels[-1] < -ACCURACY and levels.max() < ACCURACY / 100:
            raise Wrong(f"SOLVED, and lower by {-levels[-1]:.1g} nearby: y={y} {program.note}")


@family(5)
def feasible_convex(rng):
    depth, center = decades(rng, -4, 0), rng.random() < 0.3
    program, planted, _ = planted_program(rng, rng.integers(1, 7), CURVED, False, -depth)
    if center:
        keywords = {"job": "feasible", "center": True}
        return program.find_minimum(rng, planted.start, -depth, planted.answer, **keywords)
    result = program.attempt(rng, planted.start, planted.answer, job="feasible")
    note = f"depth={depth:.0e} level={program.level:.1g} {program.note}"
    if result.status.name == "STATIONARY" or (result.success and program.level > 0):
        raise Wrong(f"{result.status.name} {note}")
    return require_success(result, note)


@family(2)
def feasible_conflict(rng):
    gap = decades(rng, -4, 0)
    program, planted, _ = planted_program(rng, rng.integers(1, 7), CURVED, False, gap)
    program.find_status(rng, planted.start, "STATIONARY", f"gap={gap:.0e}", job="feasible")


@family(2)
def minimize_infeasible(rng):
    """The constraints are the functions of a minimax problem whose least level is above zero."""
    gap, shapes = decades(rng, -3, 0), pick(rng, CURVED, [])
    conflict, planted, _ = planted_program(rng, rng.integers(2, 5), shapes, False, gap)
    n = conflict.n
    program = Program(n, [convex_formula(rng, planted, 1, rng.normal(size=n), CURVED)])
    if shapes:
        program.curved = conflict.functions
    else:
        values = compiled(conflict.functions, n)
        constants = np.array(values(*np.zeros(n)))
        matrix = np.array([values(*axis) for axis in np.eye(n)]).T - constants[:, None]
        program.require(matrix * (abs(matrix) > 1e-9), np.full(len(matrix), -np.inf), -constants)
    program.find_status(rng, planted.start, "INFEASIBLE", f"gap={gap:.0e}")


@family(2)
def minimize_unbounded(rng):
    """The level falls without end along one unknown, however slowly. No success is right."""
    n, slope = rng.integers(1, 5), decades(rng, -4, 0)
    falling = pick(rng, "-y0", "-y0**2", "-log(1 + y0**2)", "-sqrt(1 + y0**2)", "-arcsinh(y0)")
    bends = [
        pick(rng, *CURVED).format(u=linear(row, unknowns(n)[1:])) for row in mixing(rng, n - 1)
    ]
    program = Program(n, [linear([slope] + [1] * (n - 1), [f"({falling})", *bends], 1)])
    if program.attempt(rng, rng.uniform(-2, 2, n) * (rng.random() < 0.8)).success:
        raise Wrong(f"SOLVED at y={program.y} slope={slope:.0e} {falling} {program.note}")
