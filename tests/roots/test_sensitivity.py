"""`Solver.sensitivity`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import supnorm as sn

KEPLER = sn.System("E - e*sin(E) = M", parameters="e M")


def kepler(x, e, M):
    return x - e * np.sin(x) - M


@pytest.mark.parametrize(("fun", "error"), [(KEPLER, 1e-13), (kepler, 1e-8)])
def test_sensitivity(fun, error):
    solver, rows = sn.Solver(fun, 1), np.random.default_rng(0).uniform(0.1, 0.9, (20, 2))
    E = solver.solve_many(1, rows).x
    expected = np.c_[np.sin(E), E**0] / (1 - rows[:, :1] * np.cos(E))
    assert_allclose(solver.sensitivity(E, rows), expected[:, None], rtol=error)
    assert_allclose(solver.sensitivity(E[3], tuple(rows[3])), expected[3:4], rtol=error)
    assert solver.sensitivity(E[:1], rows[:1]).shape == (1, 1, 2)
    assert solver.sensitivity(E[:0], rows[:0]).shape == (0, 1, 2)
    singular = solver.sensitivity([[0], [np.nan], [1]], [[1, 0], [0.5, 1], [0, 1]])
    assert np.isnan(singular[:2]).all()
    assert_allclose(singular[2], [[math.sin(1), 1]], rtol=error)


@pytest.mark.parametrize("is_traced", [False, True])
def test_sensitivity_with_arrays_units_and_extra_equations(is_traced):
    def fun(x, k, b):
        return np.r_[1e9 * (k * x[0] - b[0]), 1e12 * x[1] - b[1] * x[0], 2 * (k * x[0] - b[0])]

    x, args = [2, 6e-12], (2.0, np.array([4.0, 3]))
    solver = sn.Solver(sn.trace(fun, x, args) if is_traced else fun, 2, args=args)
    found = solver.sensitivity(x) * [[1], [1e12]]
    assert_allclose(found, [[-1, 0.5, 0], [-3, 1.5, 2]], atol=1e-7)


@pytest.mark.parametrize(
    "fun", [lambda x, a: [x[0] + x[1] - a], lambda x, a: [x[0] + x[1] - a, 0.3 * (x[0] + x[1] - a)]]
)
def test_no_sensitivity_on_a_line_of_roots(fun):
    for each in fun, sn.trace(fun, [1, 1], 2):
        assert np.isnan(sn.Solver(each, 2).sensitivity([0.3, 1.7], (2,))).all()


def test_sensitivity_of_a_large_system():
    n = 2000
    system = sn.trace(lambda u, a: np.diff(np.pad(u, 1), 2) + a, np.zeros(n), 1)
    k = np.arange(1, n + 1)
    assert_allclose(sn.Solver(system, n).sensitivity(np.zeros(n), 0)[:, 0], k * (n + 1 - k) / 2)
    floating = sn.trace(
        lambda u, a: np.diff(np.pad(u, 1, "edge"), 2) * (1 + k / 7) + a, np.zeros(n), 1
    )
    assert np.isnan(sn.Solver(floating, n).sensitivity(np.zeros(n), 0)).all()
    with pytest.raises(ValueError, match="job='root'"):
        sn.Solver(KEPLER, 1, "minimax").sensitivity(1, (0, 0))


@given(st.floats(-15, 3), st.floats(0.1, 10), st.floats(0.1, 10))
def test_sensitivity_does_not_depend_on_the_unit(digits, affinity, receptors):
    """A ligand binds to a receptor. At a tiny scale, a step of order one would pass the pole."""

    def binding(x, K, R, total):
        return x + R * x / (K + x) - total

    x, K, R = 10**digits * np.array([1, affinity, receptors])
    expected = np.array([R * x / (K + x) ** 2, -x / (K + x), 1]) / (1 + R * K / (K + x) ** 2)
    found = sn.Solver(binding, 1).sensitivity(x, (K, R, binding(x, K, R, 0)))
    assert_allclose(found[0], expected, rtol=1e-4)


@pytest.mark.parametrize("is_paired", [False, True])
def test_sensitivity_uses_jac(is_paired):
    """A Jacobian that is twice too large shows in the answer."""
    if is_paired:
        solver = sn.Solver(lambda x, a: (x**2 - a, 4 * x), 1, jac=True)
    else:
        solver = sn.Solver(lambda x, a: x**2 - a, 1, jac=lambda x, a: 4 * x)
    assert_allclose(solver.sensitivity(2, 4), [[1 / 8]])


def test_sensitivity_of_real_unknowns_with_complex_values():
    def impedance(x, real, imaginary):
        return 1 / (1 / x[0] + 1j * x[1]) - (real + 1j * imaginary)

    # 1/R + iC = 1/Z, so at Z = 1 - i, -dR/4 + i dC = -dZ / Z^2 = -i dZ / 2.
    found = sn.Solver(impedance, 2).sensitivity([2, 0.5], (1, -1))
    assert_allclose(found, [[0, -2], [-0.5, 0]], atol=1e-8)


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (sn.System("z^2 = a", parameters="a"), None),
        (lambda z, a: z**2 - a, None),
        (lambda z, a: z**2 - a, lambda z, a: 2 * z),
    ],
)
def test_sensitivity_of_a_complex_root(fun, jac):
    roots = np.array([[2j], [1 + 2j]])
    found = sn.Solver(fun, 1, jac=jac).sensitivity(roots, roots**2)
    assert_allclose(found[:, 0], 1 / (2 * roots), rtol=1e-8)


def test_sensitivity_where_a_power_is_switched_off():
    system = sn.trace(lambda s, q, m: s - q + np.maximum(s - 1, 0) ** m, 2.0, (3.0, 2.0))
    assert_allclose(sn.Solver(system, 1).sensitivity(0.5, (0.5, 2)), [[1, 0]])


@pytest.mark.parametrize("y", [0, 1e-300, 1e-25, 1e-20, 3e-17, 1e-12])
@pytest.mark.parametrize("unit", [1e-12, 1e-9, 1e-6, 3.7e-4, 1, 1e9])
def test_a_step_that_is_lost_in_rounding_measures_nothing(y, unit):
    def apart(v, a):
        return [v[1] - a, v[0] + np.exp(v[1] / unit) - 2]

    def beside_a_term_that_is_not_lost(v, a):
        return [v[1] - a, v[0] + (np.exp(v[1] / unit) - 1) + v[1] / unit]

    slope = np.exp(y / unit)
    for fun, total in (apart, slope), (beside_a_term_that_is_not_lost, slope + 1):
        x = -fun([0, y], y)[1]
        assert_allclose(sn.Solver(fun, 2).sensitivity([x, y], (y,)), [[-total / unit], [1]], 1e-5)


@pytest.mark.parametrize("width", [1e-12, 1e-5, 0.01])
def test_a_dead_zone_is_not_taken_for_rounding(width):
    solver = sn.Solver(lambda x, a: x - (a - np.clip(a, -width, width)) - 3 * a, 1)
    assert_allclose(solver.sensitivity(0, (0,)), [[3]])


@pytest.mark.parametrize("seed", range(20))
def test_slopes_that_noise_hides_are_not_reported(seed):
    rng = np.random.default_rng(seed)
    solver = sn.Solver(lambda x, a: x - np.sin(40 * a) + 0.3 * rng.normal(), 1)
    assert np.isnan(solver.sensitivity(np.sin(40), (1,)))


@pytest.mark.parametrize(("turn", "a"), [(np.cos, np.pi), (np.square, 0), (lambda a: a**3, 0)])
def test_a_turning_point_has_a_slope_of_zero(turn, a):
    solver = sn.Solver(lambda x, a: x - turn(a), 1)
    assert_allclose(solver.sensitivity(turn(a), (a,)), [[0]], atol=1e-12)


def test_sensitivity_in_single_precision_and_behind_a_guard():
    def fun(x, a):
        if not 0 < a < 0.01:
            raise RuntimeError("a is out of range")
        return np.float32(x) ** 2 - np.float32(a)

    assert_allclose(sn.Solver(fun, 1).sensitivity(0.05, (0.0025,)), [[10]], rtol=1e-3)


@pytest.mark.parametrize("is_traced", [False, True])
@pytest.mark.parametrize("seed", range(20))
def test_units_do_not_matter_where_the_jacobian_has_zeros(is_traced, seed):
    matrix = np.array([[1.0, 0, 0], [1, 1, -1], [0, 1, 0], [2, 0, 0]])
    units, rows = np.split(10 ** np.random.default_rng(seed).uniform(-12, 12, 7), [3])

    def fun(x, a):
        return rows * (matrix @ (x / units) - matrix @ [1, 2, 3] * a)

    x = units * [1, 2, 3]
    found = sn.Solver(sn.trace(fun, x, 1) if is_traced else fun, 3).sensitivity(x, (1,))
    assert_allclose(found[:, 0], x, rtol=1e-7)


def test_redundant_equations_do_not_hide_a_line_of_roots():
    system = sn.System("x - y = a\ny - z = a\nx - z = 2*a\n2*x - 2*y = 2*a", parameters="a")
    assert np.isnan(sn.Solver(system, 3).sensitivity([2, 1, 0], (1,))).all()
