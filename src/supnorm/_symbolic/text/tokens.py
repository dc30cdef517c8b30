"""One line of text as numbers, names and signs, with typeset signs read as their plain forms."""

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
        |(?P<sign>\*\*|==|\S)""",
    re.VERBOSE,
)
SYNONYMS = {"**": "^", "==": "="}


class Token(NamedTuple):
    kind: str  # "number", "name", "superscript", "unreadable", "end", or the sign itself
    text: str
    column: int


def canonical(name: str) -> str:
    """The form under which names are compared: x₁ is x1, and the micro sign is μ."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    """Circled numbers and the like pass for letters, but their plain forms do not."""
    return bool(NAME.fullmatch(text) and NAME.fullmatch(canonical(text)))


def tokenize(line: str) -> Iterator[Token]:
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
        yield Token(kind, text, match.start() + 1)
    yield Token("end", "", len(code.rstrip()) + 1)
