"""Times supnorm beside its peer in one run, on one thread, and reports the ratios."""

import os
import time

import pytest
from threadpoolctl import threadpool_limits

ROWS = []
SECONDS = 1.5  # spent on each side of a comparison, at least three rounds permitting


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def report(request):
    """Add a row to the table: report(measure, value, target)."""

    def add(measure, value, target=""):
        ROWS.append((request.node.name.removeprefix("test_"), measure, value, target))

    return add


@pytest.fixture
def compare(benchmark, report):
    """Time `ours` and `peer` in alternation, so that both meet the same noise, and check the
    answer of every timed solve. Reports the peer's best time over ours."""

    def run(ours, peer, check, peer_name, target=None, check_peer=None):
        peer_times, answers = [], []

        def time_peer():
            if sum(peer_times) < 4 * SECONDS or len(peer_times) < 2:
                start = time.perf_counter()
                answer = peer()
                peer_times.append(time.perf_counter() - start)
                (check_peer or check)(answer)

        time_peer()
        start = time.perf_counter()
        check(ours())
        slower = max(time.perf_counter() - start, min(peer_times[0], SECONDS / 20))
        rounds = max(3, min(int(SECONDS / slower), 500))
        benchmark.pedantic(lambda: answers.append(ours()), setup=time_peer, rounds=rounds)
        for answer in answers:
            check(answer)
        best = benchmark.stats.stats.min
        speedup = min(peer_times) / best
        verdict = "" if target is None else f"{target}×, {'met' if speedup >= target else 'missed'}"
        report(f"{best * 1e3:.4g} ms; speed-up over {peer_name}", f"{speedup:.3g}×", verdict)

    return run


def pytest_terminal_summary(terminalreporter):
    lines = ["| case | measure | result | target |", "|---|---|---|---|"]
    lines += ["| " + " | ".join(row) + " |" for row in ROWS]
    terminalreporter.write_line(os.linesep + os.linesep.join(lines))
