"""SymPy's expressions, read into a graph."""

import operator
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

from supnorm._symbolic.graph import Graph
from supnorm._symbolic.text.functions import FUNCTIONS, call
from supnorm._symbolic.tracing.formulas import FORMULAS, Formula
from supnorm._symbolic.tracing.symbol import Recording, Symbol, choose

try:
    import sympy
    from sympy.codegen import cfunctions
except ImportError as error:
    raise ImportError("System.from_sympy needs SymPy; install it, or the 'sympy' extra") from error


def folded(function: Formula) -> Formula:
    return lambda *arguments: reduce(function, arguments)


def as_in_text(name: str) -> Formula:
    def formula(argument: Symbol) -> Symbol:
        recording = argument.recording
        return Symbol(recording, call(recording.graph, name, [argument.node]))

    return formula


def logarithm(argument: Symbol, base: Symbol | None = None) -> Any:
    log = FORMULAS["log"]
    return log(argument) if base is None else log(argument) / log(base)


# A function is known by its class itself: another of the same name, or a subclass, may differ.
# Each formula takes all the arguments or fails.
CLASSES: dict[type, Formula] = {
    kind: as_in_text(name)
    for name in FUNCTIONS
    for module in (sympy, cfunctions)
    if isinstance(kind := getattr(module, name, None), type)
} | {
    sympy.Add: folded(operator.add),
    sympy.Mul: folded(operator.mul),
    sympy.Pow: operator.pow,
    sympy.Abs: abs,
    sympy.log: logarithm,
    sympy.atan2: FORMULAS["arctan2"],
    cfunctions.hypot: FORMULAS["hypot"],
    sympy.Min: folded(FORMULAS["minimum"]),
    sympy.Max: folded(FORMULAS["maximum"]),
    sympy.Heaviside: FORMULAS["heaviside"],
    sympy.And: folded(FORMULAS["logical_and"]),
    sympy.Or: folded(FORMULAS["logical_or"]),
    sympy.Not: FORMULAS["logical_not"],
    sympy.ITE: choose,
    sympy.StrictLessThan: operator.lt,
    sympy.LessThan: operator.le,
    sympy.StrictGreaterThan: operator.gt,
    sympy.GreaterThan: operator.ge,
    sympy.Equality: operator.eq,
    sympy.Unequality: operator.ne,
}


def symbol_names(symbols: Any, argument: str) -> tuple[str, ...]:
    if isinstance(symbols, str):
        symbols = symbols.replace(",", " ").split()
    if isinstance(symbols, set | frozenset):
        raise TypeError(f"{argument} must be in an order, but is a set")
    symbols = list(symbols) if isinstance(symbols, Iterable | sympy.MatrixBase) else [symbols]
    for symbol in symbols:
        if not isinstance(symbol, str | sympy.Symbol | sympy.Indexed):
            raise TypeError(f"{argument} must hold symbols or names, but holds {symbol!r:.60}")
    return tuple(map(str, symbols))


def convert(expressions: Any) -> tuple[Graph, list[int]]:
    if isinstance(expressions, str):
        raise TypeError("expressions must be SymPy's; for text, use System(text)")
    if isinstance(expressions, Mapping | sympy.Dict):
        raise TypeError(
            "expressions must be in a list, but is a dict; for key = value, write Eq(key, value)"
        )
    is_many = isinstance(expressions, Iterable | sympy.MatrixBase)
    reader, equations = Reader(), []
    for given in expressions if is_many else [expressions]:
        if not isinstance(given, sympy.Expr | sympy.Equality | int | float):
            raise TypeError(f"expressions must hold expressions or Eqs, but holds {given!r:.60}")
        sides = given.args if isinstance(given, sympy.Equality) else [sympy.sympify(given)]
        equations.append(reader.recording.node(reduce(operator.sub, map(reader.read, sides))))
    if not equations:
        raise ValueError("expressions is empty")
    return reader.recording.graph, equations


class Reader:
    def __init__(self) -> None:
        self.recording = Recording()
        self.known: dict[Any, Any] = {}
        self.symbols: dict[str, Any] = {}

    def number(self, value: Any) -> Symbol:
        return Symbol(self.recording, self.recording.graph.number(float(value)))

    def read(self, expression: Any) -> Any:
        if expression not in self.known:
            self.known[expression] = self.translate(expression)
        return self.known[expression]

    def translate(self, expression: Any) -> Any:
        kind = type(expression)
        if isinstance(expression, sympy.Symbol | sympy.Indexed):
            if self.symbols.setdefault(str(expression), expression) != expression:
                raise ValueError(f"two different symbols are named {expression}")
            return Symbol(self.recording, self.recording.graph.name(str(expression)))
        if isinstance(expression, sympy.Rational):
            return self.number(expression.p) / self.number(expression.q)
        if isinstance(expression, sympy.Number | sympy.NumberSymbol):
            return self.number(expression)
        if isinstance(expression, sympy.logic.boolalg.BooleanAtom):
            return bool(expression)
        if kind is sympy.Piecewise:
            result = self.number("nan")
            for value, condition in reversed(expression.args):
                result = choose(self.read(condition), self.read(value), result)
            return result
        if kind is sympy.Pow and expression.exp in (sympy.S.Half, -1):
            base = self.read(expression.base)
            return 1 / base if expression.exp == -1 else FORMULAS["sqrt"](base)
        if kind not in CLASSES:
            name = kind.__name__
            if getattr(sympy, name, kind) is not kind:
                name = f"this {name}, which is not SymPy's own"
            raise TypeError(f"{expression} cannot be compiled: there is no formula for {name}")
        return CLASSES[kind](*map(self.read, expression.args))
