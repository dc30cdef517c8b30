"""`fir` beside pm-remez and SciPy, and rational `approximate` beside BRASIL."""

import timeit

import baryrat
import numpy as np
import pm_remez
import pytest
from scipy import signal

import supnorm as sn
from figures import duration, multiple


def low_pass(numtaps):
    """About 56 dB down, whatever the length."""
    return [0, 0.2, 0.2 + 3 / numtaps, 0.5], [1, 0]


def true_ripple(taps):
    (_, passed, stopped, _), size = low_pass(len(taps))[0], 2**19
    f = np.append(np.fft.rfftfreq(size), [passed, stopped])
    edges = np.polyval(taps, np.exp(2j * np.pi * f[-2:]))
    gains = abs(np.append(np.fft.rfft(taps, size), edges))
    return max(abs(gains[f <= passed] - 1).max(), gains[f >= stopped].max())


@pytest.mark.parametrize("numtaps", [101, 301, 1001])
def test_low_pass(compare, report, benchmark, numtaps):
    problem = numtaps, *low_pass(numtaps)
    theirs, ours = true_ripple(pm_remez.remez(*problem).impulse_response), sn.fir(*problem)
    assert true_ripple(ours.x) <= theirs * (1 + 1e-9)

    def check(result):
        assert np.array_equal(result.x, ours.x)

    def check_peer(design):
        assert design.weighted_error == pytest.approx(theirs, rel=0.02)

    compare(
        f"low-pass filter, {numtaps:,} taps",
        lambda: sn.fir(*problem),
        lambda: pm_remez.remez(*problem),
        check,
        "pm-remez",
        2,
        check_peer,
    )
    seconds = min(timeit.repeat(lambda: signal.remez(*problem), number=1))
    excess = true_ripple(signal.remez(*problem)) / ours.level - 1
    best = benchmark.stats.stats.min
    race = duration(best), "remez", duration(seconds), multiple(seconds / best)
    report(f"{numtaps:,} taps", *race, f"{excess:+.1%}")


def test_4001_taps(benchmark, report):
    result = benchmark.pedantic(sn.fir, (4001, *low_pass(4001)), rounds=3)
    assert result.success and true_ripple(result.x) <= result.level
    report("a low-pass filter of 4,001 taps", duration(benchmark.stats.stats.min), target="solved")


RATIONAL = {"exp": (np.exp, (-1, 1), 3), "sqrt": (np.sqrt, (0, 1), 10)}


@pytest.mark.parametrize("name", RATIONAL)
def test_rational(compare, name):
    fun, (low, high), degree = RATIONAL[name]
    x = low + (high - low) * np.append(np.linspace(0, 1, 20_001), np.geomspace(1e-16, 1, 20_000))
    theirs = abs(baryrat.brasil(fun, (low, high), degree)(x) - fun(x)).max()

    def check(function):
        assert abs(function(x) - fun(x)).max() <= theirs * (1 + 1e-9)

    compare(
        f"{name}, rational of degrees ({degree}, {degree})",
        lambda: sn.approximate(fun, (low, high), (degree, degree)).function,
        lambda: baryrat.brasil(fun, (low, high), degree),
        check,
        "baryrat",
        10,
    )
