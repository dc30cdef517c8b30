"""Large systems: beside `scipy.optimize.newton_krylov`, and memory and growth."""

import timeit
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.fft import dstn
from scipy.optimize import newton_krylov
from scipy.sparse.linalg import LinearOperator

import supnorm as sn
from classics import broyden_tridiagonal
from figures import duration, multiple

SIDE = 316
SPACING = 1 / (SIDE + 1)
TOLERANCE = 1e-6


def neighbours(u):
    grid = np.pad(u.reshape(SIDE, SIDE), 1)
    return grid[1:-1, 1:-1], grid[:-2, 1:-1], grid[2:, 1:-1], grid[1:-1, :-2], grid[1:-1, 2:]


def bratu(u):
    centre, north, south, west, east = neighbours(u)
    return ((4 * centre - north - south - west - east) / SPACING**2 - 6 * np.exp(centre)).ravel()


def convection(u):
    """Diffusion, upwinded transport at speed (40, 20), and a cubic sink."""
    centre, north, south, west, east = neighbours(u)
    diffusion = (4 * centre - north - south - west - east) / SPACING**2
    transport = (40 * (centre - north) + 20 * (centre - west)) / SPACING
    return (diffusion + transport + 10 * centre * centre * centre - 50).ravel()


def inverse_laplacian():
    waves = (2 - 2 * np.cos(np.pi * SPACING * np.arange(1, SIDE + 1))) / SPACING**2

    def solve(v):
        spectrum = dstn(v.reshape(SIDE, SIDE), 1, norm="ortho") / (waves[:, None] + waves)
        return dstn(spectrum, 1, norm="ortho").ravel()

    return LinearOperator((SIDE**2, SIDE**2), solve)


@pytest.mark.parametrize(
    ("case", "fun", "method", "preconditioned", "target"),
    [
        ("Bratu's equation", bratu, "newton-cg", False, 2.5),
        ("convection and diffusion", convection, "newton-gmres", False, 1),
        ("the same, preconditioned", convection, "newton-gmres", True, 1),
    ],
)
def test_krylov(compare, case, fun, method, preconditioned, target):
    x0, inverse = np.zeros(SIDE**2), inverse_laplacian() if preconditioned else None

    def check(x):
        assert np.abs(fun(x)).max() <= TOLERANCE

    compare(
        f"{case}, {method}",
        lambda: (
            sn.root(fun, x0, method=method, tol=TOLERANCE, options={"preconditioner": inverse}).x
        ),
        lambda: newton_krylov(fun, x0, f_tol=TOLERANCE, inner_M=inverse),
        check,
        "newton_krylov",
        target,
    )


def peak_memory(solve):
    tracemalloc.start()
    assert solve().success
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("inner", ["cg", "cgnr", "lanczos", "cr", "gmres"])
def test_memory(report, inner):
    n = 4_000_000
    x0, buffer, shift = np.zeros(n), np.empty(n), np.linspace(1, 2, n)

    def fun(x):  # it allocates nothing, so the whole peak is ours
        return np.subtract(np.exp(x, out=buffer), shift, out=buffer)

    peak = peak_memory(lambda: sn.root(fun, x0, method=f"newton-{inner}", tol=1e-9))
    target = "7 n" if inner.startswith("cg") else ""
    report(f"`newton-{inner}`", f"{peak / x0.nbytes:.2f} n", target=target)


def report_growth(report, case, small, large, target=""):
    """How the time and memory of the solve `large` compare with those of `small`."""
    times = [min(timeit.repeat(solve, number=1, repeat=3)) for solve in (small, large)]
    growth = multiple(times[1] / times[0]), multiple(peak_memory(large) / peak_memory(small))
    report(case, duration(times[0]), *growth, target=target)


def test_banded_growth(report):
    def solver(n):
        pattern = sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(n, n), format="csc")
        return lambda: sn.root(broyden_tridiagonal, -np.ones(n), jac_sparsity=pattern)

    case = "root, from a banded system of 100,000 unknowns"
    report_growth(report, case, solver(10**5), solver(10**6), "about 10×")
