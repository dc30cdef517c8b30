"""Formulas as trees, with their exact values, and spelt in each way that a System can be made.

A tree is a number, the name of a variable, or a tuple of an operation and its operands.
"""

import operator
from functools import reduce
from typing import Any, NamedTuple

import mpmath
import numpy as np
import sympy
from scipy import special
from sympy.codegen import cfunctions

import supnorm as sn
from hunt.cases import Moot, pick

mp = mpmath.mp.clone()
mp.dps = 80
# Nearer than this to a jump or the edge of a domain, rounding may decide the side.
MARGIN = 1e-7
# Values beyond this, or its inverse, may leave the doubles within an operation or two.
HUGE = 1e60


class Undefined(Exception):
    """Outside the domain, as for the logarithm of a negative number."""


class Pole(Undefined):
    """Doubles give an infinity here, from which a later operation may recover."""


class Operation(NamedTuple):
    """`edges` are the arguments at which it is not smooth. A spelling that it lacks is None."""

    exact: Any
    text: Any
    python: Any
    sympy: Any
    edges: tuple = ()


def sympy_where(test, a, b):
    if sympy.sympify(test).has(sympy.Piecewise):
        raise Moot("SymPy itself rewrites such a condition, and loses its domain")
    return sympy.Piecewise((a, test), (b, True), evaluate=False)


def unevaluated(kind):
    return lambda *operands: kind(*operands, evaluate=False)


def named(name, *edges, exact=None, numpy=None):
    """A function that the text, NumPy and SymPy all have."""
    numpy = numpy or getattr(np, name, None) or getattr(special, name)
    kind = getattr(sympy, name, None) or getattr(cfunctions, name)
    return Operation(exact or getattr(mp, name), name + "({})", numpy, unevaluated(kind), edges)


def untraced(name, *edges):
    kind = unevaluated(getattr(sympy, name))
    return Operation(getattr(mp, name), name + "({})", None, kind, edges)


def traced(exact, python, *edges):
    return Operation(exact, None, python, None, edges)


def exact_power(a, b):
    if abs(b) > 100:
        raise Moot
    return a**b


def exact_x_log_y(a, b):
    return a * real(mp.log, b) if a else a


Add, Mul, Pow = map(unevaluated, (sympy.Add, sympy.Mul, sympy.Pow))
UNARY = {
    **{name: named(name) for name in ("exp", "expm1", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: named(name) for name in ("erf", "erfc", "atan", "asinh")},
    **{name: named(name, 0) for name in ("log", "log10", "sqrt", "sign")},
    **{name: named(name, -1, 1) for name in ("asin", "acos", "atanh")},
    **{name: untraced(name, 0) for name in ("cot", "csc", "coth", "csch")},
    **{name: untraced(name) for name in ("sec", "sech")},
    "acosh": named("acosh", 1),
    "log1p": named("log1p", -1),
    "log2": named("log2", 0, exact=lambda a: mp.log(a, 2)),
    "abs": Operation(abs, "abs({})", abs, unevaluated(sympy.Abs), (0,)),
    "negative": Operation(operator.neg, "(-{})", operator.neg, lambda a: Mul(-1, a)),
    "cbrt": Operation(lambda a: mp.sign(a) * mp.cbrt(abs(a)), "cbrt({})", np.cbrt, None, (0,)),
    "square": traced(lambda a: a * a, np.square),
    "reciprocal": traced(lambda a: 1 / a, np.reciprocal, 0),
    "exp2": traced(lambda a: 2**a, np.exp2),
    "exp10": traced(lambda a: 10**a, special.exp10),
    "ndtr": traced(mp.ncdf, special.ndtr),
    "expit": traced(lambda a: 1 / (1 + mp.exp(-a)), special.expit),
    "logit": traced(lambda a: mp.log(a / (1 - a)), special.logit, 0, 1),
}
BINARY = {
    "+": Operation(operator.add, "({} + {})", operator.add, Add),
    "-": Operation(operator.sub, "({} - {})", operator.sub, lambda a, b: Add(a, Mul(-1, b))),
    "*": Operation(operator.mul, "({} * {})", operator.mul, Mul),
    "/": Operation(operator.truediv, "({} / {})", np.divide, lambda a, b: Mul(a, Pow(b, -1)), (0,)),
    "^": Operation(exact_power, "({} ^ {})", np.power, Pow, (0,)),
    "min": Operation(min, "min({}, {})", np.minimum, unevaluated(sympy.Min)),
    "max": Operation(max, "max({}, {})", np.maximum, unevaluated(sympy.Max)),
    "hypot": Operation(mp.hypot, "hypot({}, {})", np.hypot, unevaluated(cfunctions.hypot), (0,)),
    "atan2": Operation(mp.atan2, "atan2({}, {})", np.arctan2, unevaluated(sympy.atan2), (0,)),
    "log_base": Operation(
        lambda a, b: real(mp.log, a) / real(mp.log, b), None, None, unevaluated(sympy.log), (0, 1)
    ),
    "xlogy": traced(exact_x_log_y, special.xlogy, 0),
    "logaddexp": traced(lambda a, b: mp.log(mp.exp(a) + mp.exp(b)), np.logaddexp),
    "copysign": traced(lambda a, b: -abs(a) if b < 0 else abs(a), np.copysign, 0),
    "first": traced(lambda a, b: a, lambda a, b: np.array([1.0, 0.0]) @ np.array([a, b])),
}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
CHOICES = {
    sign: Operation(
        compare,
        f"({{}} {sign} {{}})",
        compare,
        lambda a, b, sign=sign: sympy.Rel(a, b, sign, evaluate=False),
    )
    for sign, compare in COMPARISONS.items()
} | {
    "and": Operation(None, None, operator.and_, None),
    "or": Operation(None, None, operator.or_, None),
    "where": Operation(
        None,
        "where({}, {}, {})",
        lambda *operands: np.where(*operands)[()],
        sympy_where,
    ),
}
OPERATIONS = UNARY | BINARY | CHOICES
FORMS = ("text", "python", "sympy")


def real(function, *operands):
    try:
        value = function(*operands)
    except ZeroDivisionError:
        raise Pole from None
    if isinstance(value, mp.mpc) or mp.isnan(value):
        raise Undefined
    if mp.isinf(value):
        raise Pole
    return value


class Exact:
    """Evaluates trees at one point. `is_smooth` stays true while no edge or tie is met."""

    def __init__(self, **point):
        self.point, self.is_smooth = point, True

    def note(self, distance):
        if 0 < abs(distance) < MARGIN:
            raise Moot
        self.is_smooth &= distance != 0

    def __call__(self, tree):
        if not isinstance(tree, tuple):
            return mp.mpf(self.point[tree] if isinstance(tree, str) else tree)
        name, *operands = tree
        if name == "where":
            return self(operands[1 if self(operands[0]) else 2])
        if name in ("and", "or"):
            return self.connect(operands, decisive=name == "or")
        values = [self(operand) for operand in operands]
        for value in values:
            for edge in OPERATIONS[name].edges:
                self.note(value - edge)
        if name in ("min", "max", *COMPARISONS):
            self.note(values[0] - values[1])
        if name == "^" and values[0] < 0 and isinstance(operands[1], tuple | str):
            self.note(values[1] - mp.nint(values[1]))
        if name in UNARY and abs(values[0]) > 1e6:
            raise Moot
        value = real(OPERATIONS[name].exact, *values)
        if name in ("tan", "cot", "sec", "csc") and value:
            self.note(1 / value)
        if value and not 1 / HUGE < abs(value) < HUGE:
            raise Moot
        return value

    def connect(self, operands, decisive):
        """One side settles it even if the other is undefined, so that it can guard that one."""
        failure = None
        for operand in operands:
            try:
                if self(operand) == decisive:
                    return decisive
            except Undefined as error:
                failure = error if failure is None or isinstance(error, Pole) else failure
        if failure:
            raise failure
        return not decisive


def is_constant(tree):
    return all(map(is_constant, tree[1:])) if isinstance(tree, tuple) else not isinstance(tree, str)


def spelt(names, form):
    return [name for name in names if getattr(OPERATIONS[name], form)]


def random_tree(rng, form, names, depth):
    """Every operation has an operand that varies, since Python would round it otherwise. To a
    trace, zero times an unknown does not vary."""
    if depth <= 0:
        return pick(rng, *names)

    def part():
        return random_tree(rng, form, names, depth - rng.integers(1, 3))

    def condition():
        test = pick(rng, *COMPARISONS), part(), pick(rng, 0.0, 1.0, part())
        is_joined = form == "python" and rng.random() < 0.4
        return (pick(rng, "and", "or"), test, condition()) if is_joined else test

    draw = rng.random()
    if draw < 0.4:
        return pick(rng, *spelt(UNARY, form)), part()
    if draw < 0.5:
        return "where", condition(), part(), part()
    name = pick(rng, *spelt(BINARY, form), *"+-*/^^")
    first = part()
    number = pick(rng, 0.0, 0.0, 1.0, 2.0, -1.0, 3.0, 0.5, -2.0, 9.0, float(rng.normal()))
    operands = [first, pick(rng, first, part(), part(), number, number)]
    if name in ("xlogy", "first") and is_constant(operands[1]):
        return name, first, part()
    tree = name, *operands[:: pick(rng, 1, 1, -1)]
    return ("+", tree, part()) if form == "python" and name == "*" and 0.0 in operands else tree


def as_text(tree):
    if not isinstance(tree, tuple):
        return tree if isinstance(tree, str) else f"({float(tree)!r})"
    parts = [*map(as_text, tree[1:])]
    if tree[0] == "where":
        parts[0] = parts[0][1:-1]
    return OPERATIONS[tree[0]].text.format(*parts)


def as_sympy(tree):
    if isinstance(tree, str):
        return sympy.Symbol(tree)
    if not isinstance(tree, tuple):
        return sympy.Integer(int(tree)) if abs(tree) in range(100) else sympy.Float(tree)
    return OPERATIONS[tree[0]].sympy(*map(as_sympy, tree[1:]))


def as_python(trees, variables, parameters=()):
    """Compiled from source, since a trace copies every table that its function can reach."""
    space = {}

    def source(tree):
        if not isinstance(tree, tuple):
            return tree if isinstance(tree, str) else repr(float(tree))
        space[name := f"f{len(space)}"] = OPERATIONS[tree[0]].python
        return f"{name}({', '.join(map(source, tree[1:]))})"

    values, arguments = ", ".join(map(source, trees)), ", ".join(["unknowns", *parameters])
    exec(f"def fun({arguments}):\n {', '.join(variables)}, = unknowns\n return [{values}]", space)
    return space["fun"]


def as_system(form, trees, variables, x0, parameters=(), args=()):
    """`x0` and `args` are a point at which a trace can be checked."""
    if form == "text":
        return sn.System([*map(as_text, trees)], variables, parameters)
    if form == "python":
        return sn.trace(as_python(trees, variables, parameters), x0, tuple(args))
    try:
        expressions = [*map(as_sympy, trees)]
    except (TypeError, ValueError, NotImplementedError):  # SymPy's own refusal
        raise Moot from None
    return sn.System.from_sympy(expressions, variables, parameters)


def combination(factors, trees):
    terms = [("*", float(c), tree) for c, tree in zip(factors, trees, strict=True) if c]
    return reduce(lambda a, b: ("+", a, b), terms)


def unimodular(rng, n):
    """Small whole numbers, with a determinant of 1 or -1."""
    lower, upper = rng.integers(-1, 2, (2, n, n))
    return rng.permutation((np.tril(lower, -1) + np.eye(n)) @ (np.triu(upper, 1) + np.eye(n)))
