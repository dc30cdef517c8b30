"""`approximate` and its command, checked on far finer grids and by alternation."""

import ctypes
import json
import math
import pickle
import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev
from numpy.testing import assert_allclose
from scipy import special

import supnorm as sn
from supnorm._cli.command import main

matplotlib.use("agg")
SHARES = np.union1d(np.linspace(0, 1, 100_001), np.geomspace(1e-25, 1, 5000))
UNIT = (-1, 1)


def errors(result, fun, interval, weight=np.ones_like):
    x = np.concatenate([low + (high - low) * SHARES for low, high in np.reshape(interval, (-1, 2))])
    x = np.union1d(x, result.extrema)
    return weight(x) * (result.function(x) - fun(x))


def alternations(values, floor):
    return (np.diff(np.sign(values[abs(values) >= floor])) != 0).sum() + 1


@pytest.mark.parametrize(
    ("fun", "interval", "degree", "level"),
    [
        (np.exp, UNIT, 5, 4.52055e-5),
        (math.exp, UNIT, (3, 3), 1.55067e-7),
        (np.abs, UNIT, 20, 0.0139866),
        (np.sqrt, (0, 1), (10, 10), 4.87596e-6),
        (np.abs, UNIT, (20, 20), 4.87596e-6),  # the same, in x^2
        (np.abs, UNIT, (21, 21), 4.87596e-6),
        (np.abs, UNIT, 1000, 0.2801694e-3),  # Bernstein's constant
        (lambda x: np.sin(50 * x), UNIT, 10, 1),
        (np.sin, UNIT, (0, 3), math.sin(1)),
        (sn.System("x^7"), UNIT, 6, 2**-6),
    ],
)
def test_known_levels(fun, interval, degree, level):
    result = pickle.loads(pickle.dumps(sn.approximate(fun, interval, degree)))
    assert result.success
    assert_allclose([result.lower_bound, result.level], level, rtol=4e-6)
    values = (lambda x: x**7) if isinstance(fun, sn.System) else np.exp if fun is math.exp else fun
    assert abs(errors(result, values, interval)).max() <= result.level
    assert isinstance(result.function, Chebyshev) == isinstance(degree, int)


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(0, 25), st.booleans(), st.booleans())
def test_weighted_error_alternates(seed, degree, has_gap, has_kink):
    a, b, c = np.random.default_rng(seed).uniform(0.2, 1, 3)
    interval = [(-1, -0.2), (0.1, 2)] if has_gap else (-1, 2)

    def fun(x):
        return np.sin(9 * a * x) / (1 + 9 * b * x**2) + has_kink * np.sqrt(abs(x - c))

    result = sn.approximate(fun, interval, degree, weight=np.cosh)
    found = errors(result, fun, interval, np.cosh)
    assert result.success and abs(found).max() <= result.level
    assert alternations(found, result.lower_bound) >= degree + 2


@pytest.mark.parametrize(
    ("fun", "interval", "degree", "count"),
    [
        (np.exp, UNIT, (1, 6), 9),
        (np.exp, UNIT, (7, 1), 10),
        (np.cos, UNIT, (3, 3), 7),
        (np.cos, UNIT, (5, 3), 9),
        (np.sin, UNIT, (4, 4), 10),
        (special.gamma, (0.01, 6), (6, 6), 14),
        (special.j0, (0, 20), (8, 8), 18),
        (special.j0, (0, 20), (4, 4), 10),
        (np.sqrt, (0, 1), (30, 30), 62),
        (lambda x: np.tanh(50 * x), UNIT, (9, 8), 19),
        (lambda x: np.exp(-x), (0, 100), (8, 8), 18),
        (lambda x: np.exp(-x), (0, 1e4), (10, 10), 22),
        (lambda x: np.exp(-x), (0, 3e4), (1, 2), 5),
        (special.erfc, (0, 30), (7, 8), 17),
        (lambda x: special.exprel(-x), (0, 1000), (2, 3), 7),
        (lambda x: 1 / np.cosh(x), (-300, 300), (6, 6), 14),
        (np.sign, [(-1, -0.01), (0.01, 1)], (7, 6), 15),
    ],
)
def test_rational_error_alternates_with_no_pole(fun, interval, degree, count):
    result = sn.approximate(fun, interval, degree)
    found = errors(result, fun, interval)
    assert result.success and abs(found).max() <= result.level
    assert alternations(found, result.lower_bound) >= count
    poles = result.function.poles()
    real = poles[poles.imag == 0].real
    assert not ((np.min(interval) + 1e-14 < real) & (real < np.max(interval) - 1e-14)).any()


@pytest.mark.parametrize(
    ("fun", "degree"),
    [
        (np.exp, 30),
        (np.exp, 1000),
        (np.exp, (12, 12)),
        (lambda x: 1 / (1 + 25 * x**2), (5, 5)),
        (np.zeros_like, 3),
    ],
)
def test_errors_at_the_rounding_level(fun, degree):
    result = sn.approximate(fun, UNIT, degree)
    assert result.success and abs(errors(result, fun, UNIT)).max() <= result.level < 1e-13


@pytest.mark.parametrize("degree", [3, 6])
@pytest.mark.parametrize("fun", [lambda x: (np.sin(x) - x) / x**3, lambda x: np.exp(np.float32(x))])
def test_level_allows_for_the_noise_of_fun(fun, degree):
    result = sn.approximate(fun, (1e-3, 0.8), degree)
    assert abs(errors(result, fun, (1e-3, 0.8))).max() <= result.level


def test_no_pair_of_poles_hides_in_a_gap():
    poles = sn.approximate(lambda x: np.exp(x) / x, [(-2, -1), (1, 2)], (3, 3)).function.poles()
    assert not (abs(poles[poles.imag == 0]) <= 2).any()


def test_relative_error():
    for degree in 6, (8, 8):
        result = sn.approximate(lambda x: x**-0.5, (1e-4, 1), degree, relative=True)
        found = errors(result, lambda x: x**-0.5, (1e-4, 1), np.sqrt)
        assert result.success and abs(found).max() <= result.level
        assert alternations(found, result.lower_bound) == np.sum(degree) + 2


def test_powers_bases_and_complex_values():
    odd = sn.approximate(np.sin, UNIT, basis=[1, 3, 5])
    assert odd.success and abs(errors(odd, np.sin, UNIT)).max() <= odd.level
    assert_allclose(odd.level, sn.approximate(np.sin, UNIT, 5).level, rtol=2e-6)
    assert_allclose(odd.function(0.5), odd.x @ 0.5 ** np.array([1, 3, 5]))
    even = sn.approximate(lambda x: x + x**4, UNIT, basis=lambda x: np.c_[x**0, x**2])
    assert even.success
    assert_allclose(even.level, 1, rtol=2e-6)  # nothing even can help at both ends
    circle = sn.approximate(
        lambda t: 1 / (2 - np.exp(1j * t)),
        (0, 2 * np.pi),
        basis=lambda t: np.exp(1j * np.outer(t, range(4))),
    )
    assert circle.success
    assert_allclose(circle.level, 2**-3 / 3, rtol=2e-6)  # Al'per's formula
    wave = sn.approximate(lambda x: np.exp(3j * x), UNIT, 8)
    assert wave.success and abs(errors(wave, lambda x: np.exp(3j * x), UNIT)).max() <= wave.level


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((np.log, (0, 1), 3), {}, "is -inf at 0"),
        ((math.log, (-1, 1), 3), {}, "is nan at -1"),
        ((np.tan, (0, 2), 3), {}, "no bound near 1.570796"),
        ((np.sin, (-1, 2), 3), {"relative": True}, "zero at 0,"),
        ((lambda x: (x - 0.3) ** 2, (-1, 2), 3), {"relative": True}, "zero at 0.3"),
        ((np.exp, UNIT, 3), {"weight": lambda x: x}, "weight must be positive"),
        ((np.exp, UNIT), {}, "either degree or basis"),
        ((np.exp, (1, 0), 3), {}, "low before high"),
        ((np.exp, (0, np.inf), 3), {}, "interval must be finite"),
        ((np.exp, UNIT, -1), {}, "degree"),
        ((np.exp, UNIT, (1, 2, 3)), {}, "pair"),
        ((sn.System("x + y"), UNIT, 3), {}, "one expression in one variable"),
        ((np.exp, UNIT), {"basis": [-1]}, "basis function 0 is"),
    ],
)
def test_bad_input(arguments, keywords, message):
    with pytest.raises(ValueError, match=message):
        sn.approximate(*arguments, **keywords)


@pytest.mark.parametrize("degree", [20, (6, 6)])
@pytest.mark.parametrize("options", [{"maxiter": 2}, {"timeout": 0}, {"maxfev": 3}])
def test_a_budget_leaves_a_true_level(degree, options):
    result = sn.approximate(np.sqrt, (0, 1), degree, options=options | {"history": True})
    assert result.status is sn.Status.BUDGET and result.history
    assert abs(errors(result, np.sqrt, (0, 1))).max() <= result.level
    figure = result.plot()
    assert figure.axes[0].get_ylabel() == "weighted error"
    matplotlib.pyplot.close(figure)


def printed(capsys, *words):
    assert main(["approximate", *words]) == 0
    return capsys.readouterr().out


def test_command(capsys):
    assert "level: 4.52055" in printed(capsys, "exp(x)", "--on", "-1:1", "--degree", "5")
    fields = json.loads(printed(capsys, "exp(x)", "--on", "-1:1", "--degree", "3,3", "--json"))
    assert fields["level"] == pytest.approx(1.55067e-7, rel=1e-5)
    assert main(["approximate", "x", "--on", "1", "--degree", "2"]) == 2


@pytest.mark.parametrize("language", ["python", "c"])
@pytest.mark.parametrize("degree", ["4", "40", "4,4"])
def test_printed_code_has_the_printed_error(capsys, tmp_path, language, degree):
    text = printed(
        capsys, "sqrt(x)", "--on", "0.01:pi", "--degree", degree, "--relative", "--code", language
    )
    if language == "python":
        exec(text, names := {})
        function = names["approximation"]
    else:
        if not shutil.which("cc"):
            pytest.skip("needs a C compiler")
        (tmp_path / "a.c").write_text(text + "\n")
        subprocess.run(
            ["cc", "-Wall", "-Werror", "-shared", "-fPIC", "a.c", "-o", "a.so"],
            cwd=tmp_path,
            check=True,
        )
        function = ctypes.CDLL(str(tmp_path / "a.so")).approximation
        function.argtypes, function.restype = [ctypes.c_double], ctypes.c_double
    error = max(
        abs(function(x) / math.sqrt(x) - 1) for x in np.linspace(0.01, np.pi, 3000).tolist()
    )
    assert error <= float(re.search(r"is (\S+)\.\n", text)[1]) < 1.002 * error


@pytest.mark.parametrize("start", [1.7e9, -3.1e7, 2.5e5, 4e11])
@pytest.mark.parametrize("degree", [3, 6, 12])
def test_the_bounds_cover_the_rounding_of_the_abscissa(start, degree):
    """Moving the interval changes nothing but how well doubles can say where a point is."""
    near = sn.approximate(lambda t: np.sin(t / 20), (0, 60), degree)
    far = sn.approximate(lambda t: np.sin((t - start) / 20), (start, start + 60), degree)
    t = start + np.linspace(0, 60, 20_001)
    for values in far.function(t), np.polynomial.Chebyshev(far.x, (0, 60))(t - start):
        assert abs(values - np.sin((t - start) / 20)).max() <= far.level
    assert far.lower_bound <= near.level
    assert far.success and far.level == pytest.approx(near.level, rel=1e-6, abs=2e-14)


def test_a_polynomial_far_from_zero_serves_as_numpys():
    start = 1.7e9
    far = sn.approximate(lambda t: np.sin((t - start) / 20), (start, start + 60), 14).function
    t = start + np.linspace(0, 60, 99)
    assert b"supnorm._" not in pickle.dumps(far)
    assert (pickle.loads(pickle.dumps(far))(t) == far(list(t))).all()
    assert abs(far.deriv()(t) - np.cos((t - start) / 20) / 20).max() < 1e-12
    assert far == np.polynomial.Chebyshev(far.coef, far.domain)
    line = sn.approximate(lambda t: 2 * t + 1, (100, 103), 1).function
    assert line.convert(kind=np.polynomial.Polynomial).coef == pytest.approx([1, 2])
    assert (line - np.polynomial.Chebyshev([1], (100, 103)))(101) == pytest.approx(202)
