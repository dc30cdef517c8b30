"""Complex unknowns and residuals, presented to the real methods as real ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from supnorm._core.arrays import Array, Vector, by_parts_of_unknowns, interleaved_parts
from supnorm._core.conversions import as_matrix, as_pair, as_sized_vector
from supnorm._derivatives.derivatives import Derivatives, ModulusDerivatives
from supnorm._output.result import Result


class ComplexView(ABC):
    """Wraps a `fun` and `jac` of m complex values as `self.fun` and `self.jac` of real ones."""

    rows_each: int
    derivatives: type[Derivatives]

    def __init__(self, fun: Callable[..., Any], jac: Any, m: int, complex_unknowns: bool) -> None:
        self.user_fun, self.user_jac, self.m = fun, jac, m
        self.complex_unknowns = complex_unknowns
        self.jac = self.call_jac if callable(jac) else jac

    def unknowns(self, z: Vector) -> Array:
        return z.view(complex) if self.complex_unknowns else z

    def fun(self, z: Vector, *args: Any) -> Any:
        return self.convert(self.user_fun(self.unknowns(z), *args), z)

    def call_jac(self, z: Vector, *args: Any) -> Array:
        return self.jacobian(self.user_jac(self.unknowns(z), *args), z)

    def convert(self, output: Any, z: Vector) -> Any:
        """What the real method gets for this output of the user's fun."""
        if self.user_jac is not True:
            return self.split(as_sized_vector(output, self.m, "fun"))
        values, jacobian = as_pair(output, "fun")
        return self.split(as_sized_vector(values, self.m, "fun")), self.jacobian(jacobian, z)

    def jacobian(self, output: Any, z: Vector) -> Array:
        """For complex unknowns, `jac` is the complex derivative, so fun must be analytic."""
        if sparse.issparse(output) and self.rows_each == 2:
            columns = slice(1 + self.complex_unknowns)
            real, imaginary = np.eye(2)[:, columns], np.array([[0, -1], [1, 0]])[:, columns]
            return sparse.kron(output.real, real) + sparse.kron(output.imag, imaginary)
        matrix = as_matrix(output, self.m, len(self.unknowns(z)), "jac")
        return self.split(by_parts_of_unknowns(matrix) if self.complex_unknowns else matrix)

    @abstractmethod
    def split(self, rows: Array) -> Array:
        """The real rows that stand for these complex ones."""

    @abstractmethod
    def present(self, state: Result) -> None: ...


class BothParts(ComplexView):
    """For `root`: the real and imaginary parts."""

    rows_each = 2
    derivatives = Derivatives

    def split(self, rows: Array) -> Array:
        return interleaved_parts(rows)

    def present(self, state: Result) -> None:
        state["x"], state["fun"] = self.unknowns(state["x"]), state["fun"].view(complex)
        state["level"] = float(abs(state["fun"]).max())
        for key in ("multipliers", "active"):  # they are those of the parts, not of the moduli
            state.pop(key, None)


class Moduli(ComplexView):
    """For `minimax`: the moduli, then the real parts, then the imaginary parts.

    The parts never exceed the modulus, so they change no level. They are there because the modulus
    has a kink at zero, across which they are still linear.
    """

    rows_each = 3
    derivatives = ModulusDerivatives

    def split(self, rows: Array) -> Array:
        return np.concatenate([abs(rows), rows.real, rows.imag])

    def present(self, state: Result) -> None:
        _, real, imaginary = state["fun"].reshape(3, self.m)
        state["fun"] = real + 1j * imaginary
        if "multipliers" in state:
            modulus, real, imaginary = state["multipliers"].reshape(3, self.m)
            state["multipliers"] = modulus * np.sign(state["fun"]) + real + 1j * imaginary
            state["active"] = np.unique(state["active"] % self.m)
