"""Hunt for wrong verdicts and needless failures on generated problems, on every core."""

import argparse
import faulthandler
import itertools
import os
import secrets
import sys
import time
from collections import Counter, defaultdict
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

import numpy as np
from tqdm import tqdm

from hunt.cases import FAMILIES, MOOT, NEEDLESS, RIGHT, STRESSES, WRONG, attempt

# Case k of a hunt has the seed CASES_PER_SEED * seed + k.
CASES_PER_SEED = 10**8
CHUNK = 25
# A case that takes this many seconds is named; after the next it has hung, and ends the hunt.
SLOW = 3
HUNG = 120


def run_chunk(cases, stress):
    outcomes = []
    for name, seed in cases:
        faulthandler.dump_traceback_later(HUNG, exit=True)
        start = time.process_time()
        outcomes.append((name, seed, *attempt(name, seed, stress), time.process_time() - start))
    faulthandler.cancel_dump_traceback_later()
    return outcomes


def chunks(names, seed):
    turns = np.repeat(names, [FAMILIES[name].share for name in names])
    turns = np.random.default_rng(0).permutation(turns).tolist()
    cases = zip(itertools.cycle(turns), itertools.count(CASES_PER_SEED * seed))
    while True:
        yield list(itertools.islice(cases, CHUNK))


def command(name, seed, stress=None):
    return f"./run hunt {name} --case {seed}" + (f" --stress {stress}" if stress else "")


class Tally:
    def __init__(self, stress):
        self.stress = stress
        self.counts, self.seconds = defaultdict(Counter), Counter()
        self.total = Counter()

    @property
    def cases(self):
        return self.total.total() - self.total[MOOT]

    def add(self, name, seed, kind, note, seconds):
        self.counts[name][kind] += 1
        self.total[kind] += 1
        self.seconds[name] += seconds
        if kind in (WRONG, NEEDLESS):
            tqdm.write(f"{kind}: {command(name, seed, self.stress)}  # {note}")
        elif seconds > SLOW:
            tqdm.write(f"slow: {command(name, seed, self.stress)}  # {seconds:.0f} s")

    def show(self):
        print(f"{'family':28}{'cases':>9}{'wrong':>8}{'needless':>10}{'ms each':>9}")
        for name, counts in sorted(self.counts.items()):
            cases, each = counts.total() - counts[MOOT], 1e3 * self.seconds[name] / counts.total()
            print(f"{name:28}{cases:9}{counts[WRONG]:8}{counts[NEEDLESS]:10}{each:9.1f}")
        share = self.total[NEEDLESS] / max(self.cases, 1)
        print(
            f"{self.cases:,} cases: {self.total[WRONG]} wrong verdicts, "
            f"{self.total[NEEDLESS]} needless failures ({share:.2%})"
        )


def hunt(tally, names, options):
    start, supply, running = time.monotonic(), chunks(names, options.seed), {}
    seconds = options.seconds or (np.inf if options.cases else 60)
    bar = tqdm(total=100, bar_format="{l_bar}{bar}| {elapsed}{postfix}", disable=None)
    with ProcessPoolExecutor(options.workers) as pool, bar:
        while True:
            done = max(
                (time.monotonic() - start) / seconds, tally.cases / (options.cases or np.inf)
            )
            bar.n = min(round(100 * done, 1), 100)
            bar.set_postfix(cases=tally.cases, wrong=tally.total[WRONG])
            while done < 1 and len(running) <= options.workers:
                chunk = next(supply)
                running[pool.submit(run_chunk, chunk, options.stress)] = chunk
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                if isinstance(future.exception(), BrokenProcessPool):
                    suspects = (
                        command(*case, options.stress)
                        for chunk in running.values()
                        for case in chunk
                    )
                    sys.exit("One of these crashed or hung:\n" + "\n".join(suspects))
                del running[future]
                for outcome in future.result():
                    tally.add(*outcome)


def main():
    parser = argparse.ArgumentParser("./run hunt", description=__doc__)
    parser.add_argument("families", nargs="*", default=[""], help="beginnings of their names")
    parser.add_argument("--seconds", type=float, help="stop after so long (default: 60)")
    parser.add_argument("--cases", type=int, help="stop after so many")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="default: fresh")
    parser.add_argument("--workers", type=int, default=os.cpu_count(), help="default: every core")
    parser.add_argument("--case", type=int, help="repeat this case of one family")
    parser.add_argument("--stress", choices=STRESSES, help="give every case this rare disguise")
    options = parser.parse_args()
    names = [name for name in FAMILIES if name.startswith(tuple(options.families))]
    if not names or (options.case is not None and options.families[0] not in names):
        parser.error(f"the families are {', '.join(FAMILIES)}")
    if options.case is not None:
        kind, note = attempt(options.families[0], options.case, options.stress)
        print(kind, note)
        return kind != RIGHT
    print(f"seed {options.seed}", flush=True)
    tally = Tally(options.stress)
    try:
        hunt(tally, names, options)
    finally:
        tally.show()
    return tally.total[WRONG] > 0


if __name__ == "__main__":
    sys.exit(main())
