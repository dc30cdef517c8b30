"""`find_roots`."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import problems
import supnorm as sn

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("number", "reach", "count"), [(1, 5, 2), (2, 5, 4), (4, 80, 6), (5, 5, 28)]
)
def test_all_real_roots_of_hroudas_examples(number, reach, count):
    system = sn.System.from_file(EXAMPLES / f"hrouda-{number}.txt")
    result = sn.find_roots(system, (-reach, reach))
    assert result.success
    assert len(result.x) == len(result.hits) == count
    assert np.abs(getattr(problems, f"example_{number}")(result.x.T)).max() < 1e-8
    assert pdist(result.x).min() > 0.01
    assert (np.diff(result.x[:, 0]) > -1e-9).all()
    assert result.hits.min() >= 1


def test_python_function_with_true_counts():
    fun = problems.Recorder(problems.example_2)
    result = sn.find_roots(fun, [(-5, 5)] * 3)
    assert_allclose(result.x[:2, 0], [-1.156497901035, -1])
    assert (len(result.x), result.nfev) == (4, len(fun.points))
    assert np.abs(fun.points).max() <= 5


@pytest.mark.parametrize(
    ("text", "roots", "error"),
    [
        ("x^2", [[0]], 1e-8),
        ("(x - 1)^2*(x + 1)^3", [[-1], [1]], 1e-8),
        ("x^3 - 3*x^2 + 3*x - 1", [[1]], 1e-4),
        ("x^4 - 4*x^3 + 6*x^2 - 4*x + 1", [[1]], 1e-3),
        ("1 - cos(x)", [[0]], 1e-7),
        ("(x - 1)*(x - 1.0000001)", [[1], [1.0000001]], 1e-13),
        ("x^3 - 1e-8*x", [[-1e-4], [0], [1e-4]], 1e-13),
        ("x^2 + y^2 = 1\ny = 1", [[0, 1]], 1e-7),
        ("y = x^2\n y*x - 3*y + 3*x - 1", [[1, 1]], 1e-4),
        ("x^2 = 1\ny^2 = 2 + x - x", [[a, b * 2**0.5] for a in (-1, 1) for b in (-1, 1)], 1e-13),
        ("x^2 = 9", [[-3], [3]], 1e-13),
        ("log(x)*sqrt(x - 0.5)", [[0.5], [1]], 1e-13),
    ],
)
def test_multiple_roots_once_and_close_roots_apart(text, roots, error):
    result = sn.find_roots(sn.System(text), (-3, 3), starts=200)
    assert_allclose(result.x, roots, atol=error, rtol=0)


@given(st.sets(st.integers(-40, 40), min_size=1, max_size=5), st.integers(0, 99))
def test_planted_roots(tenths, rng):
    system = sn.System("*".join(f"(x - {k / 10})" for k in tenths))
    assert_allclose(sn.find_roots(system, (-5, 5), rng=rng).x[:, 0] * 10, sorted(tenths), atol=1e-9)


def test_more_starts_while_new_roots_keep_coming():
    result = sn.find_roots(lambda x: np.sin(np.pi * x), [(0.5, 300.5)])
    assert_allclose(result.x[:, 0], np.arange(1, 301))
    assert result.starts > 1000


def test_no_root_gives_no_rows_and_the_best_level():
    result = sn.find_roots(sn.System("x^2 + y^2 + 1\nx - y"), (-2, 2))
    assert not result.success
    assert result.x.shape == result.fun.shape == (0, 2)
    assert result.level == pytest.approx(1, abs=1e-6)
    assert_allclose(result.best_x, 0, atol=1e-3)


def test_starts_where_the_math_module_raises():
    assert_allclose(sn.find_roots(lambda x, a: math.log(x[0]) - a, [(-5, 5)], 1).x, [[math.e]])


def test_given_starts_and_progress(capsys):
    result = sn.find_roots(lambda x: x**2 - 4, [(-5, 5)], starts=[1, 3, -1], progress=True)
    assert result.hits.tolist() == [1, 2]
    assert "3/3 starts, 2 roots" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": [(0, None)]}, "bounds must give a finite"),
        ({"bounds": []}, "bounds must give a finite"),
        ({"starts": 0}, "starts"),
        ({"starts": [[1, 2]]}, "starts must have shape"),
        ({"workers": 0}, "workers"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(ValueError, match=message):
        sn.find_roots(**{"fun": np.sin, "bounds": [(0, 1)]} | keywords)


def test_dense_roots_are_not_merged():
    result = sn.find_roots(sn.System("sin(1000*pi*x)"), (0.0005, 0.1005))
    assert_allclose(result.x[:, 0] * 1000, np.arange(1, 101))


def test_starts_come_from_all_scales_of_a_wide_box():
    result = sn.find_roots(lambda x: [np.sin(x[0]) - x[1] / 9, x[0] - x[1]], [(-1e8, 1e8)] * 2)
    assert len(result.x) == 7


def test_intervals_suggest_a_start_in_a_tiny_basin():
    result = sn.find_roots(sn.System("exp(-1e12*(x - 0.3)^2) = 0.5"), (-1, 1))
    assert_allclose(result.x[:, 0], 0.3 + np.array([-1e-6, 1e-6]) * math.log(2) ** 0.5, rtol=1e-12)


def test_roots_that_intervals_prove_are_never_merged():
    result = sn.find_roots(sn.System("(x - 1e-17) * (x - 5e-17) * (x - 4e-16)"), (0, 1))
    assert_allclose(result.x.ravel(), [1e-17, 5e-17, 4e-16])


def test_neighbouring_roots_beside_poles_stay_apart():
    """The equation of Rachford and Rice has a root between each two poles."""
    poles, shares = np.array([1, 1.002, 1.004]), np.array([1e-6, 1, 1e-6])
    starts = [[1 + 1e-9], [1.004 - 1e-9]]
    result = sn.find_roots(lambda v: (shares / (v - poles)).sum(), [(0, 2)], starts=starts)
    assert_allclose(result.x.ravel() - poles[::2], [2e-9, -2e-9], rtol=1e-3)
