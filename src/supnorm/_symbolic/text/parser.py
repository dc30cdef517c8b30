"""Equations read into a Graph by Dijkstra's shunting-yard method, which needs no recursion."""

import difflib
import math
import re
import unicodedata
from collections.abc import Collection
from typing import NoReturn

from supnorm._symbolic.graph import Graph
from supnorm._symbolic.text.errors import EquationError
from supnorm._symbolic.text.tokens import Token, tokenize

MOST_CHARACTERS = 10_000_000
DEEPEST_NESTING = 1000

CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS = (
    {name: name for name in ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "cbrt")}
    | {name: name for name in CIRCULAR}
    | {prefix + name: "arc" + name for prefix in ("a", "arc") for name in (*CIRCULAR, "tan2")}
    | {"ln": "log", "abs": "absolute", "√": "sqrt"}
)
RECIPROCALS = {
    "cot": "tan",
    "sec": "cos",
    "csc": "sin",
    "coth": "tanh",
    "sech": "cosh",
    "csch": "sinh",
}
FUNCTIONS |= RECIPROCALS
BINARY = {
    "=": "subtract",
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "^": "power",
}
PRECEDENCE = {"=": 1, "+": 2, "-": 2, "*": 3, "/": 3, "negate": 4, "^": 5}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
LINE_BREAK = re.compile(r"\r\n|[\n\r\x85\u2028\u2029]")
SIGN_HINTS = {
    ";": "put each equation on its own line",
    "|": "write abs(x) for |x|",
    "%": "comments start with #",
    "!": "comments start with #",
    "\\": "an equation cannot continue on the next line, and LaTeX is not read",
    ".": "a point belongs inside a number; write functions bare, as exp(x)",
    "\ufffd": "the file's encoding was not recognised; name it",
    "\x00": "this looks like a binary file",
} | dict.fromkeys("<>≤≥", "only equations are read; for f <= g write the bare expression f - g")


def parse(text: str, declared: Collection[str], is_closed: bool) -> tuple[Graph, list[int]]:
    """The graph, and the node of each equation. If `is_closed`, only declared names may appear."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"the text has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}")
    graph = Graph()
    parsers = (
        LineParser(graph, number, line, declared, is_closed)
        for number, line in enumerate(LINE_BREAK.split(text), 1)
        if line
    )
    equations = [node for parser in parsers if (node := parser.parse()) is not None]
    if not equations:
        raise ValueError("the text holds no equations")
    return graph, equations


class LineParser:
    def __init__(
        self, graph: Graph, number: int, line: str, declared: Collection[str], is_closed: bool
    ) -> None:
        self.graph, self.number, self.line = graph, number, line
        self.declared, self.is_closed = declared, is_closed
        self.operands: list[int] = []
        self.pending: list[Token] = []  # operators, open brackets, commas, and "call"s
        self.depth = 0
        self.has_equals = False
        self.previous = Token("end", "", 0)

    def fail(self, token: Token, problem: str) -> NoReturn:
        raise EquationError(problem, self.number, token.column, self.line)

    def parse(self) -> int | None:
        """The node of the line's residual, or None for a line with no equation."""
        tokens = tokenize(self.line)
        token = next(tokens)
        if token.kind == "end":
            return None
        wants_operand = True
        while True:
            following = next(tokens, token)
            if wants_operand:
                wants_operand = self.read_operand(token, following)
            else:
                wants_operand = self.read_operator(token, following)
            if token.kind == "end":
                return self.operands.pop()
            self.previous, token = token, following

    def read_operand(self, token: Token, following: Token) -> bool:
        """Returns whether an operand is still wanted, as `read_operator` does."""
        if token.kind == "number":
            if math.isinf(float(token.text)):
                self.fail(token, "this number is too large for double precision")
            self.operands.append(self.graph.number(float(token.text)))
        elif token.kind == "name" and token.text in FUNCTIONS and following.kind in CLOSERS:
            self.pending.append(token._replace(kind="call"))
        elif token.kind == "name":
            self.operands.append(self.read_name(token, following))
        elif token.kind in CLOSERS:
            self.depth += 1
            if self.depth > DEEPEST_NESTING:
                self.fail(token, f"brackets are nested deeper than the limit of {DEEPEST_NESTING}")
            self.pending.append(token)
        elif token.kind == "-":
            self.pending.append(token._replace(kind="negate"))
        elif token.kind != "+":
            self.refuse_operand(token)
        is_call = token.text in FUNCTIONS and following.kind in CLOSERS
        return is_call or token.kind not in ("number", "name")

    def read_name(self, token: Token, following: Token) -> int:
        name = token.text
        if following.kind == "(" and name not in self.declared and name not in ("pi", "π"):
            nearest = difflib.get_close_matches(name.lower()[:40], list(FUNCTIONS), 1)
            hint = f"did you mean {nearest[0]!r}? " if nearest else ""
            self.fail(token, f"unknown function {name!r}; {hint}for a product write {name}*(...)")
        if following.kind == "[":
            self.fail(following, f"there is no indexing; write {name}1, or {name}*[...]")
        is_applied = following.kind in ("name", "number", "superscript", "^") or name == "√"
        if name in FUNCTIONS and name not in self.declared and is_applied:
            self.fail(token, f"brackets must follow {name}, as in {name}(x) or {name}(x)^2")
        if name in ("pi", "π") and name not in self.declared:
            return self.graph.number(math.pi)
        if self.is_closed and name not in self.declared:
            nearest = difflib.get_close_matches(name[:40], list(self.declared), 1)
            hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
            self.fail(token, f"{name!r} is not among the variables or parameters{hint}")
        return self.graph.name(name)

    def read_operator(self, token: Token, following: Token) -> bool:
        if token.kind in BINARY:
            self.reduce(PRECEDENCE[token.kind] + (token.kind == "^"))  # ^ groups from the right
            if token.kind == "=":
                self.require_closed()
                if self.has_equals:
                    self.fail(token, "a second '='; put each equation on its own line")
                self.has_equals = True
            self.pending.append(token)
        elif token.kind == "superscript":
            exponent = self.graph.number(float(token.text))
            self.operands.append(self.graph.apply("power", self.operands.pop(), exponent))
        elif token.kind in CLOSERS.values():
            self.close(token)
        elif token.kind == ",":
            self.separate(token, following)
        elif token.kind == "end":
            self.reduce(0)
            self.require_closed()
        else:
            self.refuse_operator(token)
        return token.kind in BINARY or token.kind == ","

    def reduce(self, precedence: int) -> None:
        """Apply the pending operators that bind at least this tightly."""
        while self.pending and PRECEDENCE.get(self.pending[-1].kind, -1) >= precedence:
            kind, last = self.pending.pop().kind, self.operands.pop()
            if kind == "negate":
                self.operands.append(self.graph.apply("negative", last))
            elif kind != "=" or self.graph.constant(last) != 0:
                self.operands.append(self.graph.apply(BINARY[kind], self.operands.pop(), last))

    def require_closed(self) -> None:
        for token in reversed(self.pending):
            if token.kind in CLOSERS:
                self.fail(token, f"this bracket is never closed; add {CLOSERS[token.kind]!r}")

    def separate(self, comma: Token, following: Token) -> None:
        self.reduce(0)
        caller = self.pending[-2] if len(self.pending) > 1 else comma
        if caller.kind == "call" and FUNCTIONS[caller.text] == "arctan2":
            self.pending.append(comma)
        elif self.previous.kind == following.kind == "number" and (
            following.column == comma.column + 1
        ):
            written = f"{self.previous.text}.{following.text}"
            self.fail(comma, f"a comma in a number; write a decimal point, as in {written}")
        elif caller.kind == "call":
            self.fail(comma, f"{caller.text} takes one argument")
        else:
            self.fail(comma, "unexpected comma; put each equation on its own line")

    def close(self, closer: Token) -> None:
        self.reduce(0)
        has_two = bool(self.pending) and self.pending[-1].kind == ","
        if has_two:
            self.pending.pop()
        if not self.pending:
            self.fail(closer, f"this {closer.kind!r} closes no bracket")
        opener = self.pending.pop()
        if CLOSERS[opener.kind] != closer.kind:
            self.fail(
                closer, f"{closer.kind!r} cannot close {opener.kind!r} of column {opener.column}"
            )
        self.depth -= 1
        if not self.pending or self.pending[-1].kind != "call":
            return
        call = self.pending.pop()
        if FUNCTIONS[call.text] == "arctan2" and not has_two:
            self.fail(call, f"{call.text} takes two arguments, as in {call.text}(y, x)")
        second = self.operands.pop() if has_two else None
        node = self.graph.apply(FUNCTIONS[call.text], self.operands.pop(), second)
        if call.text in RECIPROCALS:
            node = self.graph.apply("divide", self.graph.one, node)
        self.operands.append(node)

    def refuse_operand(self, token: Token) -> NoReturn:
        if token.kind == "end":
            self.fail(
                token, f"the line ends after {self.previous.text!r}; one equation is one line"
            )
        if token.kind in (*BINARY, *CLOSERS.values(), ",", "superscript"):
            self.fail(token, f"a number, a name or a bracket is missing before {token.text!r}")
        self.refuse_character(token)

    def refuse_operator(self, token: Token) -> NoReturn:
        if token.kind == self.previous.kind == "number":
            self.fail(token, "two numbers in a row; write a number with no spaces and one point")
        if token.kind in ("number", "name", *CLOSERS):
            product = f"{self.previous.text[-20:]}*{token.text[:20]}"
            self.fail(token, f"an operator is missing; for a product write {product}")
        self.refuse_character(token)

    def refuse_character(self, token: Token) -> NoReturn:
        hint = SIGN_HINTS.get(token.text, "the signs are + - * / ^ = and brackets")
        name = "" if token.text.isascii() else f" ({unicodedata.name(token.text[0], 'unnamed')})"
        self.fail(token, f"unexpected {token.text!r}{name}; {hint}")
