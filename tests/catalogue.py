"""Every method of every nonlinear call, each with a problem that it can solve.

Each has two unknowns, and for the default methods also more, to reach every row of their table.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint

import supnorm as sn
from problems import charalambous_bandler


@dataclass
class Case:
    call: Callable
    method: str
    fun: Callable
    x0: tuple
    is_solution: Callable
    keywords: dict = field(default_factory=dict)
    takes_bounds: bool = True
    size: str = ""

    def solve(self, fun=None, **keywords):
        keywords["options"] = self.keywords.get("options", {}) | keywords.get("options", {})
        keywords = {"x0": self.x0, "method": self.method} | self.keywords | keywords
        return self.call(fun or self.fun, **keywords)

    def __str__(self):
        return f"{self.call.__name__}-{self.method}{self.size}"


def near(point, error):
    return lambda x: np.abs(x - point).max() < error


def gradient_field(x):
    """Its Jacobian is symmetric and positive definite, and its root is (1, 2)."""
    return np.array([x[0] ** 3 + 3 * x[0] + x[1] - 6, x[0] + x[1] ** 3 / 8 + 2 * x[1] - 6])


def root_case(method, **keywords):
    return Case(sn.root, method, gradient_field, (3, 3), near([1, 2], 1e-11), **keywords)


def minimax_case(method, **keywords):
    is_solution = near([1.1390376520, 0.8995599384], 1e-5)
    return Case(sn.minimax, method, charalambous_bandler, (2, 2), is_solution, keywords)


def feasible_case(method):
    def fun(x):
        return charalambous_bandler(x) - 1.96

    return Case(sn.feasible, method, fun, (2, 2), lambda x: fun(x).max() <= 0)


def minimize_case(method, error=1e-5, **keywords):
    """The line x + y = 3 passes through the minimum, (1, 2)."""

    def fun(x):
        return (x[0] - 1) ** 2 + np.cosh(x[1] - 2) + x[0] + x[1]

    keywords["constraints"] = LinearConstraint([1, 1], 3, 3)
    return Case(
        sn.minimize, method, fun, (1.5, 1.5), near([1, 2], error), keywords, method == "auto"
    )


def free_minimum_case(method):
    def fun(x):
        return (x[0] - 1) ** 2 + np.cosh(x[1] - 2 * x[0])

    return Case(sn.minimize, method, fun, (3, 3), near([1, 2], 1e-5), takes_bounds=False)


def enlarged(case, n, is_sparse=False):
    """The further unknowns start at 1.5, and are best at 1."""
    keywords = dict(case.keywords)
    rows = np.size(case.fun(np.array(case.x0, float)))

    def fun(x):
        own, rest = case.fun(x[:2]), x[2:] - 1
        if case.call is sn.root:
            return np.r_[own, rest + rest**3]
        return np.r_[own, rest**2 - 1] if rows > 1 else own + rest @ rest

    if "constraints" in keywords:
        keywords["constraints"] = LinearConstraint(sparse.csr_array([[1, 1] + [0] * (n - 2)]), 3, 3)
    elif is_sparse:
        keywords["jac_sparsity"] = sparse.block_diag([np.ones((rows, 2)), sparse.eye_array(n - 2)])
    return replace(
        case,
        fun=fun,
        x0=(*case.x0, *[1.5] * (n - 2)),
        is_solution=lambda x: case.is_solution(x[:2]),
        keywords=keywords,
        takes_bounds=True,
        size=f"-{n}" + "-sparse" * is_sparse,
    )


SMALL_CASES = [
    root_case("auto"),
    root_case("a-directions"),
    root_case("b-directions"),
    root_case("a-program"),
    root_case("b-program"),
    root_case("sum-program"),
    *(root_case(f"newton-{inner}") for inner in ("cg", "cgnr", "lanczos", "cr", "gmres")),
    root_case("auto", keywords={"jac_sparsity": np.ones((2, 2))}),
    minimax_case("auto"),
    minimax_case("b-directions", absolute=True),
    minimax_case("chebyshev-descent"),
    feasible_case("auto"),
    feasible_case("chebyshev-descent"),
    minimize_case("auto"),
    minimize_case("kkt-gradient", options={"xtol": 1e-9}),
    minimize_case("kkt-alternating", options={"xtol": 1e-9}),
    minimize_case("kkt-single-step", options={"xtol": 1e-9}),
    minimize_case("basic-descent", bounds=(0, None)),
    *(free_minimum_case(f"newton-{inner}") for inner in ("cg", "cgnr", "lanczos")),
]
CASES = [
    *SMALL_CASES,
    enlarged(root_case("auto"), 102),
    enlarged(root_case("auto"), 102, is_sparse=True),
    enlarged(root_case("auto"), 1002),
    enlarged(root_case("newton-gmres"), 102),
    enlarged(minimax_case("auto"), 102, is_sparse=True),
    enlarged(feasible_case("auto"), 102, is_sparse=True),
    enlarged(minimize_case("auto"), 102, is_sparse=True),
    enlarged(free_minimum_case("auto"), 102),
]
