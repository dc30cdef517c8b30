"""Proofs of all roots, on systems written from their formulas."""

import numpy as np
import pytest

import supnorm as sn
from classics import broyden_tridiagonal
from figures import duration
from hrouda_tables import EXAMPLES


def katsura(u):
    """The magnetism problem of S. Katsura (1990)."""
    both, n = np.r_[u[:0:-1], u], len(u) - 1
    return [both.sum() - 1, *(np.convolve(both, both)[2 * n : 3 * n] - u[:n])]


def brown(x):
    """Brown's almost linear function."""
    return [*(x[:-1] + x.sum() - len(x) - 1), x.prod() - 1]


CASES = {
    "Hrouda's Example V": (lambda: sn.System.from_file(EXAMPLES / "hrouda-5.txt"), 5, 28),
    "Katsura's magnetism problem": (lambda: sn.trace(katsura, np.ones(5)), 2, 12),
    "Brown's almost linear system": (lambda: sn.trace(brown, np.ones(5)), 1e8, 3),
    "Broyden's tridiagonal system": (lambda: sn.trace(broyden_tridiagonal, np.ones(20)), 100, 2),
}


@pytest.mark.parametrize("name", CASES)
def test_proof(benchmark, report, name):
    make, reach, count = CASES[name]
    system = make()
    result = benchmark.pedantic(sn.find_roots, (system, (-reach, reach)), {"prove": True}, rounds=3)
    assert result.complete and len(result.x) == count
    figures = len(system.variables), f"±{reach:,.0f}", count, f"{result.nit:,}"
    report(name, *figures, duration(benchmark.stats.stats.min))
