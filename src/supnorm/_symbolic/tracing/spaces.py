"""The globals of the twins of a module's functions, and the module as they see it."""

from collections.abc import Callable
from types import ModuleType
from typing import Any


class Globals(dict[str, Any]):
    """A module's names, each twinned when it is first read."""

    def __init__(self, original: dict[str, Any], twin_of: Callable[[Any], Any]) -> None:
        self.original, self.twin_of = original, twin_of

    def __missing__(self, name: str) -> Any:
        return self.setdefault(name, self.twin_of(self.original[name]))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self.original

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def mirror(module: ModuleType, space: Globals) -> ModuleType:
    """A module whose attributes are the globals of its functions' twins."""

    class Mirror(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            return space[name] if name in space else space.twin_of(getattr(module, name))

        def __setattr__(self, name: str, value: Any) -> None:
            space[name] = value

    return Mirror(module.__name__)
