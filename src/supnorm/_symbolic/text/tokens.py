"""Text as numbers, names and signs, with typeset signs read as their plain forms."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# One character for one, so that columns stay true.
PLAIN = str.maketrans(
    dict.fromkeys("−–—‒‐‑﹣", "-")
    | dict.fromkeys("×·⋅∙∗•✕⨯", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a", " ")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
LETTER = rf"[^\W\d{SUPERSCRIPTS}¼-¾⅐-⅞ⁿ]"
NAME = re.compile(rf"{LETTER}(?:{LETTER}|[0-9\u0300-\u036f])*")
TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
        |(?P<name>{NAME.pattern}|√)
        |(?P<superscript>[⁺⁻]?[{SUPERSCRIPTS}]+)
        |(?P<sign>\*\*|==|<=|>=|\S)""",
    re.VERBOSE,
)
SYNONYMS = {"**": "^", "==": "=", "≤": "<=", "≥": ">="}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
OPERATORS = ("=", "+", "-", "*", "/", "^")


class Token(NamedTuple):
    kind: str  # "number", "name", "superscript", "unreadable", "end", or the sign itself
    text: str
    column: int
    line: int


def canonical(name: str) -> str:
    """The form under which names are compared: x₁ is x1, and the micro sign is μ."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    """Circled numbers and the like pass for letters, but their plain forms do not."""
    return bool(NAME.fullmatch(text) and NAME.fullmatch(canonical(text)))


def tokenize(line: str, number: int) -> Iterator[Token]:
    """The tokens before any comment, and then one of kind "end"."""
    code = (line if line.isascii() and "\x1a" not in line else line.translate(PLAIN)).split("#")[0]
    for match in TOKEN.finditer(code):
        kind, text = str(match.lastgroup), match.group()
        if kind == "sign":
            kind = SYNONYMS.get(text, text)
        elif kind == "name" and text != "√" and not is_name(text):
            kind = "unreadable"
        else:
            text = canonical(text).replace("−", "-")
        yield Token(kind, text, match.start() + 1, number)
    yield Token("end", "", len(code.rstrip()) + 1, number)


def statements(lines: list[str]) -> Iterator[list[Token]]:
    """The tokens of each equation. A line goes on after an operator and inside brackets, unless it
    ends in a semicolon."""
    tokens: list[Token] = []
    depth = 0
    for number, line in enumerate(lines, 1):
        *own, last = tokenize(line, number)
        is_ended = bool(own) and own[-1].kind == ";"
        if own:
            end = own.pop()._replace(kind="end") if is_ended else last
        tokens += own
        depth += sum((token.kind in CLOSERS) - (token.kind in CLOSERS.values()) for token in own)
        if tokens and (is_ended or not (depth > 0 or tokens[-1].kind in OPERATORS)):
            yield [*tokens, end]
            tokens, depth = [], 0
    if tokens:
        yield [*tokens, end]
