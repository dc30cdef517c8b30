"""SymPy's expressions, read into a graph."""

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any

from supnorm._symbolic.graph import Graph
from supnorm._symbolic.text.functions import FUNCTIONS, RECIPROCALS
from supnorm._symbolic.tracing.formulas import FORMULAS
from supnorm._symbolic.tracing.symbol import Recording, Symbol, choose

try:
    import sympy
except ImportError as error:
    raise ImportError("System.from_sympy needs SymPy; install it, or the 'sympy' extra") from error

# Of two or more arguments, by the name of SymPy's class.
FOLDED = {
    "Add": operator.add,
    "Mul": operator.mul,
    "Pow": operator.pow,
    "Min": FORMULAS["minimum"],
    "Max": FORMULAS["maximum"],
    "And": FORMULAS["logical_and"],
    "Or": FORMULAS["logical_or"],
    "StrictLessThan": operator.lt,
    "LessThan": operator.le,
    "StrictGreaterThan": operator.gt,
    "GreaterThan": operator.ge,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "Heaviside": FORMULAS["heaviside"],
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
        kind = type(expression).__name__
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
        if isinstance(expression, sympy.Piecewise):
            result = self.number("nan")
            for value, condition in reversed(expression.args):
                result = choose(self.read(condition), self.read(value), result)
            return result
        if isinstance(expression, sympy.Pow) and expression.exp in (sympy.S.Half, -1):
            base = self.read(expression.base)
            return 1 / base if expression.exp == -1 else FORMULAS["sqrt"](base)
        name = {"Abs": "absolute", "Not": "logical_not"}.get(kind) or FUNCTIONS.get(kind)
        if isinstance(expression, sympy.core.function.AppliedUndef) or not (name or kind in FOLDED):
            raise TypeError(f"{expression} cannot be compiled: there is no formula for {kind}")
        arguments = map(self.read, expression.args)
        if name is None:
            return reduce(FOLDED[kind], arguments)
        return 1 / FORMULAS[name](*arguments) if kind in RECIPROCALS else FORMULAS[name](*arguments)
