"""The QP kernel and the HiGHS wrapper, on problems built from their solutions."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from supnorm._core.arena import Arena
from supnorm._core.control import Control
from supnorm._linalg.quadratic import QuadraticProgram


def planted_program(rng, n, rows, active, hessian):
    """The first `active` of the bounds and rows, in a random order, hold with equality."""
    qp = QuadraticProgram(n, rows, Control(1, 1, np.inf, None), Arena())
    z, matrix = rng.normal(size=n), rng.normal(size=(rows, n))
    matrix[-1] = matrix[0]
    normals = np.vstack([np.eye(n), matrix])
    multipliers = np.zeros(n + rows)
    chosen = rng.permutation(n + rows - 1)[:active]
    multipliers[chosen] = rng.choice([-1, 1], len(chosen)) * rng.uniform(0.1, 2, len(chosen))
    np.asarray(qp.hessian)[:] = hessian
    np.asarray(qp.matrix)[:] = matrix
    np.asarray(qp.cost)[:] = -hessian @ z - multipliers @ normals
    np.asarray(qp.lower)[:] = normals @ z - np.where(multipliers < 0, 0, rng.choice([0, 1, 1, 1]))
    np.asarray(qp.upper)[:] = normals @ z + np.where(multipliers > 0, 0, 1)
    return qp, z, normals


@given(
    st.integers(0, 10**6),
    st.integers(1, 12),
    st.integers(2, 30),
    st.integers(0, 14),
    st.integers(0, 8),
)
def test_quadratic_program(seed, n, rows, active, digits):
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(rng.normal(size=(n, n)))[0]
    hessian = rotation * np.logspace(0, -digits, n) @ rotation.T
    qp, z, normals = planted_program(rng, n, rows, active, hessian)
    for _ in ("cold", "warm"):
        assert qp.solve_rows(rows)
        assert_allclose(qp.z, z, atol=1e-12 * 10**digits + 1e-9)
        assert_allclose(
            hessian @ qp.z + qp.cost + np.asarray(qp.multipliers) @ normals, 0, atol=1e-8
        )


@given(st.integers(0, 10**6), st.integers(1, 6), st.integers(2, 12))
def test_linear_program(seed, n, rows):
    qp, z, normals = planted_program(np.random.default_rng(seed), n, rows, n, np.zeros((n, n)))
    assert qp.solve_rows(rows, linear=True)
    assert_allclose(qp.z, z, atol=1e-7)
    assert_allclose(qp.cost + np.asarray(qp.multipliers) @ normals, 0, atol=1e-8)


def test_contradictory_rows_and_nan_are_failures():
    qp, _, _ = planted_program(np.random.default_rng(0), 3, 4, 0, np.eye(3))
    qp.lower[6], qp.upper[6] = qp.upper[3] + 1, qp.upper[3] + 2
    assert not qp.solve_rows(4)
    assert not qp.solve_rows(4, linear=True)
    qp.matrix[0, 0] = np.nan
    assert not qp.solve_rows(3, linear=True)


@given(st.integers(0, 10**6))
def test_rows_that_repeat_bounds_at_zero_are_redundant(seed):
    """Units of which the first is fixed at zero meet a demand each hour, at limited ramps."""
    rng, units, hours = np.random.default_rng(seed), 5, 8
    n, capacities = units * hours, np.tile(np.append(0, rng.uniform(1, 5, units - 1)), hours)
    ramps = np.eye(n - units, n, units) - np.eye(n - units, n)
    matrix = np.vstack([np.kron(np.eye(hours), np.ones(units)), ramps])
    demand = capacities[:units].sum() * (0.6 + 0.2 * np.sin(np.arange(hours) / 4))
    lower = np.r_[0 * capacities, demand, -0.2 * capacities[units:]]
    upper = np.r_[capacities, demand, 0.2 * capacities[units:]]
    qp = QuadraticProgram(n, len(matrix), Control(1, 1, np.inf, None), Arena())
    for target, source in (qp.hessian, np.eye(n)), (qp.matrix, matrix):
        np.asarray(target)[:] = source
    np.asarray(qp.lower)[:], np.asarray(qp.upper)[:] = lower, upper
    assert qp.solve_rows(len(matrix))
    z, multipliers, normals = (
        np.array(qp.z),
        np.array(qp.multipliers),
        np.vstack([np.eye(n), matrix]),
    )
    assert (lower - 1e-12 <= normals @ z).all() and (normals @ z <= upper + 1e-12).all()
    assert abs(z + multipliers @ normals).max() < 1e-11 and abs(multipliers).max() < 1e3
