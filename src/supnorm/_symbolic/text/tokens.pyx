"""Text as numbers, names and signs, with typeset signs read as their plain forms."""

cimport cython

import unicodedata

cdef str SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# One character for one, so that columns stay true.
PLAIN = str.maketrans(
    dict.fromkeys("−–—‒‐‑﹣", "-")
    | dict.fromkeys("×·⋅∙∗•✕⨯", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a", " ")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
cdef dict SYNONYMS = {"**": "^", "==": "=", "≤": "<=", "≥": ">="}
CLOSERS = {"(": ")", "[": "]", "{": "}"}
cdef frozenset OPERATORS = frozenset("=+-*/^")


@cython.final
@cython.freelist(64)
cdef class Token:
    pass


cdef Token make_token(str kind, str text, Py_ssize_t column, Py_ssize_t line):
    cdef Token token = Token.__new__(Token)
    token.kind, token.text, token.column, token.line = kind, text, column, line
    return token


cdef inline Py_UCS4 at(str text, Py_ssize_t place) noexcept:
    return text[place] if place < len(text) else 0


cdef inline bint is_digit(Py_UCS4 c) noexcept:
    return "0" <= c <= "9"


cdef bint is_letter(Py_UCS4 c) noexcept:
    if c < 128:
        return "a" <= c <= "z" or "A" <= c <= "Z" or c == "_"
    return c.isalnum() and not (c.isdecimal() or c in SUPERSCRIPTS or "¼" <= c <= "¾"
                                or "⅐" <= c <= "⅞" or c == "ⁿ")


cdef Py_ssize_t end_of_name(str text, Py_ssize_t end) noexcept:
    if is_letter(at(text, end)):
        while (is_letter(at(text, end)) or is_digit(at(text, end))
               or "\u0300" <= at(text, end) <= "\u036f"):  # accents
            end += 1
    return end


cdef Py_ssize_t end_of_digits(str text, Py_ssize_t end) noexcept:
    while is_digit(at(text, end)):
        end += 1
    return end


cdef Py_ssize_t end_of_number(str text, Py_ssize_t start) noexcept:
    cdef Py_ssize_t end = end_of_digits(text, start), exponent
    if at(text, end) == "." and (end > start or is_digit(at(text, end + 1))):
        end = end_of_digits(text, end + 1)
    if end == start or at(text, end) not in "eE":
        return end
    exponent = end + 1 + (at(text, end + 1) in "+-")
    return end_of_digits(text, exponent) if is_digit(at(text, exponent)) else end


cdef Py_ssize_t end_of_superscript(str text, Py_ssize_t start) noexcept:
    cdef Py_ssize_t first = start + (at(text, start) in "⁺⁻"), end = first
    while at(text, end) > 127 and at(text, end) in SUPERSCRIPTS:
        end += 1
    return end if end > first else start


cpdef str canonical(str name):
    """The form under which names are compared: x₁ is x1, and the micro sign is μ."""
    return name if name.isascii() else unicodedata.normalize("NFKC", name)


def is_name(text):
    """Circled numbers and the like pass for letters, but their plain forms do not."""
    text = str(text)
    return all([0 < len(form) == end_of_name(form, 0) for form in (text, canonical(text))])


cdef Py_ssize_t tokenize(str line, Py_ssize_t number, list tokens) except -1:
    """Append the tokens before any comment, and return the column after the last."""
    cdef bint is_ascii = line.isascii() and "\x1a" not in line
    cdef str code = line if is_ascii else line.translate(PLAIN), kind, text
    cdef Py_ssize_t start = 0, end = 0
    cdef Py_UCS4 c
    while start < len(code) and (c := code[start]) != "#":
        if c.isspace():
            start += 1
            continue
        if (end := end_of_number(code, start)) > start:
            kind = "number"
        elif (end := end_of_name(code, start) + (c == "√")) > start:
            kind = "name" if is_ascii or c == "√" or is_name(code[start:end]) else "unreadable"
        elif (end := end_of_superscript(code, start)) > start:
            kind = "superscript"
        else:
            kind = None
            end += 1 + (at(code, start + 1) == ("*" if c == "*" else "=") and c in "*=<>")
        text = code[start:end]
        if kind is None:
            kind = text if c < 128 and end == start + 1 else SYNONYMS.get(text, text)
        elif not is_ascii and kind != "unreadable":
            text = canonical(text).replace("−", "-")
        tokens.append(make_token(kind, text, start + 1, number))
        start = end
    return end + 1


def statements(list lines):
    """The tokens of each equation, and then one of kind "end". A line goes on after an operator and
    inside brackets, unless it ends in a semicolon."""
    cdef list tokens = []
    cdef Token token, end = None
    cdef Py_ssize_t number, column, k, first, depth = 0
    cdef bint is_ended
    for number in range(1, len(lines) + 1):
        first = len(tokens)
        column = tokenize(lines[number - 1], number, tokens)
        if len(tokens) == first:
            continue
        token = tokens[len(tokens) - 1]
        is_ended = token.kind == ";"
        end = make_token("end", ";" * is_ended, token.column if is_ended else column, number)
        if is_ended:
            tokens.pop()
        for k in range(first, len(tokens)):
            token = tokens[k]
            depth += (token.kind[0] in "([{") - (token.kind[0] in ")]}")
        if tokens and (is_ended or not (depth > 0 or token.kind in OPERATORS)):
            tokens.append(end)
            yield tokens
            tokens, depth = [], 0
    if tokens:
        yield [*tokens, end]
