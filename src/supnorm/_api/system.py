"""`System`: equations that we hold as formulas."""

import copyreg
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import ArrayLike

from supnorm._core.arrays import Array
from supnorm._core.functions import CompiledFunction
from supnorm._input.arrays import numbers
from supnorm._input.compiled import Compiled
from supnorm._symbolic.enclosure import Enclosure
from supnorm._symbolic.replay import Formulas, run_complex
from supnorm._symbolic.tape import Tape
from supnorm._symbolic.tape_function import TapeFunction
from supnorm._symbolic.text.decoding import decode
from supnorm._symbolic.text.parser import MAX_CHARACTERS, parse
from supnorm._symbolic.text.tokens import canonical, is_name

Names = str | Iterable[str]
# Of the pickle of a System with no text. One with text is pickled as that, which is format 1.
PICKLE_FORMAT = 2
DIGITS = re.compile("([0-9]+)")


class System(Compiled):
    """Equations compiled with exact derivatives. Use one wherever `fun` goes.

    This constructor reads text, which is never executed as Python. `trace` makes a System from a
    Python function, and `System.from_sympy` from SymPy's expressions. A System runs without the
    GIL, and can be pickled.

    Parameters
    ----------
    text : str or sequence of str
        One equation a line, as `lhs = rhs` or a bare expression. docs/equations.md has the format.
    variables : sequence of str, optional
        The unknowns, in the order of x; any other name is then an error. By default they are all
        names but the parameters, in natural order: x2 comes before x10, and case is ignored.
    parameters : sequence of str, optional
        Names whose values come through `args`, in this order or as one dict.

    Attributes
    ----------
    variables : tuple of str
        The names of the unknowns.
    parameters : tuple of str
        The names of the parameters.
    linear : array of bool
        Which equations are linear in the variables.

    Examples
    --------
    >>> import supnorm as sn
    >>> system = sn.System(["x^2 + y^2 = r^2", "y = 2*x"], parameters=["r"])
    >>> system.variables
    ('x', 'y')
    >>> sn.root(system, [1, 1], args=(5,)).x.round(6)
    array([2.236068, 4.472136])
    """

    _internal = ("adopt", "check_size", "evaluate", "from_tape", "name")
    has_jacobian = True

    def __init__(
        self, text: str | Iterable[str], variables: Names | None = None, parameters: Names = ()
    ) -> None:
        self.text: str | None = join_lines(text)
        self.parameters = read_names(parameters, "parameters")
        given = () if variables is None else read_names(variables, "variables")
        declared = count_once(map(canonical, given + self.parameters))
        graph, equations = parse(self.text, declared, is_closed=variables is not None)
        self.names = frozenset(graph.names)
        self.variables = given or tuple(sorted(self.names - set(declared), key=natural_order))
        if not self.variables:
            raise ValueError("the equations have no variables")
        inputs = (
            [canonical(name) for name in names] for names in (self.variables, self.parameters)
        )
        self.adopt(Tape(graph, equations, *inputs))

    def adopt(self, tape: Tape) -> None:
        self.tape, self.m, self.linear = tape, tape.m, tape.linear
        self.parameter_count = tape.parameter_count
        self.evaluator = TapeFunction(tape, True)  # used only while the GIL is held

    @classmethod
    def from_tape(cls, tape: Tape, variables: Iterable[str], parameters: Iterable[str]) -> Self:
        system = cls.__new__(cls)
        system.name(variables, parameters)
        system.adopt(tape)
        return system

    def name(self, variables: Iterable[str], parameters: Iterable[str]) -> None:
        self.text, self.variables, self.parameters = None, tuple(variables), tuple(parameters)
        self.names = frozenset(self.variables + self.parameters)

    @classmethod
    def from_sympy(cls, expressions: Any, variables: Any = None, parameters: Any = ()) -> Self:
        """Compile SymPy's expressions or `Eq`s. The variables and parameters are symbols or names.

        Examples
        --------
        >>> import sympy
        >>> import supnorm as sn
        >>> x, a = sympy.symbols("x a")
        >>> sn.System.from_sympy([sympy.Eq(x**2, a)], parameters=[a])([3], 4)
        array([5.])
        """
        from supnorm._symbolic.tracing.from_sympy import convert, symbol_names

        graph, equations = convert(expressions)
        parameters = symbol_names(parameters, "parameters")
        if variables is None:
            variables = sorted(set(graph.names) - set(parameters), key=natural_order)
        variables = symbol_names(variables, "variables")
        if not variables:
            raise ValueError("the equations have no variables")
        declared = count_once(variables + parameters)
        for name in set(graph.names) - set(declared):
            raise ValueError(f"{name!r} is not among the variables or parameters")
        return cls.from_tape(Tape(graph, equations, variables, parameters), variables, parameters)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        variables: Names | None = None,
        parameters: Names = (),
        *,
        encoding: str | None = None,
    ) -> Self:
        """Read an equation file. UTF-8, UTF-16 and Windows-1252 need no `encoding`.

        Examples
        --------
        >>> from pathlib import Path
        >>> from tempfile import TemporaryDirectory
        >>> import supnorm as sn
        >>> with TemporaryDirectory() as folder:
        ...     path = Path(folder, "circle.txt")
        ...     _ = path.write_text("x^2 + y^2 = 1")
        ...     sn.System.from_file(path)
        <System of 1 equations in x, y>
        """
        with open(os.fspath(path), "rb") as file:
            return cls(read_text(file, encoding), variables, parameters)

    def __call__(self, x: ArrayLike, *args: Any) -> Array:
        """The residuals lhs - rhs at x, for these values of the parameters.

        Examples
        --------
        >>> import supnorm as sn
        >>> sn.System("x*y = a", parameters="a")([2, 3], 1)
        array([5.])
        """
        return self.evaluate(x, args, is_jacobian=False)

    def jac(self, x: ArrayLike, *args: Any) -> Array:
        """The Jacobian at x, with a row for each equation.

        Examples
        --------
        >>> import supnorm as sn
        >>> sn.System("x*y = 1").jac([2, 3])
        array([[3., 2.]])
        """
        return self.sparse_jac(x, *args).toarray()

    def sparse_jac(self, x: ArrayLike, *args: Any) -> Any:
        """The Jacobian at x, as a SciPy sparse array.

        Examples
        --------
        >>> import supnorm as sn
        >>> sn.System(["x^2 = 1", "y^2 = 4"]).sparse_jac([1, 2]).nnz
        2
        """
        return self.evaluate(x, args, is_jacobian=True)

    def enclose(self, box: ArrayLike, *args: Any) -> Array:
        """Bounds on each residual over a box, which has a row (low, high) for each variable.

        The result has such a row for each equation. It holds every exact value that the residual
        takes where it is defined, and is NaN if it is found to be defined nowhere. The box's ends
        may be infinite. Where an unknown appears several times, the bounds can be much wider than
        the true range.

        Examples
        --------
        >>> import supnorm as sn
        >>> sn.System("x^2 - 2").enclose([(1, 2)]).round(9)
        array([[-1.,  2.]])
        """
        ends = np.atleast_2d(numbers(box, "box"))
        if ends.shape != (self.tape.n, 2):
            raise ValueError(f"box must have shape ({self.tape.n}, 2), but has {ends.shape}")
        low, high = ends.T
        for j in np.flatnonzero(~((low <= high) & (low < np.inf) & (high > -np.inf))):
            raise ValueError(f"box[{j}] holds no number: it is ({low[j]}, {high[j]})")
        return Enclosure(self.tape, self.parameter_values(args)).over(np.ascontiguousarray(ends))

    def evaluate(self, x: ArrayLike, args: tuple[Any, ...], *, is_jacobian: bool) -> Any:
        point = numbers(x, "x", allow_complex=True)
        point = point.ravel() if point.size == self.tape.n else np.atleast_1d(point)
        self.check_size(point.shape, "x")
        values = self.parameter_values(args, allow_complex=True)
        if point.dtype.kind == "f" == values.dtype.kind:
            return self.evaluator.evaluate(np.ascontiguousarray(point), values, is_jacobian)
        slots = run_complex(self.tape, np.concatenate([point, values]), is_jacobian)
        if is_jacobian:
            return self.tape.as_sparse(slots[self.tape.entries[:, 2]])
        return slots[self.tape.outputs]

    def check_size(self, shape: tuple[int, ...], name: str) -> None:
        if shape != (self.tape.n,):
            raise ValueError(
                f"{name} must have an entry for each of the {self.tape.n} variables "
                f"({', '.join(self.variables):.200}), but has shape {shape}"
            )

    def compile(self, n: int, with_jacobian: bool) -> CompiledFunction:
        self.check_size((n,), "x0")
        return TapeFunction(self.tape, with_jacobian)

    def parameter_values(self, args: tuple[Any, ...], *, allow_complex: bool = False) -> Array:
        if len(args) == 1 and isinstance(args[0], Mapping):
            if set(args[0]) != set(self.parameters):
                raise ValueError(f"args must name exactly the parameters {self.parameters}")
            args = tuple(args[0][name] for name in self.parameters)
        values = super().parameter_values(args, allow_complex=allow_complex)
        if len(values) != len(self.parameters):
            raise ValueError(
                f"args must hold a value for each of the {len(self.parameters)} parameters "
                f"({', '.join(self.parameters):.200}), but holds {len(values)}"
            )
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        if self.text is not None:
            return type(self), (self.text, self.variables, self.parameters)
        state = PICKLE_FORMAT, self.variables, self.parameters, *Formulas.of(self.tape)
        return copyreg.__newobj__, (type(self),), state  # type: ignore[attr-defined]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != PICKLE_FORMAT:
            raise ValueError(f"this System was pickled in format {state[0]}; upgrade supnorm")
        self.name(*state[1:3])
        self.adopt(Formulas(*state[3:]).tape(self.variables, self.parameters))

    def __repr__(self) -> str:
        return f"<System of {self.m} equations in {', '.join(self.variables):.200}>"


def count_once(names: Iterable[str]) -> Counter[str]:
    declared = Counter(names)
    for name in declared:
        if declared[name] > 1:
            raise ValueError(f"{name!r} is listed twice among the variables and parameters")
    return declared


def read_text(file: BinaryIO, encoding: str | None) -> str:
    max_bytes = 4 * MAX_CHARACTERS + 4
    data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"the file is beyond the limit of {MAX_CHARACTERS:,} characters")
    return decode(data, encoding)


def join_lines(text: Any) -> str:
    if isinstance(text, str):
        return text
    if isinstance(text, Iterable) and not isinstance(text, bytes | Mapping):
        lines = list(text)
        if all(isinstance(line, str) for line in lines):
            return "\n".join(line.rstrip("\r\n") for line in lines)
    raise TypeError(
        f"text must be a string or a list of strings, but is {text!r:.60}; "
        "for a file use System.from_file"
    )


def read_names(names: Any, argument: str) -> tuple[str, ...]:
    if isinstance(names, str):
        names = names.replace(",", " ").split()
    if not isinstance(names, Iterable) or isinstance(names, set | frozenset):
        raise TypeError(f"{argument} must be an ordered sequence of names, but is {names!r:.60}")
    listed = tuple(names)
    for name in listed:
        if not isinstance(name, str) or not is_name(name):
            raise ValueError(f"{argument} must hold names, but holds {name!r:.60}")
    return listed


def natural_order(name: str) -> tuple[list[Any], str]:
    """x2 before x10. int() would refuse a very long run of digits."""
    parts: list[Any] = DIGITS.split(name.casefold())
    parts[1::2] = map(Decimal, parts[1::2])
    return parts, name
