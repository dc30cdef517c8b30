"""Signatures and methods as `help` prints them."""

import inspect
from abc import ABCMeta
from typing import Any


class HidesInternals(ABCMeta):
    """The members that a class names in `_internal` work as ever, but `dir` and `help` omit
    them."""

    def __dir__(cls) -> list[str]:
        hidden = {name for base in cls.__mro__ for name in vars(base).get("_internal", ())}
        return [name for name in super().__dir__() if name not in hidden]


def shorten_signatures(member: Any) -> None:
    """Leave the annotations out of the signature of a function, or of a class's own methods.

    Spelt out, one `ArrayLike` takes 300 characters. Type checkers and `typing.get_type_hints` do
    not read the signature, so they still see them.
    """
    for entry in vars(member).values() if inspect.isclass(member) else [member]:
        function = getattr(entry, "__func__", entry)
        if inspect.isfunction(function) and function.__annotations__:
            parameters = inspect.signature(function).parameters.values()
            bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
            function.__signature__ = inspect.Signature(bare)  # type: ignore[attr-defined]
