"""`chebyshev` beside the whole LP in `linprog`, CVXPY with Clarabel, and one product with A."""

import time
import timeit
import tracemalloc

import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebvander
from scipy.optimize import linprog

import supnorm as sn
from figures import duration


def random_system(m, n, kind=float):
    values = np.random.default_rng(0).normal(size=(m, (n + 1) * (1 + (kind is complex)))).view(kind)
    return values[:, :n].copy(), values[:, n].copy()


def polynomial_fit(m, n):
    t = np.linspace(-1, 1, m)
    return chebvander(t, n - 1), np.sqrt(abs(t - 0.2))


def complex_filter(points, taps):
    """Low-pass with a delay of 10 samples, where linear phase would have 15."""
    passing = np.linspace(-0.2, 0.3, points // 3)
    w = np.pi * np.append(passing, np.linspace(0.45, 1.65, points - len(passing)))
    return np.exp(-1j * np.outer(w, np.arange(taps))), np.exp(-10j * w) * (w < 0.4 * np.pi)


DATA = {random_system: "random", polynomial_fit: "polynomial fit"}


def race(compare, data, A, b, peer, name, target):
    """Our level must be as low as the peer's, and the peer's near ours."""
    peer_level = np.abs(A @ peer() - b).max()

    def check(result):
        assert result.success
        assert np.abs(A @ result.x - b).max() <= peer_level * (1 + 1e-9)

    def check_peer(x):
        assert np.abs(A @ x - b).max() == pytest.approx(peer_level)

    case = f"{data}, {A.shape[0]:,} × {A.shape[1]}"
    compare(case, lambda: sn.chebyshev(A, b), peer, check, name, target, check_peer)


@pytest.mark.parametrize(
    ("make", "m", "n", "target"),
    [
        (random_system, 20_000, 20, 100),
        (polynomial_fit, 20_000, 20, 100),
        (random_system, 2000, 100, 3),
        (random_system, 200, 5, 5),
    ],
)
def test_real(compare, make, m, n, target):
    A, b = make(m, n)
    rows = np.block([[A, -np.ones((m, 1))], [-A, -np.ones((m, 1))]])

    def solve(method):
        return linprog(np.eye(n + 1)[n], rows, np.r_[b, -b], bounds=(None, None), method=method).x[
            :n
        ]

    repeats = 20 if m < 1000 else 1
    method = min(
        ("highs-ds", "highs-ipm"),
        key=lambda name: min(timeit.repeat(lambda: solve(name), number=1, repeat=repeats)),
    )
    race(compare, DATA[make], A, b, lambda: solve(method), "linprog", target)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["complex random", "complex filter"])
def test_complex(compare, name):
    import cvxpy

    A, b = complex_filter(2000, 31) if "filter" in name else random_system(5000, 20, complex)

    def peer():
        x = cvxpy.Variable(A.shape[1], complex=True)
        cvxpy.Problem(cvxpy.Minimize(cvxpy.max(cvxpy.abs(A @ x - b)))).solve(cvxpy.CLARABEL)
        return x.value

    race(compare, name, A, b, peer, "CVXPY", 60)


@pytest.mark.parametrize("make", [random_system, polynomial_fit])
def test_two_million_rows(report, make):
    A, b = make(2_000_000, 20)
    ours, product = [], []
    for _ in range(5):
        start = time.perf_counter()
        result = sn.chebyshev(A, b)
        middle = time.perf_counter()
        values = A @ result.x
        ours.append(middle - start)
        product.append(time.perf_counter() - middle)
        assert np.abs(values - b).max() <= result.lower_bound * (1 + 2e-9)
    tracemalloc.start()
    sn.chebyshev(A, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    report(
        f"{DATA[make]}, 2,000,000 × 20",
        duration(min(ours)),
        f"{min(ours) / min(product):.1f}",
        f"{peak / A.nbytes:.0%}",
        target="at most 15 products, and under 25%",
    )
