"""The scripts in examples/, and the claims that they make."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

pytestmark = pytest.mark.usefixtures("figures")


def run(name):
    return runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))


def test_minimax_polynomial():
    names, t = run("minimax_polynomial"), np.linspace(-1, 1, 10_001) * np.log(2) / 2
    level, taylor = (abs(names[key](t) / np.exp(t) - 1).max() for key in ("best", "taylor"))
    places = names["result"].extrema
    assert_allclose(
        names["best"](places) / np.exp(places) - 1, level * (-1) ** np.arange(1, 8), 1e-6
    )
    assert level < 2**-23 and round(taylor / level) == 43


def test_power_flow():
    """The limit is where the load is greatest along the curve of solutions."""
    names = run("power_flow")
    mismatch, x, load = names["mismatch"], names["x"], names["loads"][-1]
    balance = {"type": "eq", "fun": lambda z: mismatch(z[:-1], z[-1])}
    limit = -optimize.minimize(lambda z: -z[-1], np.append(x, load), constraints=balance).fun
    assert abs(mismatch(x, load)).max() < 1e-12
    assert load < limit < names["load"] < 2.5 and names["result"].status.name == "STATIONARY"


def test_chemical_equilibrium():
    names = run("chemical_equilibrium")
    c, sodium = names["batch"].x, names["sodium"]
    shares = np.cumprod(np.c_[np.ones(len(c)), names["ACIDITY"] / c[:, :1]], axis=1)
    assert names["batch"].success.all() and c.min() < 1e-18
    assert_allclose(c[:, 2:], 0.1 * shares / shares.sum(axis=1, keepdims=True), 1e-11)
    assert_allclose(sodium + c[:, 0], 1e-14 / c[:, 0] + c[:, 2:] @ np.arange(4), 1e-11)


def test_robot_arm():
    names = run("robot_arm")
    poses = names["poses"]
    assert poses.complete and len(np.unique(poses.x.round(3), axis=0)) == 4
    assert_allclose([names["joints"](angles)[-1] for angles in poses.x], [names["TARGET"]] * 4)


def test_linear_phase_filter():
    names = run("linear_phase_filter")
    free, tamed = (abs(np.fft.rfft(names[key].x, 10_000))[3000:3801] for key in ("free", "tamed"))
    assert names["free"].level < names["tamed"].level < 1.5 * names["free"].level
    assert free.max() > 2 and tamed.max() <= 1


def test_low_delay_filter():
    names = run("low_delay_filter")
    for result, kind in (names["real_taps"], float), (names["complex_taps"], complex):
        assert result.success
        assert result.x.dtype == kind
        assert np.abs(result.x).argmax() == 10
        assert result.level < 0.05


def test_roundness():
    names = run("roundness")
    deviations = names["deviations"](names["result"].x)
    signs = np.sign(deviations[np.abs(deviations) > np.abs(deviations).max() * (1 - 1e-8)])
    assert (signs != np.roll(signs, 1)).sum() >= 4  # outer and inner contacts alternate twice
    assert_allclose(names["result"].x, [0.2, -0.1, 12.5], atol=1e-3)
