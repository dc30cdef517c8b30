"""Equations as text: all roots of Hrouda's Example V, and the growth of compile time."""

import timeit

import supnorm as sn
from figures import duration, multiple
from hrouda_tables import EXAMPLES


def test_all_roots_of_example_5(benchmark, report):
    system = sn.System.from_file(EXAMPLES / "hrouda-5.txt")

    def search():
        assert len(sn.find_roots(system, (-5, 5)).x) == 28

    benchmark.pedantic(search, rounds=5, warmup_rounds=1)
    case = "the 28 roots of Hrouda's Example V, without a proof"
    report(case, duration(benchmark.stats.stats.min), target="under 1 s")


def test_compile_time(report):
    def seconds(terms):
        text = " + ".join(f"{k}*x{k}*sin(x{k + 1})" for k in range(terms))
        return min(timeit.repeat(lambda: sn.System(text), number=1, repeat=2))

    small, large = seconds(10_000), seconds(100_000)
    case = "System, from 10,000 terms of text"
    report(case, duration(small), multiple(large / small), "", target="about 10×")
