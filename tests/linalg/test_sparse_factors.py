"""The sparse LU factorisation."""

import os
import subprocess
import sys

import numpy as np
from scipy import sparse

from supnorm._linalg.sparse_factors import factorise_general


def random_signs(rng, rows, n):
    return rng.choice([-1, 0, 1], (rows, n), p=[1.5 / n, 1 - 3 / n, 1.5 / n]) + np.eye(rows, n)


def test_nothing_is_dropped():
    rng = np.random.default_rng(0)
    matrix = random_signs(rng, 600, 600) + np.diag(rng.uniform(2, 3, 600))
    x = rng.normal(size=600)
    assert abs(factorise_general(sparse.csc_array(matrix))(matrix @ x) - x).max() < 1e-9


def factorise_redundant_saddle_points():
    rng = np.random.default_rng(2)
    for _ in range(200):
        n = rng.integers(60, 200)
        rows = random_signs(rng, n // 2, n)
        rows = np.vstack([rows, sum(rows[rng.integers(n // 2, size=n // 3)] for _ in range(2))])
        whole = np.block([[np.eye(n), rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        solve = factorise_general(sparse.csc_array(whole))
        assert solve is None or abs(solve(np.sqrt(np.arange(len(whole))))).max() > 1e8


def test_pivots_of_exactly_zero_do_no_harm():
    """SuperLU's complete factorisation crashes here, once glibc fills new memory with garbage."""
    subprocess.run(
        [sys.executable, __file__], env=os.environ | {"MALLOC_PERTURB_": "165"}, check=True
    )


if __name__ == "__main__":
    factorise_redundant_saddle_points()
