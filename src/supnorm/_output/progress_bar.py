"""A one-line progress bar on standard error."""

import sys
from typing import Self

WIDTH = 30


class ProgressBar:
    def __init__(self, is_shown: bool, total: int, noun: str) -> None:
        self.is_shown, self.total, self.noun = is_shown, total, noun
        self.done = 0
        self.remark = ""

    def __enter__(self) -> Self:
        self.advance(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self.is_shown:
            print(file=sys.stderr)

    def advance(self, count: int) -> None:
        self.done += count
        if self.is_shown:
            bar = "#" * (WIDTH * self.done // max(self.total, 1))
            line = f"\r[{bar:<{WIDTH}}] {self.done}/{self.total} {self.noun}{self.remark}"
            print(line, end="", file=sys.stderr, flush=True)
