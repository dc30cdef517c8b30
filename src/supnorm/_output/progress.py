"""What the user sees of a running solve: the callback, the history and the printed table."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from supnorm._core.arrays import Callback, Vector
from supnorm._core.control import Control
from supnorm._output.result import Result


def takes_two(callback: Any) -> bool:
    try:
        signature = inspect.signature(callback)
        signature.bind(None, None)
    except (TypeError, ValueError):
        return False
    try:
        signature.bind(None)
    except TypeError:
        return True
    return False


class Observer:
    """Called by the core at the start and after each iteration; returns whether to stop."""

    def __init__(
        self, callback: Callback | None, settings: dict[str, Any], present: Callable[[Result], None]
    ) -> None:
        self.callback: Any = callback
        self.is_paired = takes_two(callback)
        self.prints = settings["disp"]
        self.keeps_history = settings["history"]
        self.present = present
        self.history: list[Result] = []
        self.last_x: Vector | None = None

    def __call__(
        self, nit: int, x: Vector, values: Vector, level: float, notes: dict[str, Any]
    ) -> bool:
        if self.prints:
            self.print_row(nit, x, level)
        if self.keeps_history:
            self.history.append(self.snapshot(nit, x.copy(), values.copy(), level, notes))
        if self.callback is not None and nit > 0:
            state = self.snapshot(nit, x, values, level, notes)
            try:
                if self.is_paired:  # as SciPy's root calls it, or its trust-constr
                    self.callback(state["x"], state["fun"] if np.ndim(state["fun"]) else state)
                else:
                    self.callback(state)
            except StopIteration:
                return True
        return False

    def snapshot(
        self, nit: int, x: Vector, values: Vector, level: float, notes: dict[str, Any]
    ) -> Result:
        state = Result({"x": x, "fun": values, "level": level, "nit": nit} | notes)
        self.present(state)
        return state

    def print_row(self, nit: int, x: Vector, level: float) -> None:
        if self.last_x is None:
            print(f"{'iteration':>9}  {'level':>16}  {'step':>9}")
        step = "" if self.last_x is None else f"{abs(x - self.last_x).max():9.2e}"
        print(f"{nit:9}  {level:16.9e}  {step}".rstrip())
        self.last_x = x.copy()

    def begin(self) -> None:
        self.history = []
        self.last_x = None

    def end(self, result: Result) -> None:
        if self.keeps_history:
            result["history"] = self.history
        if self.prints:
            print(f"{result['status'].name}: {result['message']}")


def make_control(
    callback: Callback | None,
    settings: dict[str, Any],
    present: Callable[[Result], None] = lambda state: None,
) -> tuple[Control, Observer | None]:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, but is {callback!r:.60}")
    is_observed = callback is not None or settings["disp"] or settings["history"]
    observer = Observer(callback, settings, present) if is_observed else None
    return Control(settings["maxiter"], settings["maxfev"], settings["timeout"], observer), observer
