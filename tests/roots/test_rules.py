"""Each rule of the default method, on a system that takes far more calls, or fails, without it."""

import numpy as np
import pytest

import supnorm as sn


def product(x, y):
    return [x * y - 1e-8, x / y - 1e4]


def waves(x, y):
    return [x + 3 * np.sin(x) - y, y + 2 * np.sin(3 * y) - 7]


def freudenstein_roth(x, y):
    return [x - 13 + ((5 - y) * y - 2) * y, x - 29 + ((y + 1) * y - 14) * y]


def cubic(x, y):
    return [x**3 - 2 * x + 2 + y, y - 0.1 * x]


ROOTS = {
    "logarithms": (product, (1, 1), 550),
    "largest residual": (waves, (100, -30), 400),
    "least squares": (freudenstein_roth, (0.5, -2), 600),
    "limited steps": (cubic, (-0.3, 0.2), 600),
    "pseudo-transient": (freudenstein_roth, (1, 1), 2000),
    "leaving a flat": (lambda x, y: [np.clip(x, -1, 1) ** 3 - 0.2 + 0.1 * y, y - 1], (0, 0), 80),
    "limit on detours": (lambda x, y: [x**7 - y, y - 2], (0, 0), 4000),
    "short differences": (lambda x, y: [(x - 1) ** 3 + y**2, (y + x - 1) ** 3], (0, 0), 350),
    "stretched steps": (freudenstein_roth, (100, -30), 150),
    "tempered rows": (product, (-0.3, 0.2), 700),
}
ROOTLESS = {
    "fading restarts": (lambda x, y: [1 / (1 + x**2), y + x], (0, 0), 10, 3500),
    "few steps after fading": (lambda x, y: [np.exp(x), y - 1], (-3, 2), 10, 7000),
    "repeated minimum": (lambda x, y: [x**2 + y**2 + 1, x - y], (100, -30), 10, 8000),
    "stall in logarithms": (lambda x, y: [np.cosh(x) - 0.5, y - x], (0.5, -2), 0, 2000),
    "runaway flow": (lambda x, y: [x * y - 1, x * y - 2], (0, 0), 0, 800),
}


@pytest.mark.parametrize("rule", ROOTS)
def test_rule_finds_a_root(rule):
    fun, start, calls = ROOTS[rule]
    result = sn.root(lambda v: fun(*v), start, options={"restarts": 0, "maxfev": calls})
    assert result.success
    assert np.abs(fun(*result.x)).max() < 1e-10


@pytest.mark.parametrize("rule", ROOTLESS)
def test_rule_makes_failure_cheap(rule):
    fun, start, restarts, calls = ROOTLESS[rule]
    result = sn.root(lambda v: fun(*v), start, options={"restarts": restarts})
    assert not result.success and result.nfev < calls


def test_nearer_root_after_a_climb():
    result = sn.root(lambda x: x * np.sin(x) - 1, [2.1])
    assert result.x == pytest.approx(2.772604708265991)


def test_tiny_steps_end_a_stage():
    result = sn.root(lambda x: np.maximum(x - 3, 0) - 1 + (np.roll(x, 1) - x), np.zeros(100))
    assert result.success and result.nfev < 1100
    assert result.x == pytest.approx(4)


def test_crawl_along_a_winding_valley_is_given_up():
    def gradient(x):  # of Nesterov's Chebyshev-Rosenbrock function
        links = 1000 * (x[1:] - 2 * x[:-1] ** 2 + 1)
        return np.append((x[0] - 1) / 2, links) - np.append(4 * x[:-1] * links, 0)

    assert sn.root(gradient, [-2] + [1] * 9).nfev < 15_000


def test_restarts_move_many_unknowns_alike():
    result = sn.root(lambda x: np.where(x > 0.5, x - 1, 1), np.zeros(100))
    assert result.success
    assert result.x == pytest.approx(1)


def humps(x, y):
    return [np.sin(3 * x) - 0.5, y / (1 + y**2) - 0.3]


TINY_UNITS = {
    "a drastic step from zero is checked": (humps, (0, 0), 1e-9, 100),
    "a step that is long beside x is checked": (humps, (10, 5), 1e-12, 120),
    "a tiny start is a unit": (
        lambda x, y: [np.sin(x) - x / 9 - y, y**3 - 0.2],
        (3, -2),
        1e-6,
        90,
    ),
}


@pytest.mark.parametrize("rule", TINY_UNITS)
def test_rule_of_the_differences(rule):
    fun, start, unit, calls = TINY_UNITS[rule]
    result = sn.root(lambda v: fun(*v / unit), np.multiply(start, unit), options={"maxfev": calls})
    assert result.success
    assert np.abs(fun(*result.x / unit)).max() < 1e-10
