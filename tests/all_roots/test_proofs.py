"""`find_roots(prove=True)`."""

import itertools
import json
import math
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import problems
import supnorm as sn
from supnorm._cli.command import main

EXAMPLES = Path(__file__).parents[2] / "examples"
matplotlib.use("agg")


def prove(text, bounds, **keywords):
    return sn.find_roots(sn.System(text), bounds, prove=True, **keywords)


def holders(boxes, x, slack=0):
    return ((boxes[..., 0] - slack <= x) & (x <= boxes[..., 1] + slack)).all(axis=1).sum()


@pytest.mark.parametrize(
    ("number", "reach", "count"), [(1, 5, 2), (2, 5, 4), (4, 80, 6), (5, 5, 28)]
)
def test_hroudas_examples(number, reach, count):
    result = prove((EXAMPLES / f"hrouda-{number}.txt").read_text(), (-reach, reach))
    assert result.success and result.complete and len(result.x) == count
    assert result.undecided.shape == (0, result.x.shape[1], 2)
    assert np.abs(getattr(problems, f"example_{number}")(result.x.T)).max() < 1e-8
    assert [holders(result.enclosures, x) for x in result.x] == [1] * count
    assert np.ptp(result.enclosures, axis=2).max() < 1e-9


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([10, 1e8]))
def test_planted_roots_of_a_rotated_product(seed, n, reach):
    rng = np.random.default_rng(seed)
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    zeros = [rng.choice(np.arange(-8, 9) / 4, rng.integers(1, 4), replace=False) for _ in range(n)]
    system = sn.trace(
        lambda x: [np.prod(y - z) for y, z in zip(Q @ x, zeros, strict=True)], np.ones(n)
    )
    result = sn.find_roots(system, (-reach, reach), prove=True)
    roots = np.array(list(itertools.product(*zeros))) @ Q
    assert result.complete and len(result.x) == len(roots)
    assert all(holders(result.enclosures, x, 1e-14) == 1 for x in roots)


@pytest.mark.parametrize(
    ("text", "bounds", "roots"),
    [
        ("x*(x + 0.06)*(x - 0.4382)", (-1, 1), [-0.06, 0, 0.4382]),  # on the first cuts
        ("(x - 1)*(x - 1.0000001)", (-3, 3), [1, 1.0000001]),
        ("x^2 = 1e-40", (-1, 1), [-1e-20, 1e-20]),
        ("1/x = x", (-2, 3), [-1, 1]),
        ("log(x)*abs(x - 3) = log(x)", (0.1, 9), [1, 2, 4]),
        ("where(x < 0, -x^2 - 1, x^2 - 4)", (-9, 9), [2]),
        ("x*abs(x) + x", (-9, 9), [0]),
        ("exp(x) = 2", (-1e308, 1e308), [math.log(2)]),
        ("sin(pi*x)", (0.5, 300.5), np.arange(1, 301)),
    ],
)
def test_simple_roots(text, bounds, roots):
    result = prove(text, bounds)
    assert_allclose(result.x[:, 0], roots, rtol=1e-13)
    assert result.complete


@pytest.mark.parametrize(
    "text", ["x^2 + y^2 + 1\nx - y", "exp(-x^2)", "sqrt(-1 - x^2)", "1/x", "x - y\nx - y + 1"]
)
def test_no_root(text):
    result = prove(text, (-20, 20))
    assert result.complete and not result.success and "no root" in result.message
    assert len(result.x) == len(result.enclosures) == 0


@pytest.mark.parametrize(
    ("text", "proved", "doubtful", "size"),
    [
        ("(x - 1)^2*(x + 1)", 1, [[1]], 1e-9),
        ("x^4 - 4*x^3 + 6*x^2 - 4*x + 1", 0, [[1]], 2e-3),
        ("x^2 + y^2 = 1\nx + y = sqrt(2)", 0, [[0.5**0.5] * 2], 1e-6),
        ("x^2 + y^2\nx*y", 0, [[0, 0]], 1e-9),
        ("x^2 = 9", 0, [[-3], [3]], 1e-13),
        ("(x^2 + y^2 - 1)*(x - 2)\n(x^2 + y^2 - 1)*(y - 2)", 1, [[0.6, 0.8]], 2.5),
        ("x + y + z\n2*x + 2*y + 2*z\nx - y", 0, [[1, 1, -2]], 6),
        ("max(x - 1, 0)*x^2 + min(x + 1, 0)", 0, [[0.3]], 2.5),
    ],
)
def test_what_cannot_be_proved_ends_in_few_boxes(text, proved, doubtful, size):
    result = prove(text, (-3, 3))
    assert result.status is sn.Status.STALLED and not result.complete
    assert (len(result.x), len(result.undecided)) == (proved, len(doubtful))
    assert all(holders(result.undecided, x) == 1 for x in doubtful)
    assert np.ptp(result.undecided, axis=2).max() <= size and result.nit < 50_000


def test_a_jump_or_a_pole_is_no_root():
    for text in "sign(x - 1) + (x - 1) + 0.5", "tan(x) + 1/(x - 4)^2":
        assert len(prove(text, (0.5, 2)).x) == 0


@pytest.mark.parametrize("options", [{"maxiter": 30}, {"maxfev": 3000}, {"timeout": 0}])
def test_a_budget_leaves_the_rest_undecided(options):
    text = (EXAMPLES / "hrouda-5.txt").read_text()
    result = prove(text, (-5, 5), options=options)
    assert result.status is sn.Status.BUDGET and next(iter(options)) in result.message
    boxes = np.concatenate([result.enclosures, result.undecided])
    assert all(holders(boxes, x, 1e-12) for x in prove(text, (-5, 5)).x)


def test_local_solves_give_roots_before_the_search_does():
    system = sn.trace(lambda x: np.sin(9 * x) + np.cos(7 * x).sum() / 20, np.ones(12))
    result = sn.find_roots(system, (-9, 9), starts=np.eye(12), prove=True, options={"maxiter": 1})
    assert len(result.x) > 6 and result.nit == 1
    assert max(abs(system(x)).max() for x in result.x) < 1e-12


def test_workers_change_nothing(capsys):
    text = (EXAMPLES / "hrouda-5.txt").read_text()
    alone = prove(text, (-5, 5), progress=True)
    assert "100/100" in capsys.readouterr().err
    with ProcessPoolExecutor(2) as executor:
        for workers in executor, 2:  # under AddressSanitizer, a fork just after threads can hang
            shared = prove(text, (-5, 5), workers=workers)
            assert_array_equal(shared.enclosures, alone.enclosures)
            assert shared.nit == alone.nit


def test_traced_function_with_arguments():
    system = sn.trace(lambda x, a: [math.sin(x[0]) - a * x[1], x[0] - x[1]], [1, 1], 0.5)
    assert len(sn.find_roots(system, (-20, 20), 0.1, prove=True).x) == 7


def test_bad_input():
    with pytest.raises(TypeError, match=r"supnorm\.trace"):
        sn.find_roots(np.sin, [(0, 1)], prove=True)
    with pytest.raises(ValueError, match="as many equations as unknowns"):
        prove("x + y", (0, 1))
    with pytest.raises(ValueError, match="takes no jac"):
        prove("x", (0, 1), jac="3-point")
    with pytest.raises(ValueError, match="args must be finite"):
        sn.find_roots(sn.System("x - a", parameters="a"), (0, 1), np.nan, prove=True)


def test_command_line_and_plot(capsys):
    words = ["solve", str(EXAMPLES / "hrouda-1.txt"), "--all", "--prove", "--bounds", "-5:5"]
    assert main(words) == 0 and "exactly 2 roots" in capsys.readouterr().out
    assert main([*words, "--json"]) == 0 and json.loads(capsys.readouterr().out)["complete"] is True
    for text in "(x - 1)^2*x", "(x - 1)^2*x\nx - y":
        figure = prove(text, (-2, 2)).plot()
        assert figure.axes[0].get_legend_handles_labels()[1] == ["undecided", "proved root"]
        matplotlib.pyplot.close(figure)


def titration(x, constant, acid, base):
    hydrogen, anion, hydroxide = x
    return [
        hydrogen + base - anion - hydroxide,
        hydrogen * anion - constant * (acid - anion),
        hydrogen * hydroxide - 1e-14,
    ]


def test_sides_that_narrow_to_a_few_doubles_are_shaved_in_finite_time():
    """With excess base, propagation pins some unknowns to their last bits while others are wide."""
    system = sn.trace(titration, [1e-3] * 3, args=(1e-5, 0.1, 0.1))
    for args in 10 ** np.random.default_rng(0).uniform([-11, -6, -6], [-2, 0, 0], (300, 3)):
        result = sn.find_roots(system, (0, 2), args=tuple(args), prove=True)
        constant, acid, base = args
        ((hydrogen, anion, hydroxide),) = result.x
        assert hydrogen + base == pytest.approx(anion + hydroxide, rel=1e-9)
        assert anion == pytest.approx(acid * constant / (constant + hydrogen), rel=1e-6, abs=0)
        assert hydrogen * hydroxide == pytest.approx(1e-14, rel=1e-6, abs=0)


@pytest.mark.parametrize("exponent", ["n", "(2*n - 2)"])
def test_whole_exponent_from_the_parameters_allows_a_negative_base(exponent):
    system = sn.System(f"x^{exponent} = 2", parameters="n")
    result = sn.find_roots(system, (-3, 3), args=(2,), prove=True)
    assert result.complete
    assert_allclose(result.x[:, 0], [-(2**0.5), 2**0.5])


@pytest.mark.parametrize("reach", [1e20, 1e50, 1e150, 1e300])
@pytest.mark.parametrize("unit", [1e-60, 1e-12, 1, 1e9])
def test_the_size_of_the_box_hides_no_root(reach, unit):
    result = prove(f"(x/{unit})^2 = 2\ny^3 = 3*y", (-reach, reach))
    assert result.complete
    expected = [[x, y] for x in (-(2**0.5), 2**0.5) for y in (-(3**0.5), 0, 3**0.5)]
    np.testing.assert_allclose(
        sorted((result.x / [unit, 1]).round(9).tolist()), expected, atol=1e-9
    )


@pytest.mark.parametrize(("a", "b", "shift"), [(0.2, 2, 0), (0.21, 1.9, 0), (0.19, 2.1, 1.5)])
def test_a_singular_point_ends_in_few_boxes(a, b, shift):
    """Below y = 1 the first equation is defined only where 1/y is whole, and such y crowd to 0."""
    x, y = f"(x - {shift})", f"(y - {shift})"
    result = prove(f"{x}*(1 - 1/{y})^(1/{y}) = {a}\n(0.5/{x})^{y} = {b}", (shift - 5, shift + 5))
    assert result.status is sn.Status.STALLED and result.nit < 5000
    assert len(result.x) == 2 and len(result.undecided) <= 3
    assert abs(result.undecided - shift).max() < 0.1


@pytest.mark.parametrize(
    ("text", "proved"),
    [
        ("sin(x) = x\ny*y = x*y", 0),
        ("x*y*z + x^3\nx^2 - y^2 + z*x\nx*y + y*z + z^2", 0),
        ("(1 - cos(x))/x^2 = 0.3", 2),
    ],
)
@pytest.mark.parametrize("reach", [3, 4.7])
def test_rounding_round_a_singular_point_is_not_cut_for_ever(text, proved, reach):
    result = prove(text, (-reach, reach))
    assert result.status is sn.Status.STALLED and result.nit < 10_000
    assert len(result.x) == proved and abs(result.undecided).max() < 1e-5
