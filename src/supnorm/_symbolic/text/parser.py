"""Equations read into a Graph by Dijkstra's shunting-yard method, which needs no recursion."""

import difflib
import math
import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from typing import NoReturn

from supnorm._symbolic.graph import Graph
from supnorm._symbolic.text.errors import EquationError
from supnorm._symbolic.text.functions import FUNCTIONS, SINCE_VERSION_2, call, compare, signature
from supnorm._symbolic.text.tokens import CLOSERS, Token, statements

MOST_CHARACTERS = 10_000_000
DEEPEST_NESTING = 1000

BINARY = {
    "=": "subtract",
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "^": "power",
}
COMPARISONS = ("<", "<=", ">", ">=")
PRECEDENCE = dict.fromkeys(("=", *COMPARISONS), 1)
PRECEDENCE |= {"+": 2, "-": 2, "*": 3, "/": 3, "negate": 4, "^": 5}
LINE_BREAK = re.compile(r"\r\n|[\n\r\x85\u2028\u2029]")
SIGN_HINTS = {
    ";": "put each equation on its own line",
    "|": "write abs(x) for |x|",
    "%": "comments start with #",
    "!": "comments start with #",
    "\\": "to go on in the next line, end this one with an operator; LaTeX is not read",
    ".": "a point belongs inside a number; write functions bare, as exp(x)",
    "\ufffd": "the file's encoding was not recognised; name it",
    "\x00": "this looks like a binary file",
} | dict.fromkeys(
    COMPARISONS,
    "only equations are read; for f <= g write the bare expression f - g. "
    "One comparison may be the first argument of where",
)


def parse(text: str, declared: Collection[str], is_closed: bool) -> tuple[Graph, list[int]]:
    """The graph, and the node of each equation. If `is_closed`, only declared names may appear."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"the text has {len(text):,} characters; the limit is {MOST_CHARACTERS:,}")
    parser = Parser(LINE_BREAK.split(text), declared, is_closed)
    equations = [parser.parse(tokens) for tokens in statements(parser.lines)]
    if not equations:
        raise ValueError("the text holds no equations")
    if (token := parser.power_of_e) is not None:
        warnings.warn(
            f"line {token.line}, column {token.column}: e is an unknown here; for the exponential "
            "function write exp(...). If it is an unknown, list it in variables, or rename it",
            stacklevel=3,
        )
    return parser.graph, equations


@dataclass
class Bracket:
    opener: Token
    caller: Token | None
    arguments: int = 1
    has_comparison: bool = False

    def takes_comparison(self) -> bool:
        is_first = self.caller is not None and self.caller.text == "where" and self.arguments == 1
        return is_first and not self.has_comparison


class Parser:
    def __init__(self, lines: list[str], declared: Collection[str], is_closed: bool) -> None:
        self.graph, self.lines = Graph(), lines
        self.declared, self.is_closed = declared, is_closed
        self.operands: list[int] = []
        self.pending: list[Token] = []  # operators and open brackets
        self.brackets: list[Bracket] = []
        self.power_of_e: Token | None = None

    def fail(self, token: Token, problem: str) -> NoReturn:
        raise EquationError(problem, token.line, token.column, self.lines[token.line - 1])

    def parse(self, tokens: list[Token]) -> int:
        """The node of one equation's residual."""
        self.has_equals, self.first_line, self.previous = False, tokens[0].line, tokens[-1]
        wants_operand = True
        for token, following in zip(tokens, [*tokens[1:], tokens[-1]], strict=True):
            read = self.read_operand if wants_operand else self.read_operator
            wants_operand = read(token, following)
            self.previous = token
        return self.operands.pop()

    def read_operand(self, token: Token, following: Token) -> bool:
        """Returns whether an operand is still wanted, as `read_operator` does."""
        if token.kind == "number":
            if math.isinf(float(token.text)):
                self.fail(token, "this number is too large for double precision")
            self.operands.append(self.graph.number(float(token.text)))
        elif token.kind == "name" and token.text in FUNCTIONS and following.kind in CLOSERS:
            return True
        elif token.kind == "name":
            self.operands.append(self.read_name(token, following))
        elif token.kind in CLOSERS:
            if len(self.brackets) == DEEPEST_NESTING:
                self.fail(token, f"brackets are nested deeper than the limit of {DEEPEST_NESTING}")
            self.pending.append(token)
            self.brackets.append(
                Bracket(token, self.previous if self.previous.kind == "name" else None)
            )
        elif token.kind == "-":
            self.pending.append(token._replace(kind="negate"))
        elif token.kind != "+":
            self.refuse_operand(token)
        return token.kind not in ("number", "name")

    def read_name(self, token: Token, following: Token) -> int:
        name = token.text
        if following.kind == "(" and name not in self.declared and name not in ("pi", "π"):
            nearest = difflib.get_close_matches(name.lower()[:40], list(FUNCTIONS), 1)
            hint = f"did you mean {nearest[0]!r}? " if nearest else ""
            self.fail(token, f"unknown function {name!r}; {hint}for a product write {name}*(...)")
        if following.kind == "[":
            self.fail(following, f"there is no indexing; write {name}1, or {name}*[...]")
        is_raised = following.kind in ("superscript", "^")
        if name == "e" and is_raised and name not in self.declared:
            self.power_of_e = self.power_of_e or token
        is_applied = following.kind in ("name", "number") or name == "√"
        is_applied |= is_raised and name not in SINCE_VERSION_2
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
                    self.fail(
                        token,
                        "a second '='; put each equation on its own line"
                        + (
                            f". Line {self.first_line} goes on here"
                            * (token.line > self.first_line)
                        ),
                    )
                self.has_equals = True
            self.pending.append(token)
        elif token.kind in COMPARISONS and self.brackets and self.brackets[-1].takes_comparison():
            self.reduce(PRECEDENCE[token.kind])
            self.pending.append(token)
            self.brackets[-1].has_comparison = True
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
        return token.kind in BINARY or token.kind in (",", *COMPARISONS)

    def reduce(self, precedence: int) -> None:
        """Apply the pending operators that bind at least this tightly."""
        while self.pending and PRECEDENCE.get(self.pending[-1].kind, -1) >= precedence:
            kind, last = self.pending.pop().kind, self.operands.pop()
            if kind == "negate":
                self.operands.append(self.graph.apply("negative", last))
            elif kind in COMPARISONS:
                self.operands.append(compare(self.graph, kind, self.operands.pop(), last))
            elif kind != "=" or self.graph.constant(last) != 0:
                self.operands.append(self.graph.apply(BINARY[kind], self.operands.pop(), last))

    def require_closed(self) -> None:
        if self.brackets:
            opener, caller = self.brackets[-1].opener, self.brackets[-1].caller
            if caller is not None and self.brackets[-1].takes_comparison():
                self.fail(caller, signature(caller.text)[2])
            self.fail(opener, f"this bracket is never closed; add {CLOSERS[opener.kind]!r}")

    def separate(self, comma: Token, following: Token) -> None:
        self.reduce(0)
        bracket = self.brackets[-1] if self.brackets else Bracket(comma, None)
        _, most, usage = signature(bracket.caller.text) if bracket.caller else (1, 1, "")
        if bracket.arguments < most and not bracket.takes_comparison():
            bracket.arguments += 1
        elif (
            self.previous.kind == following.kind == "number"
            and following.column == comma.column + 1
        ):
            whole, rest = self.previous.text, following.text
            grouped = f"{whole}{rest} with no comma, or " * (len(rest.split(".")[0]) == 3)
            self.fail(
                comma, f"a comma in a number; write {grouped}a decimal point, as in {whole}.{rest}"
            )
        else:
            self.fail(comma, usage or "unexpected comma; put each equation on its own line")

    def close(self, closer: Token) -> None:
        self.reduce(0)
        if not self.brackets:
            self.fail(closer, f"this {closer.kind!r} closes no bracket")
        bracket, opener = self.brackets.pop(), self.pending.pop()
        if CLOSERS[opener.kind] != closer.kind:
            place = (
                f"line {opener.line}, " * (opener.line < closer.line) + f"column {opener.column}"
            )
            self.fail(closer, f"{closer.kind!r} cannot close {opener.kind!r} of {place}")
        if bracket.caller is not None:
            fewest, _, usage = signature(bracket.caller.text)
            if bracket.arguments < fewest:
                self.fail(bracket.caller, usage)
            arguments = self.operands[-bracket.arguments :]
            self.operands[-bracket.arguments :] = [call(self.graph, bracket.caller.text, arguments)]

    def refuse_operand(self, token: Token) -> NoReturn:
        if token.kind == "end":
            self.fail(token, f"the equation ends after {self.previous.text!r}")
        if token.kind in (*BINARY, *CLOSERS.values(), ",", "superscript"):
            self.fail(token, f"a number, a name or a bracket is missing before {token.text!r}")
        self.refuse_character(token)

    def refuse_operator(self, token: Token) -> NoReturn:
        if token.line > self.previous.line:  # this looks like the next equation
            self.require_closed()
        if token.kind == self.previous.kind == "number":
            self.fail(token, "two numbers in a row; write a number with no spaces and one point")
        if token.kind in ("number", "name", *CLOSERS):
            product = f"{self.previous.text[-20:]}*{token.text[:20]}"
            self.fail(token, f"an operator is missing; for a product write {product}")
        self.refuse_character(token)

    def refuse_character(self, token: Token) -> NoReturn:
        hint = SIGN_HINTS.get(token.kind, "the signs are + - * / ^ = and brackets")
        name = "" if token.text.isascii() else f" ({unicodedata.name(token.text[0], 'unnamed')})"
        self.fail(token, f"unexpected {token.text!r}{name}; {hint}")
