"""A progress bar, on standard error or as a notebook's widget."""

from typing import Any, Self

LAYOUT = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} {unit}{postfix} [{elapsed}<{remaining}]"


class ProgressBar:
    def __init__(self, is_shown: bool, total: int, noun: str) -> None:
        self.is_shown, self.total, self.noun = is_shown, total, noun
        self.remark = ""
        self.bar: Any = None

    def __enter__(self) -> Self:
        if self.is_shown:
            from tqdm.auto import tqdm  # late, since it looks for a notebook

            class Bar(tqdm):
                monitor_interval = 0  # the monitor is a thread, which would outlive the call

            self.bar = Bar(total=self.total, unit=self.noun, bar_format=LAYOUT, miniters=1)
        return self

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.close()

    def advance(self, count: int) -> None:
        if self.bar is not None:
            self.bar.total = self.total
            self.bar.set_postfix_str(self.remark, refresh=False)
            self.bar.update(count)
