"""Every rewrite on the way to the tape keeps the zeros, the domain and the arguments."""

import functools
import math
import pickle
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import supnorm as sn

sympy = pytest.importorskip("sympy")
mpmath = pytest.importorskip("mpmath")
X, Y = sympy.symbols("x y")


def proved(system, box):
    result = sn.find_roots(system, box, prove=True)
    assert result.complete
    return result.x.ravel()


def both_readers(text):
    return sn.System(text), sn.System.from_sympy(sympy.sympify(text, evaluate=False))


@pytest.mark.parametrize(("rate", "turn"), [(1, 0), (1, -3), (0.37, 5), (1e6, 1), (1e-9, 40)])
def test_cot_is_zero_where_tan_has_a_pole(rate, turn):
    box = (np.array([1, 2]) + turn * np.pi) / rate
    for system in both_readers(f"cot({rate}*x)"):
        assert_allclose(proved(system, box), [(turn + 0.5) * np.pi / rate], rtol=1e-14)


@pytest.mark.parametrize("name", ["cot", "sec", "csc", "coth", "sech", "csch"])
def test_quotients_have_their_values_and_slopes(name):
    exact = getattr(mpmath, name)
    for system in both_readers(f"{name}(x)"):
        for x in -2.3, 1e-9, 0.7, 30:
            assert_allclose(system(x), float(exact(x)), rtol=1e-14)
            assert_allclose(system.jac(x), float(mpmath.diff(exact, x)), rtol=1e-9, atol=1e-18)


@pytest.mark.parametrize(
    "one", ["{}^0", "{}^(2 - 2)", "1^{}", "(0*{} + 1)", "({0} - {0} + 1)", "({0}^1 - 1*{0} + 1)"]
)
@pytest.mark.parametrize("part", ["sqrt(x)", "log(1 + sqrt(x))", "acos(1 - x/2)"])
def test_what_cancels_must_still_be_defined(one, part):
    for system in both_readers(f"(x^2 - 4)*{one.format(part)}"):
        assert_allclose(proved(system, (-3, 3)), [2])
        assert np.isnan(system(-2))
        assert_allclose([*system(1), *system.jac(1)[0]], [-3, 2])


def test_an_undefined_constant_or_parameter_is_not_cancelled():
    assert np.isnan(sn.System("x + sqrt(-1)^0")(1))
    assert np.isnan(sn.System("sqrt(x)^a", parameters="a")(-1, 0))


def test_a_power_of_zero_stays_linear_smooth_and_complex():
    system = sn.System("x + (x - 1)^0")
    assert system.linear.all()
    assert (system(1), system.jac(1), system(2j)) == (2, 1, 1 + 2j)


@pytest.mark.parametrize(
    "fun",
    [
        lambda x: x * x - 4 + 0 * np.log(x),
        lambda x: np.array([1.0, 0]) @ np.array([x * x - 4, np.log(x)]),
        lambda x: np.array([x * x - 4, np.sqrt(x)]) @ np.array([[1.0], [0]]),
        lambda x: np.polyval([0, x * x - 4], np.sqrt(x)),
    ],
)
def test_zero_times_a_formula_keeps_its_domain(fun):
    assert_allclose(proved(sn.trace(fun, 1.0), (-3, 3)), [2])


@pytest.mark.parametrize(
    "test",
    [
        lambda x: (x > 0) & (np.log(x) < 1),
        lambda x: (np.log(x) < 1) & (x > 0),
        lambda x: ~((x <= 0) | (np.log(x) >= 1)),
        lambda x: np.logical_not(np.logical_or(np.log(x) >= 1, x <= 0)),
        lambda x: np.minimum(np.log(x) < 1, x > 0),
    ],
)
def test_one_condition_guards_another(test):
    traced = sn.trace(lambda x: np.where(test(x), x - 1, x + 2), 1.5)
    for system in traced, pickle.loads(pickle.dumps(traced)):
        assert_array_equal([system(x)[0] for x in (-1, 2, 3)], [1, 1, 5])
        assert_allclose(sn.find_roots(system, (-3, 4), prove=True).x.ravel(), [-2, 1])
        assert_allclose(sn.Solver(system, 1).solve_many(np.linspace(-5, -1, 40)).x, -2)


def test_one_condition_guards_another_in_sympy():
    choice = sympy.Piecewise((X - 1, (X > 0) & (sympy.log(X) < 1)), (X + 2, True))
    result = sn.find_roots(sn.System.from_sympy(choice), (-3, 4), prove=True)
    assert_allclose(result.x.ravel(), [-2, 1])


def test_xlogy_keeps_its_domain():
    system = sn.trace(lambda v: special.xlogy(*v), [1.0, 2.0])
    for point in [0, 0], [0, -1], [2, -1], [2, 0], [-2, 3], [0, 5]:
        assert_allclose(system(point), special.xlogy(*point))


def test_ndtr_is_enclosed_far_in_its_tail():
    system = sn.trace(special.ndtr, 0.0)
    with mpmath.workdps(40):
        for x in np.linspace(-37, -20, 200):
            low, high = system.enclose([x, x])[0]
            assert low <= mpmath.ncdf(x) <= high


@pytest.mark.parametrize(("base", "power"), [(2, 3), (10, -1), (0.5, 2), (sympy.pi, 1)])
def test_a_logarithm_keeps_its_base(base, power):
    system = sn.System.from_sympy(sympy.log(X, base, evaluate=False) - power)
    assert_allclose(proved(system, (0.01, 100)), [float(base) ** power])
    assert_allclose(sn.System.from_sympy(sympy.log(X, Y, evaluate=False))([8, 2]), 3)


@pytest.mark.parametrize("mapping", [dict, types.MappingProxyType, sympy.Dict])
def test_a_mapping_is_not_read_as_its_keys(mapping):
    with pytest.raises(TypeError, match=r"dict.*Eq\(key, value\)"):
        sn.System.from_sympy(mapping({X: 1, Y: 2}))


def test_nor_is_it_as_text_or_as_values():
    with pytest.raises(TypeError, match="list of strings"):
        sn.System({"x + y": 1, "x - y": 2})
    with pytest.raises(TypeError, match="must return numbers"):
        sn.trace(lambda x: types.MappingProxyType({0: x}), 1.0)


def test_matmul_does_not_drop_its_axes():
    def fun(x):
        return np.matmul(x, x, axes=[(1, 0), (0, 1), (0, 1)])

    with pytest.raises(TypeError, match="no formula here with axes"):
        sn.trace(fun, np.zeros((2, 2)))


@pytest.mark.parametrize("name", ["exp", "log", "Abs", "sin", "Max"])
@pytest.mark.parametrize("parent", [sympy.Function, sympy.exp])
def test_a_sympy_class_is_not_known_by_its_name(name, parent):
    with pytest.raises(TypeError, match=f"this {name}, which is not SymPy's own"):
        sn.System.from_sympy(type(name, (parent,), {})(X))


@pytest.mark.parametrize("name", ["exp", "expit", "square", "gate"])
def test_a_ufunc_is_not_known_by_its_name(name):
    def capped(x):
        return math.exp(x) if x < 5 else math.exp(5) * (x - 4)

    capped.__name__ = name
    own = pytest.importorskip("numba").vectorize(["float64(float64)"])(capped)
    with pytest.raises(TypeError, match=f"(?i){name} .*has no formula here"):
        sn.trace(lambda x: own(x) - 1000, [1.0])


def test_nor_is_a_function_that_passes_for_one_of_math():
    own = functools.update_wrapper(np.vectorize(lambda x: min(math.exp(x), 100)), math.exp)
    with pytest.raises(TypeError, match="cannot be traced"):
        sn.trace(lambda x: own(x) - 1000, 1.0)


@pytest.mark.parametrize("name", ["expm1", "log1p", "exp2", "cbrt"])
def test_scipys_twin_of_a_numpy_function_is_known(name):
    assert_allclose(sn.trace(getattr(special, name), 1.0)(0.3), getattr(np, name)(0.3))
