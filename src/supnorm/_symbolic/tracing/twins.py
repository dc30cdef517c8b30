"""Twins of the user's functions, in which the names of math and NumPy lead to stand-ins.

`math.exp` and an array from `np.zeros` take nothing but numbers, and to patch their modules would
affect every thread. So each function is copied with globals of its own, as is whatever it reaches
by name: helpers, modules, and objects with their methods.
"""

import builtins
import inspect
import sys
from functools import partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from supnorm._symbolic.tracing.stand_ins import BUILTINS, for_library

LIBRARIES = {"numpy", "scipy", "supnorm", "numba", "pandas", "sympy", *sys.stdlib_module_names}
# An object whose class has other special methods than these is left as it is.
PLAIN_SPECIALS = {"init", "call", "repr", "str", "eq", "hash", "setattr", "delattr", "post_init"}
PLAIN_SPECIALS |= {"replace", "getstate", "setstate", "annotate_func"}
# Containers up to this length are searched for functions.
LONGEST_SEARCHED = 1000


def is_users(module: Any) -> bool:
    """A script may bear the name of a module of the standard library."""
    package = str(module).partition(".")[0]
    if package not in LIBRARIES:
        return True
    path = getattr(sys.modules.get(package), "__file__", None)
    is_standard = package in sys.stdlib_module_names
    return is_standard and path is not None and not path.startswith(sys.base_prefix)


def names_in(code: CodeType) -> set[str]:
    inner = (names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def has_contents(cell: CellType) -> bool:
    try:
        return cell.cell_contents is cell.cell_contents
    except ValueError:
        return False


def is_plain(kind: type) -> bool:
    specials = {
        name[2:-2]
        for base in kind.__mro__[:-1]
        for name, member in vars(base).items()
        if name.startswith("__") and name.endswith("__") and inspect.isroutine(member)
    }
    return is_users(kind.__module__) and specials <= PLAIN_SPECIALS


class Twins:
    """Makes each twin once. `made` holds the original too, so that its id stays its own."""

    def __init__(self) -> None:
        self.made: dict[int, tuple[Any, Any]] = {}
        self.builtins = vars(builtins) | BUILTINS | {"__import__": self.load}

    def load(self, *arguments: Any, **keywords: Any) -> Any:
        return self.of(builtins.__import__(*arguments, **keywords))

    def of(self, value: Any) -> Any:
        if id(value) not in self.made:
            self.made[id(value)] = value, value  # for a container that holds itself
            self.made[id(value)] = value, self.make(value)
        return self.made[id(value)][1]

    def make(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            is_followed = value.__name__.partition(".")[0] in ("math", "numpy", "scipy")
            return Mirror(value, self) if is_followed or is_users(value.__name__) else value
        if isinstance(value, FunctionType) and is_users(value.__globals__.get("__name__")):
            return self.copy_function(value)
        if isinstance(value, MethodType) and is_users(type(value.__self__).__module__):
            return MethodType(self.of(value.__func__), self.of(value.__self__))
        if isinstance(value, partial):
            return partial(self.of(value.func), *self.of(value.args), **self.of(value.keywords))
        if type(value).__module__.startswith("numba") and hasattr(value, "py_func"):
            return self.of(value.py_func)
        if type(value) in (list, tuple, dict) and len(value) <= LONGEST_SEARCHED:
            return self.copy_container(value)
        if (stand_in := for_library(value)) is not None:
            return stand_in
        if type(value) is type and is_plain(value):
            return ClassMirror(value, self)
        return Mirror(value, self) if is_plain(type(value)) else value

    def copy_container(self, value: Any) -> Any:
        """Always a copy, so that the user's own lists and caches get no symbols."""
        if isinstance(value, dict):
            return {key: self.of(entry) for key, entry in value.items()}
        return type(value)(map(self.of, value))

    def copy_function(self, function: FunctionType) -> FunctionType:
        code, cells = function.__code__, [CellType() for _ in function.__closure__ or ()]
        space = function.__globals__
        space = self.made.setdefault(id(space), (space, space | {"__builtins__": self.builtins}))[1]
        twin = FunctionType(code, space, function.__name__, None, tuple(cells))
        self.made[id(function)] = function, twin
        vars(twin).update(vars(function))
        twin.__defaults__, twin.__kwdefaults__ = map(
            self.of, (function.__defaults__, function.__kwdefaults__)
        )
        for name in names_in(code) & function.__globals__.keys() - {"__builtins__"}:
            space[name] = self.of(function.__globals__[name])
        for name, cell, original in zip(
            code.co_freevars, cells, function.__closure__ or (), strict=True
        ):
            if has_contents(original):  # super() needs the class itself
                contents = original.cell_contents
                cell.cell_contents = contents if name == "__class__" else self.of(contents)
        return twin


class Mirror:
    """A module or an object, whose attributes are twins. What is assigned to it stays here."""

    def __init__(self, original: Any, twins: Twins) -> None:
        self.__original, self.__twins = original, twins

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.__original)

    def __getattr__(self, name: str) -> Any:
        member = inspect.getattr_static(type(self.__original), name, None)
        if isinstance(member, property) and member.fget is not None:
            return self.__twins.of(member.fget)(self)
        return self.__twins.of(getattr(self.__original, name))

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.__getattr__("__call__")(*arguments, **keywords)


class ClassMirror:
    """A plain class, whose new objects are mirrors."""

    def __init__(self, original: Any, twins: Twins) -> None:
        self.__original, self.__twins = original, twins

    def __getattr__(self, name: str) -> Any:
        return self.__twins.of(getattr(self.__original, name))

    def __instancecheck__(self, value: Any) -> bool:
        return isinstance(value, self.__original)

    def __mro_entries__(self, bases: Any) -> tuple[type]:
        return (self.__original,)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        mirror = self.__twins.of(object.__new__(self.__original))
        self.__twins.of(self.__original.__init__)(mirror, *arguments, **keywords)
        return mirror
