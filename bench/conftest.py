"""Times supnorm beside its peer in one run, on one thread, and reports the ratios."""

import time

import pytest
from threadpoolctl import threadpool_limits

from figures import PAGE, duration, multiple, table_row, with_rows

ROWS = []  # each is the cells for the manual, and the target
SECONDS = 1.5  # spent on each side of a comparison, at least three rounds permitting


def pytest_addoption(parser):
    parser.addoption("--publish", action="store_true", help=f"write the figures into {PAGE.name}")


@pytest.fixture(autouse=True)
def one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def report():
    """Add a row of figures. Its first cell names the case, as the manual's tables do."""

    def add(*cells, target=""):
        ROWS.append((cells, target))

    return add


@pytest.fixture
def compare(benchmark, report):
    """Time `ours` and `peer` in alternation, so that both meet the same noise, and check the
    answer of every timed solve. Reports the peer's best time over ours."""

    def run(case, ours, peer, check, peer_name, target=None, check_peer=None):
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
        best, theirs = benchmark.stats.stats.min, min(peer_times)
        speedup = theirs / best
        verdict = "" if target is None else f"{target}×, {'met' if speedup >= target else 'missed'}"
        report(case, duration(best), peer_name, duration(theirs), multiple(speedup), target=verdict)

    return run


def pytest_terminal_summary(terminalreporter, config):
    terminalreporter.section("figures")
    for cells, target in ROWS:
        terminalreporter.write_line(table_row(cells) + (f"  target: {target}" if target else ""))
    if config.getoption("publish"):
        text, homeless = with_rows(PAGE.read_text(encoding="utf-8"), [cells for cells, _ in ROWS])
        PAGE.write_text(text, encoding="utf-8")
        for case in homeless:
            terminalreporter.write_line(f"{PAGE.name} has no row for: {case}", red=True)
