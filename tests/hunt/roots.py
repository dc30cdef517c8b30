"""Systems for `root`. Most are B φ(A y - c), where the zeros of each function φ_i are known."""

import numpy as np
from scipy import sparse

from hunt.cases import Moot, Wrong, decades, family, pick, require_success
from hunt.disguises import Frame, padding, units, with_copies
from hunt.forms import Rows, compiled, linear, make_noise, number, solve, unknowns

# Functions of u whose only small values are next to their zeros, of which u = 0 is one.
RISING = ["{u}", "{u} + {u}**3", "expm1({u})", "expm1(5*{u})", "sinh({u})", "{u} + 0.8*sin({u})"]
SATURATING = ["tanh({u})", "arctan(3*{u})", "{u}/sqrt(1 + {u}**2)", "1 - exp(-{u})"]
WITH_POLES = ["{u}/({u} + 3)", "log(1 + {u}/3)", "sqrt({u} + 4) - 2", "1/({u} - 3)**2 - 1/9"]
WITH_FLATS = ["max({u}, -1)", "max({u}, 0)", "max({u} - 0.5, 0) + min({u} + 0.5, 0)"]
KINKED = ["{u} + 3*max({u}, 0)", "{u}*abs({u}) + 0.1*{u}", "min({u}, 0.2*{u} + 0.1)"]
STEEP = ["sqrt(max({u}, 0)) - sqrt(max(-{u}, 0))", "max({u}, 0)**0.54 - max(-{u}, 0)**0.54"]
MULTIPLE = ["{u}**2", "{u}**3", "1 - cos({u})", "exp({u}) - 1 - {u}"]
# These are zero at u = 0 alone, but tend to zero far away.
FADING = ["{u}*exp(-{u}**2/4)", "{u}/(4 + {u}**2)", "{u}*exp(-{u}/3)"]
# These miss zero by the gap or more.
ROOTLESS = [
    "{u}**2 + {gap}",
    "cosh({u}) - 1 + {gap}",
    "tanh({u}) - 1 - {gap}",
    "exp({u}) + {gap}",
    "sin({u}) + 1 + {gap}",
    "abs({u}) + {gap}",
    "max({u}, 0) + {gap}",
    "sqrt({u} + 3) + {gap}",
    "{u} + 1/{u} - 2 + {gap}",
    "{u} + {gap}*{u}/abs({u})",
    "1/{u} + {gap}*{u}",
    "(1 + {gap})/sin({u}) - 1",
]
# And these only tend to it.
VANISHING = ["exp(-{u})", "1/{u}", "exp(-{u}**2)", "1 - tanh({u})", "1/(1 + {u}**2)"]
# Each is concave, rises from zero with slope 1, and loses its digits for small s.
CONCAVE = ["(1 - exp(-{s}))", "(1 - 1/(1 + {s}))", "log(1 + {s})", "(2*sqrt(1 + {s}) - 2)"]
PAPERS = ["a-directions", "b-directions", "a-program", "b-program", "sum-program"]
SIZE_LIMITS = [100, 100, 333, 1000, 2000]


class Equations(Rows):
    """Each extra unknown has an equation of its own."""

    def plain(self, y):
        z = y[self.frame.n :] - self.frame.targets
        return np.concatenate([super().plain(y), z + z**3]) if len(z) else super().plain(y)

    def plain_jacobian(self, y):
        z = y[self.frame.n :] - self.frame.targets
        return self.stack(super().plain_jacobian(y), 1 + 3 * z**2)

    def plain_pattern(self):
        return self.stack(super().plain_pattern(), 1)

    def stack(self, own, diagonal):
        matrix = np.zeros((len(self.units), own.shape[1]))
        matrix[: len(own)] = own
        np.fill_diagonal(matrix[len(own) :, self.frame.n :], diagonal)
        return matrix

    def sparse_jac(self, x):
        if not self.frame.extra:
            return super().sparse_jac(x)
        y = self.frame.plain(x)
        z = y[self.frame.n :] - self.frame.targets
        extra = sparse.diags_array(1 + 3 * z**2, offsets=self.frame.n, shape=(len(z), len(y)))
        matrix = sparse.vstack([sparse.csr_array(Rows.plain_jacobian(self, y)), extra], "csc")
        return (self.units[:, None] * matrix * (1 / self.frame.unit)).tocsc()[:, self.frame.order]


def mixing(rng, n):
    """The identity, or a well-conditioned matrix with some zeros."""
    if rng.random() < 0.3:
        return np.eye(n)
    return np.eye(n) + rng.uniform(-1, 1, (n, n)) * (rng.random((n, n)) < 0.7) / (n + 1)


class Planted:
    """u = A (y - answer), with a start at which each |u_i| is under 2."""

    def __init__(self, rng, n):
        self.matrix, self.answer = mixing(rng, n), rng.uniform(-2, 2, n) * (rng.random(n) < 0.85)
        self.start = self.answer + np.linalg.solve(self.matrix, rng.uniform(-2, 2, n))
        self.u = [linear(row, unknowns(n), -row @ self.answer) for row in self.matrix]

    def through(self, shapes, **numbers):
        return [
            f"({shape.format(u=u, **numbers)})" for shape, u in zip(shapes, self.u, strict=True)
        ]


def mixed(rng, formulas):
    return [linear(row, formulas) for row in mixing(rng, len(formulas))]


def attempt(rng, formulas, start, noise=0, patience=300, **framing):
    """The result, its y, the allowance, whether the method was the default, and a note.

    A large system gets `patience` iterations.
    """
    frame = Frame(rng, start, extra=padding(rng, SIZE_LIMITS, 0.01), **framing)
    formulas = [formulas[i] for i in with_copies(rng, len(formulas))]
    scales = units(rng, len(formulas) + frame.extra)
    rows = Equations(formulas, frame, scales, make_noise(rng, noise) if noise else None)
    form, fun, keywords = rows.in_some_form(rng)
    is_default = "jac_sparsity" in keywords or rng.random() > 0.06
    if frame.extra:
        keywords["options"] = {"maxiter": patience, "maxfev": 100 * patience}
    if not is_default:
        methods = ["newton-gmres"] * 5 * (len(formulas) == frame.n) + PAPERS * (not frame.extra)
        keywords |= {"method": pick(rng, *methods or ["auto"]), "options": {"maxiter": 100}}
    result = solve(rng, "root", fun, frame, **keywords)
    y = frame.plain(result.x)
    if result.success and abs(y[frame.n :] - frame.targets).max(initial=0) > allowance(
        frame, noise
    ):
        raise Wrong(f"SOLVED, but not the extra equations: {form} {frame}")
    note = f"{keywords.get('method', '')} {form} {frame} m={len(formulas)} nfev={result.nfev}"
    return result, y[: frame.n], allowance(frame, noise), is_default, note


def allowance(frame, noise):
    """The largest plain residual that a root may have."""
    return 1e-8 + 1e4 * frame.resolution + 100 * noise


def find_root(rng, formulas, errors, start, noise=0, note="", **framing):
    """At a root, and nowhere else, the formulas `errors` are small."""
    result, y, allowed, is_default, more = attempt(rng, formulas, start, noise, **framing)
    error = abs(np.array(compiled(errors, len(y))(*y))).max()
    note = f"error={error:.1g} {more} {note}"
    if result.success and not error <= allowed:
        raise Wrong(f"SOLVED {note}")
    if is_default:
        require_success(result, note)


def find_none(rng, formulas, start, noise=0, note="", steep_gap=np.inf, **framing):
    """A gap at the foot of a square root can be less than what the last digits of x do there."""
    result, y, allowed, _, more = attempt(rng, formulas, start, noise, 60, **framing)
    if result.success and steep_gap**2 < (allowed - 1e-8) / 40:
        raise Moot
    if result.success:
        residuals = np.array(compiled(formulas, len(y))(*y))
        raise Wrong(f"SOLVED at y={y[:3]} residual={abs(residuals).max():.1g} {more} {note}")


def some_shapes(rng, special, most=5):
    """At least one of the special shapes, among rising ones."""
    shapes = [pick(rng, *special)]
    shapes += [pick(rng, *pick(rng, RISING, special)) for _ in range(rng.integers(most))]
    return shapes, Planted(rng, len(shapes))


def find_planted(rng, special, noise=0, may_mix=True):
    shapes, planted = some_shapes(rng, special)
    parts = planted.through(shapes)
    formulas = mixed(rng, parts) if may_mix else parts
    errors = planted.through(["{u}" if shape in FADING else shape for shape in shapes])
    note = f"noise={noise:.0e} {shapes}"
    find_root(rng, formulas, errors, planted.start, noise, note, answer=planted.answer)


@family(12)
def root_rising(rng):
    find_planted(rng, RISING + KINKED)


@family(8)
def root_saturating(rng):
    find_planted(rng, SATURATING)


@family(8)
def root_poles(rng):
    find_planted(rng, WITH_POLES)


@family(5)
def root_flats(rng):
    find_planted(rng, WITH_FLATS)


@family(4)
def root_multiple(rng):
    find_planted(rng, MULTIPLE)


@family(4)
def root_fading(rng):
    """Unmixed, since in a sum a fading term sinks under the rounding of the others."""
    find_planted(rng, FADING, may_mix=False)


@family(1)
def root_steep(rng):
    """Vertical tangents, as a valve's flow has. The errors are in u, which doubles can resolve."""
    shapes, planted = some_shapes(rng, STEEP, 3)
    find_root(
        rng, planted.through(shapes), planted.u, planted.start, note=shapes, answer=planted.answer
    )


@family(5)
def root_noisy(rng):
    find_planted(rng, RISING + SATURATING, decades(rng, -12, -6))


@family(4)
def root_underdetermined(rng):
    shapes, planted = some_shapes(rng, RISING + SATURATING)
    parts = planted.through(shapes)[: max(len(shapes) - rng.integers(1, 3), 1)]
    find_root(rng, mixed(rng, parts), parts, planted.start, note=shapes, answer=planted.answer)


@family(3)
def root_large(rng):
    """The root is up to 1e12 times the start, and some equations hold at the start already."""
    n, size = rng.integers(1, 5), decades(rng, 3, 12)
    first = pick(rng, "y0/{0} - 1", "(y0/{0} + 1)**3 - 8", "sqrt(y0/{0}) - 1").format(number(size))
    ratios = [pick(rng, 1, rng.uniform(0.5, 2)) for _ in range(n - 1)]
    formulas = [first] + [f"y{j + 1} - {number(r)}*y{j}" for j, r in enumerate(ratios)]
    errors = [first] + [f"({formula})/{number(size)}" for formula in formulas[1:]]
    find_root(rng, formulas, errors, np.ones(n), note=f"{first}", may_bound=False)


@family(2)
def root_far_start(rng):
    """From so far away that waves are as nothing beside the first residual. Units and origin
    stay as they are: waves far shorter than |x| + 1 are how noise is commonly modelled."""
    planted = Planted(rng, n := rng.integers(1, 4))
    parts = planted.through(["{u} + {height}*sin({u})"] * n, height=number(rng.uniform(0.5, 1.5)))
    start = planted.start * decades(rng, 2, 9)
    find_root(rng, mixed(rng, parts), parts, start, answer=planted.answer, may_scale=False)


@family(4)
def root_bracketed(rng):
    """One unknown, and a root between the bounds that valleys, flats and a pole hide."""
    answer, width = rng.uniform(-2, 2), decades(rng, -2, 0)
    u = f"((y0 - {number(answer)})/{number(width)})"
    shape = pick(
        rng,
        "tanh({u})*(1.2 + sin(3*{u}))",
        "max(min({u}, 1), -1)",
        "{u}/(1 + {u}**2) + 0.01*tanh({u})",
        "arctan({u})*(1 + 1/({u} - 5)**2)",
        "{u}*(0.05 + (1 - {u}/9)**2)/(1 + abs({u})**3)**0.5",
    )
    low, high = answer - rng.uniform(0.5, 3), answer + rng.uniform(0.5, 3)
    start = [rng.uniform(low, high)]
    find_root(
        rng, [shape.format(u=u)], [f"{number(width)}*{u}"], start, 0, shape, low=low, high=high
    )


def saturation(rng):
    """a g(b t), its formula for each time t, and a start."""
    shape, times = pick(rng, *CONCAVE), np.cumsum(rng.uniform(0.5, 1.5, rng.integers(2, 4)))
    models = [f"y0*{shape.format(s=f'({number(t)}*y1)')}" for t in times]
    return models, times, decades(rng, -0.5, 0.7, 2)


@family(3)
def root_calibration(rng):
    """Two constants of a saturation curve, from two or three exact readings."""
    models, _, start = saturation(rng)
    answer = decades(rng, -0.5, 0.3, 2)
    readings = compiled(models, 2)(*answer)
    formulas = [f"{model} - {number(r)}" for model, r in zip(models, readings, strict=True)]
    find_root(rng, formulas, formulas, start, note=models[0], low=0, may_bound=False)


@family(3)
def rootless_calibration(rng):
    """The readings fall, or rise faster than a line, which no such curve does."""
    models, times, start = saturation(rng)
    gap, falls = decades(rng, -4, 0), rng.random() < 0.5
    readings = rng.uniform(1, 6) * (times / times[0]) ** (-gap if falls else 1 + gap)
    formulas = [f"{model} - {number(r)}" for model, r in zip(models, readings, strict=True)]
    low = -np.inf if falls and "exp" in models[0] and rng.random() < 0.5 else 0
    find_none(rng, formulas, start, note=f"gap={gap:.0e} {models[0]}", low=low, may_bound=False)


def find_none_planted(rng, special, may_mix):
    shapes, planted = some_shapes(rng, RISING + SATURATING + WITH_FLATS, 4)
    shapes[0], gap = pick(rng, *special), decades(rng, -5, 0)
    parts = planted.through(shapes, gap=number(gap))
    noise = gap * decades(rng, -6, -3) if may_mix and rng.random() < 0.1 else 0
    formulas = mixed(rng, parts) if may_mix else parts
    note = f"gap={gap:.0e} noise={noise:.0e} {shapes}"
    steep_gap = gap if shapes[0].startswith("sqrt") else np.inf
    find_none(rng, formulas, planted.start, noise, note, steep_gap)


@family(6)
def rootless_gap(rng):
    find_none_planted(rng, ROOTLESS, True)


@family(2)
def rootless_vanishing(rng):
    find_none_planted(rng, VANISHING, False)


@family(1)
def rootless_valley(rng):
    """A vanishing term lies under a square, which hides it off the valley. The valley is at zero,
    since elsewhere the last digits of an unknown outweigh that term, and x is a root to
    rounding."""
    planted = Planted(rng, n := rng.integers(1, 4))
    first, *others = planted.u
    fading = pick(rng, *VANISHING).format(u=first)
    formulas = [f"{fading} + {number(decades(rng, -2, 2))}*y{n}**2", f"y{n}"]
    formulas += [pick(rng, *RISING).format(u=u) for u in others]
    start = np.append(planted.start, rng.uniform(-2, 2))
    find_none(rng, formulas, start, note=formulas[0], may_scale=False)


@family(3)
def rootless_contradiction(rng):
    """Two equations differ by a constant, and leave x free to go where rounding hides it."""
    planted, gap = Planted(rng, rng.integers(2, 6)), decades(rng, -4, 0)
    first, second, *others = planted.u
    shape = pick(
        rng, "{0} - {1}", "exp({0}) - exp({1})", "{0}*{1} - 1", "{0}**2 - {1}**2", "tanh({0} - {1})"
    )
    row = f"({shape.format(first, second)})"
    formulas = [row, f"{number(rng.uniform(0.5, 2))}*{row} + {number(gap)}"]
    formulas += [pick(rng, *RISING).format(u=u) for u in others]
    formulas = mixed(rng, [f"({formula})" for formula in formulas])
    find_none(rng, formulas, planted.start, note=f"gap={gap:.0e} {shape}")


@family(1)
def rootless_balances(rng):
    """Two balances hold at the start, and differ by a flow that a third equation sets."""
    gap, ratio = number(decades(rng, -4, 0)), number(pick(rng, 1, rng.uniform(0.5, 2)))
    shape = pick(rng, "y0 - {0}*y1", "y0**2 - {0}*y1**2", "exp(y0) - exp({0}*y1)", "y0*y1 - {0}*y1")
    balance = shape.format(ratio)
    formulas = [balance, f"{balance} + y2", pick(rng, *RISING).format(u=f"(y2 - {gap})")]
    find_none(rng, formulas, np.zeros(3), note=f"gap={gap} {balance}", may_bound=False)


@family(1)
def root_balances(rng):
    """From zero, where all the equations hold but the one that feeds the others. Some are
    missing."""
    n, feed = rng.integers(2, 7), number(decades(rng, -1, 1))
    formulas = [pick(rng, *RISING[:2]).format(u=f"(y0 - {feed})")]
    for j in range(1, n - rng.integers(2)):
        inflow = linear(rng.uniform(0.2, 1, j) / j, unknowns(j))
        formulas.append(f"{pick(rng, *RISING[:2]).format(u=f'(y{j} + y{n - 1}/9)')} - ({inflow})")
    find_root(rng, formulas, formulas, np.zeros(n), may_bound=False)
