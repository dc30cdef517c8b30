"""Equations as text: all roots of Hrouda's Example V, and the growth of compile time."""

import timeit

import supnorm as sn
from hrouda_tables import EXAMPLES


def test_all_roots_of_example_5(benchmark, report):
    system = sn.System.from_file(EXAMPLES / "hrouda-5.txt")

    def search():
        assert len(sn.find_roots(system, (-5, 5)).x) == 28

    benchmark.pedantic(search, rounds=5, warmup_rounds=1)
    report("seconds for all 28 roots", f"{benchmark.stats.stats.min:.2f}", "under 1")


def test_compile_time(report):
    def seconds(terms):
        text = " + ".join(f"{k}*x{k}*sin(x{k + 1})" for k in range(terms))
        return min(timeit.repeat(lambda: sn.System(text), number=1, repeat=2))

    small, large = seconds(10_000), seconds(100_000)
    report(
        f"{small:.2f} s for 10,000 terms; growth at 100,000", f"{large / small:.1f}×", "about 10×"
    )
