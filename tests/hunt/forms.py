"""One set of formulas in y0, y1, ..., in each of the forms in which a user can give it."""

import ctypes
import re
import zlib

import numpy as np
from scipy import sparse

import supnorm as sn
from hunt.cases import Moot, Wrong, pick
from hunt.disguises import relaid

SMOOTH = [
    "exp",
    "expm1",
    "log",
    "log1p",
    "sqrt",
    "sin",
    "cos",
    "sinh",
    "cosh",
    "tanh",
    "arctan",
    "arcsinh",
]
REAL = {name: getattr(np, name) for name in SMOOTH} | {
    "abs": np.abs,
    "max": np.maximum,
    "min": np.minimum,
}
# For complex steps, which follow the branch that the real parts take.
COMPLEX = REAL | {
    "abs": lambda a: -a if a.real < 0 else a,
    "max": lambda a, b: a if a.real > b.real else b,
    "min": lambda a, b: a if a.real < b.real else b,
}
STEP = 1e-40
# The seconds that a problem with extra unknowns may take.
LONGEST = 5
DOUBLES = ctypes.POINTER(ctypes.c_double)
CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)


def number(value):
    return f"({float(value)!r})"


def linear(coefficients, terms, constant=0):
    parts = [f"{number(c)}*{term}" for c, term in zip(coefficients, terms, strict=True) if c]
    return f"({' + '.join(parts + [number(constant)] * bool(constant or not parts))})"


def unknowns(n):
    return [f"y{j}" for j in range(n)]


def compiled(formulas, n, names=REAL):
    return eval(f"lambda {', '.join(unknowns(n))}: [{', '.join(formulas)}]", dict(names))


def make_noise(rng, size):
    """Errors of up to this size: as in a printed table, or as an inner iteration leaves them."""
    if rng.random() < 0.5:
        offset = rng.uniform(0.2, 0.8) * size
        return lambda values, y: np.round((values + offset) / size) * size - offset

    def scatter(values, y):
        return values + size * np.sin(zlib.crc32(y.tobytes()) * np.arange(1, len(values) + 1))

    return scatter


class Rows:
    """Formulas in the units of a frame, each times its own `units`. They ignore the extra
    unknowns."""

    def __init__(self, formulas, frame, units, noise=None):
        self.formulas, self.frame, self.units, self.noise = formulas, frame, units, noise
        self.real, self.complex = (compiled(formulas, frame.n, names) for names in (REAL, COMPLEX))
        self.calls = 0

    def plain(self, y):
        return np.array(self.real(*y[: self.frame.n]))

    def plain_jacobian(self, y):
        n = self.frame.n
        matrix = np.zeros((len(self.formulas), len(y)))
        for j, point in enumerate(y[:n] + 1j * STEP * np.eye(n)):
            matrix[:, j] = np.imag(self.complex(*point)) / STEP
        return matrix

    def __call__(self, x):
        self.calls += 1
        y = self.frame.plain(x)
        values = self.plain(y)
        return self.units * (self.noise(values, y) if self.noise else values)

    def jac(self, x):
        return self.units[:, None] * self.frame.columns(self.plain_jacobian(self.frame.plain(x)))

    def sparse_jac(self, x):
        return sparse.csr_array(self.jac(x))

    def plain_pattern(self):
        pattern = np.zeros((len(self.formulas), self.frame.n + self.frame.extra))
        for row, formula in zip(pattern, self.formulas, strict=True):
            row[[int(j) for j in re.findall(r"y(\d+)", formula)]] = 1
        return pattern

    def pattern(self):
        return sparse.csr_array(self.plain_pattern()[:, self.frame.order])

    def text(self):
        frame = self.frame

        def in_x(match):
            j = int(match[1])
            return f"((x{frame.places[j]} - {number(frame.origin[j])})/{number(frame.unit[j])})"

        lines = [
            f"{number(unit)}*({re.sub(r'y([0-9]+)', in_x, formula)})"
            for unit, formula in zip(self.units, self.formulas, strict=True)
        ]
        return sn.System(lines, [f"x{j}" for j in range(frame.n)])

    def traced(self):
        return sn.trace(self, self.frame.disguise(self.frame.start))

    def native(self, has_jacobian):
        n, m = len(self.frame.start), len(self.units)

        def callback(function, size):
            def write(x, parameters, out, data):
                np.ctypeslib.as_array(out, (size,))[:] = function(np.array(x[:n])).ravel()
                return 0

            return CALLBACK(write)

        return sn.Native(callback(self, m), m, callback(self.jac, m * n) if has_jacobian else None)

    def in_some_form(self, rng):
        """The name of a form, `fun`, and the keywords that go with it."""
        forms = ["python", "python", "jac", "jac", "pair", "pattern", "sparse", "3-point", "native"]
        if self.noise is None:
            forms += ["trace", "trace"] + ["text", "text"] * (self.frame.extra == 0)
        form = pick(rng, *forms)
        if not np.isfinite(self(self.frame.disguise(self.frame.start))).all():
            raise Moot
        if form == "text":
            return form, self.text(), {}
        if form == "trace":
            return form, self.traced(), {}
        if form == "native":
            has_jacobian = rng.random() < 0.5 and self.frame.extra < 200
            return form + "+jac" * has_jacobian, self.native(has_jacobian), {}
        if form == "pair":
            return form, lambda x: (self(x), np.asfortranarray(self.jac(x))), {"jac": True}
        if form == "pattern":
            return form, self, {"jac_sparsity": self.pattern()}
        jacobians = {"jac": self.jac, "sparse": self.sparse_jac, "3-point": "3-point"}
        return form, self, {"jac": jacobians.get(form)}


def solve(rng, job, fun, frame, **keywords):
    """Call `sn.<job>`, directly or as a row of a batch."""
    x0, keywords["bounds"] = relaid(rng, frame.x0), frame.bounds()
    if frame.extra:
        keywords["options"] = {"timeout": LONGEST} | keywords.get("options", {})
    if job in ("root", "minimax") and rng.random() < 0.1:
        starts = [x0, frame.disguise(frame.start)][:: pick(rng, 1, -1)]
        batch = sn.Solver(fun, len(x0), job, **keywords).solve_many(starts)
        result = sn.Result({key: batch[key][0] for key in ("x", "success", "nfev", "nit")})
        result["status"] = sn.Status(batch.status[0])
    else:
        result = getattr(sn, job)(fun, x0, **keywords)
    if not np.array_equal(x0, frame.x0):
        raise Wrong("x0 was changed")
    if not frame.holds(result.x):
        raise Wrong("x is outside the bounds")
    return result
