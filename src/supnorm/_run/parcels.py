"""How functions reach other processes, and how their exceptions come back."""

import pickle
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NoReturn

ADVICE = (
    "Define fun and jac in a module that the workers can import, and let them hold no open files, "
    "locks or pointers; or use a System, or workers=ThreadPoolExecutor()."
)


def by_value(content: Any) -> bytes:
    import cloudpickle  # late, since few programs need it

    return cloudpickle.dumps(content)


class Parcel:
    """Content that any Executor can send. It is unpacked only when opened, so that a failure to do
    so is an error of the task, which does not break the pool."""

    def __init__(self, content: Any = None, packed: bytes | None = None) -> None:
        self.content, self.packed = content, packed
        self.has_travelled = packed is not None
        self.needs_main = False  # it names functions of __main__ and does not hold them

    def pack(self) -> bytes:
        if self.packed is None:
            try:
                self.packed = by_value(self.content)
            except Exception as error:
                try:
                    self.packed, self.needs_main = pickle.dumps(self.content), True
                except Exception:
                    raise TypeError(
                        f"fun, jac and args must pickle to reach the workers: {error}. {ADVICE}"
                    ) from error
        return self.packed

    def __reduce__(self) -> tuple[Any, ...]:
        return Parcel, (None, self.pack())

    def open(self) -> Any:
        if self.content is None and self.packed is not None:
            try:
                self.content = pickle.loads(self.packed)
            except Exception as error:
                raise TypeError(
                    f"a worker could not load fun, jac or args: {error}. {ADVICE}"
                ) from None
        return self.content


def revive(
    kind: type[BaseException], args: tuple[Any, ...], state: dict[str, Any]
) -> BaseException:
    """Pickle would call the class with `args`, which need not be what its constructor takes."""
    error = kind.__new__(kind)
    error.args = args
    vars(error).update(state)
    return error


class Failure:
    """An exception on its way from a worker, in the fullest form that survives the journey."""

    def __init__(self, error: BaseException) -> None:
        self.text = f"{type(error).__name__}: {error}"
        self.trace = "".join(traceback.format_exception(error))
        self.forms = list(packed_forms(error))

    def raise_here(self) -> NoReturn:
        error: BaseException = RuntimeError(f"a worker raised {self.text}")
        for form in self.forms:
            with suppress(Exception):
                error = unpack_error(form)
                break
        error.add_note(f"In a worker:\n{self.trace}")
        raise error


def unpack_error(form: bytes) -> BaseException:
    content = pickle.loads(form)
    return revive(*content) if isinstance(content, tuple) else content


def packed_forms(error: BaseException) -> Iterator[bytes]:
    """By name first, since a class that is sent by value is a new class to its receiver."""
    packers: tuple[Callable[[Any], bytes], ...] = pickle.dumps, by_value
    kind = type(error)
    for pack in packers:
        for content in error, (kind, error.args, vars(error)), (kind, (str(error),), {}):
            with suppress(Exception):
                if str(unpack_error(form := pack(content))) == str(error):
                    yield form
                    break
