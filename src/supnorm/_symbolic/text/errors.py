"""Mistakes in the text of a system."""

from typing import Any

# Characters shown on each side of a mistake.
CONTEXT = 35


class EquationError(ValueError):
    """A ValueError for a mistake at `line` and `column` of the equations, both counted from 1.

    Examples
    --------
    >>> import supnorm as sn
    >>> try:
    ...     sn.System("2x + y = 1")
    ... except sn.EquationError as error:
    ...     print(error)
    line 1, column 2: an operator is missing; for a product write 2*x
        2x + y = 1
         ^
    """

    def __init__(self, problem: str, line: int, column: int, text: str) -> None:
        start = max(column - 1 - CONTEXT, 0)
        shown = "".join(c if c.isprintable() else " " for c in text[start : column + CONTEXT])
        pointer = " " * (column - 1 - start) + "^"
        super().__init__(f"line {line}, column {column}: {problem}\n    {shown}\n    {pointer}")
        self.problem, self.line, self.column, self.text = problem, line, column, text

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.line, self.column, self.text)
