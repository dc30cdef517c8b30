"""Ctrl-C where Python alone would lose it: in workers, and in callbacks from native code."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from supnorm._core.control import Control


class StopFlag:
    """An event that can be pickled. Copies in other processes see it as a file, once it is set."""

    def __init__(self, path: str | None = None) -> None:
        self.event, self.path, self.is_copy = threading.Event(), path, path is not None

    def __reduce__(self) -> tuple[Any, ...]:
        import tempfile

        self.path = self.path or os.path.join(
            tempfile.gettempdir(), f"supnorm-{os.urandom(16).hex()}"
        )
        return StopFlag, (self.path,)

    def is_set(self) -> bool:
        return os.path.exists(self.path or "") if self.is_copy else self.event.is_set()

    @contextmanager
    def raised(self) -> Iterator[None]:
        self.event.set()
        with suppress(OSError):
            open(self.path or "", "x").close()
        try:
            yield
        finally:
            with suppress(OSError):
                os.remove(self.path or "")


@contextmanager
def deferred_interrupts(control: Control, is_needed: bool = True) -> Iterator[None]:
    """ctypes and cffi swallow a KeyboardInterrupt in a callback, so the solver raises it."""
    if not (
        is_needed
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    ):
        yield
        return
    before, control.stop = control.stop, (pressed := threading.Event())
    signal.signal(signal.SIGINT, lambda number, frame: pressed.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        control.stop = before
    if pressed.is_set():
        raise KeyboardInterrupt
