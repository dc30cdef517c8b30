"""Equations read into a Graph by Dijkstra's shunting-yard method, which needs no recursion."""

cimport cython
from libc.math cimport isinf

from supnorm._symbolic.graph cimport Graph
from supnorm._symbolic.text.tokens cimport Token, make_token

import difflib
import math
import re
import unicodedata
import warnings

from supnorm._symbolic.graph import CODES
from supnorm._symbolic.text import functions, tokens
from supnorm._symbolic.text.errors import EquationError
from supnorm._symbolic.text.functions import SINCE_VERSION_2, call, compare, signature

MAX_CHARACTERS = 10_000_000
cdef Py_ssize_t DEEPEST_NESTING = 1000

cdef dict FUNCTIONS = functions.FUNCTIONS
cdef dict CLOSERS = tokens.CLOSERS
cdef frozenset CLOSING = frozenset(CLOSERS.values())
cdef dict BINARY = {
    "=": "subtract",
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "^": "power",
}
cdef frozenset COMPARISONS = frozenset(("<", "<=", ">", ">="))
cdef dict PRECEDENCE = dict.fromkeys(("=", *COMPARISONS), 1)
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


def parse(text, declared, bint is_closed):
    """The graph, and the node of each equation. If `is_closed`, only declared names may appear."""
    if len(text) > MAX_CHARACTERS:
        raise ValueError(f"the text has {len(text):,} characters; the limit is {MAX_CHARACTERS:,}")
    cdef Parser parser = Parser(LINE_BREAK.split(text), declared, is_closed)
    equations = [parser.parse(statement) for statement in tokens.statements(parser.lines)]
    if not equations:
        raise ValueError("the text holds no equations")
    cdef Token token = parser.power_of_e
    if token is not None:
        warnings.warn(
            f"line {token.line}, column {token.column}: e is an unknown here; for the exponential "
            "function write exp(...). If it is an unknown, list it in variables, or rename it",
            stacklevel=2,
        )
    return parser.graph, equations


@cython.final
cdef class Bracket:
    cdef Token opener, caller  # the second is None but for a function's
    cdef Py_ssize_t arguments
    cdef bint has_comparison

    def __cinit__(self, Token opener, Token caller):
        self.opener, self.caller, self.arguments = opener, caller, 1

    cdef bint takes_comparison(self) except -1:
        is_first = self.caller is not None and self.caller.text == "where" and self.arguments == 1
        return is_first and not self.has_comparison


@cython.final
cdef class Parser:
    cdef Graph graph
    cdef list lines, operands, brackets
    cdef list pending  # operators and open brackets
    cdef object declared
    cdef bint is_closed, has_equals
    cdef Token previous, power_of_e
    cdef Py_ssize_t first_line

    def __init__(self, list lines, declared, bint is_closed):
        self.graph, self.lines = Graph(), lines
        self.declared, self.is_closed = declared, is_closed
        self.operands, self.pending, self.brackets = [], [], []

    cdef Bracket innermost(self):
        return self.brackets[len(self.brackets) - 1] if self.brackets else None

    cdef int fail(self, Token token, str problem) except -1:
        raise EquationError(problem, token.line, token.column, self.lines[token.line - 1])

    cdef object parse(self, list statement):
        """The node of one equation's residual."""
        cdef Py_ssize_t k, last = len(statement) - 1
        cdef Token token = statement[0], following
        cdef bint wants_operand = True
        self.has_equals, self.first_line, self.previous = False, token.line, statement[last]
        for k in range(last + 1):
            following = statement[min(k + 1, last)]
            wants_operand = (self.read_operand(token, following) if wants_operand
                             else self.read_operator(token, following))
            self.previous, token = token, following
        return self.operands.pop()

    cdef bint read_operand(self, Token token, Token following) except -1:
        """Returns whether an operand is still wanted, as `read_operator` does."""
        if token.kind == "number":
            number = float(token.text)
            if isinf(number):
                self.fail(token, "this number is too large for double precision")
            self.operands.append(self.graph.number(number))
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
            self.pending.append(make_token("negate", token.text, token.column, token.line))
        elif token.kind != "+":
            self.refuse_operand(token)
        return token.kind not in ("number", "name")

    cdef int read_name(self, Token token, Token following) except -1:
        cdef str name = token.text
        cdef bint is_raised, is_applied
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
        if is_applied and name in FUNCTIONS and name not in self.declared:
            self.fail(token, f"brackets must follow {name}, as in {name}(x) or {name}(x)^2")
        if name in ("pi", "π") and name not in self.declared:
            return self.graph.number(math.pi)
        if self.is_closed and name not in self.declared:
            nearest = difflib.get_close_matches(name[:40], list(self.declared), 1)
            hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
            self.fail(token, f"{name!r} is not among the variables or parameters{hint}")
        return self.graph.name(name)

    cdef bint read_operator(self, Token token, Token following) except -1:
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
        elif token.kind in COMPARISONS and self.brackets and self.innermost().takes_comparison():
            self.reduce(PRECEDENCE[token.kind])
            self.pending.append(token)
            self.innermost().has_comparison = True
        elif token.kind == "superscript":
            exponent = self.graph.number(float(token.text))
            self.operands.append(self.graph.apply("power", self.operands.pop(), exponent))
        elif token.kind in CLOSING:
            self.close(token)
        elif token.kind == ",":
            self.separate(token, following)
        elif token.kind == "end":
            self.reduce(0)
            self.require_closed()
        else:
            self.refuse_operator(token)
        return token.kind in BINARY or token.kind == "," or token.kind in COMPARISONS

    cdef int reduce(self, int precedence) except -1:
        """Apply the pending operators that bind at least this tightly."""
        cdef str kind
        while self.pending:
            kind = (<Token> self.pending[len(self.pending) - 1]).kind
            if <int> PRECEDENCE.get(kind, -1) < precedence:
                break
            self.pending.pop()
            last = self.operands.pop()
            if kind == "negate":
                self.operands.append(self.graph.apply("negative", last))
            elif kind in COMPARISONS:
                self.operands.append(compare(self.graph, kind, self.operands.pop(), last))
            elif kind != "=" or self.graph.constant(last) != 0:
                self.operands.append(self.graph.combine(CODES[BINARY[kind]], self.operands.pop(),
                                                        last))

    cdef int require_closed(self) except -1:
        cdef Token opener, caller
        if self.brackets:
            opener, caller = self.innermost().opener, self.innermost().caller
            if caller is not None and self.innermost().takes_comparison():
                self.fail(caller, signature(caller.text)[2])
            self.fail(opener, f"this bracket is never closed; add {CLOSERS[opener.kind]!r}")

    cdef int separate(self, Token comma, Token following) except -1:
        self.reduce(0)
        cdef Bracket bracket = self.innermost() or Bracket(comma, None)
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

    cdef int close(self, Token closer) except -1:
        self.reduce(0)
        if not self.brackets:
            self.fail(closer, f"this {closer.kind!r} closes no bracket")
        cdef Bracket bracket = self.brackets.pop()
        cdef Token opener = self.pending.pop()
        if CLOSERS[opener.kind] != closer.kind:
            place = (
                f"line {opener.line}, " * (opener.line < closer.line) + f"column {opener.column}"
            )
            self.fail(closer, f"{closer.kind!r} cannot close {opener.kind!r} of {place}")
        if bracket.caller is not None:
            fewest, _, usage = signature(bracket.caller.text)
            if bracket.arguments < fewest:
                self.fail(bracket.caller, usage)
            first = len(self.operands) - bracket.arguments
            arguments = self.operands[first:]
            self.operands[first:] = [call(self.graph, bracket.caller.text, arguments)]

    cdef int refuse_operand(self, Token token) except -1:
        if token.kind == "end":
            self.fail(token, f"the equation ends after {self.previous.text!r}")
        if token.kind in (*BINARY, *CLOSING, ",", "superscript"):
            self.fail(token, f"a number, a name or a bracket is missing before {token.text!r}")
        self.refuse_character(token)

    cdef int refuse_operator(self, Token token) except -1:
        if token.line > self.previous.line:  # this looks like the next equation
            self.require_closed()
        if token.kind == self.previous.kind == "number":
            self.fail(token, "two numbers in a row; write a number with no spaces and one point")
        if token.kind in ("number", "name", *CLOSERS):
            before = self.previous.text
            product = f"{before[max(len(before) - 20, 0):]}*{token.text[:20]}"
            self.fail(token, f"an operator is missing; for a product write {product}")
        self.refuse_character(token)

    cdef int refuse_character(self, Token token) except -1:
        hint = SIGN_HINTS.get(token.kind, "the signs are + - * / ^ = and brackets")
        name = "" if token.text.isascii() else f" ({unicodedata.name(token.text[0], 'unnamed')})"
        self.fail(token, f"unexpected {token.text!r}{name}; {hint}")
