"""Twins of the user's functions, in which the names of math and NumPy lead to stand-ins.

`math.exp` and an array from `np.zeros` take nothing but numbers, and to patch their modules would
affect every thread. So each function is copied with globals of its own, as is whatever it reaches:
helpers, modules, containers, classes and their objects. Each has one twin, so what is shared
between the originals is shared between the twins, and no symbol gets into the user's own data.
"""

import argparse
import builtins
import collections
import contextlib
import copy
import functools
import sys
import weakref
from types import (
    BuiltinMethodType,
    CellType,
    FunctionType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import numpy as np

from supnorm._symbolic.tracing.classes import Classes
from supnorm._symbolic.tracing.libraries import Foreign, for_library, unwrap
from supnorm._symbolic.tracing.spaces import Globals, mirror
from supnorm._symbolic.tracing.stand_ins import BUILTINS

LIBRARIES = {"numpy", "scipy", "supnorm", "numba", "pandas", "sympy", *sys.stdlib_module_names}
ATOMS = {float, int, bool, str, type(None), np.float64}
MAPPINGS = (dict, collections.OrderedDict, collections.defaultdict)
COLLECTIONS = (list, set, collections.deque)
# Classes of the standard library whose objects are no more than their attributes.
RECORDS = (
    SimpleNamespace,
    argparse.Namespace,
    collections.ChainMap,
    collections.UserDict,
    collections.UserList,
    functools.cached_property,
    functools.partialmethod,
    functools.singledispatchmethod,
)
CACHE = type(functools.cache(abs))


def is_users(module: Any) -> bool:
    """A script may bear the name of a module of the standard library."""
    package = str(module).partition(".")[0]
    if package not in LIBRARIES:
        return True
    path = getattr(sys.modules.get(package), "__file__", None)
    is_standard = package in sys.stdlib_module_names
    return is_standard and path is not None and not path.startswith(sys.base_prefix)


def has_contents(cell: CellType) -> bool:
    try:
        return cell.cell_contents is cell.cell_contents
    except ValueError:
        return False


class Twins:
    """Makes each twin once. `made` holds the original too, so that its id stays its own."""

    def __init__(self) -> None:
        self.made: dict[int, tuple[Any, Any]] = {}
        self.spaces: dict[int, Globals] = {}
        self.classes = Classes(self.of, self.keep, lambda kind: is_users(kind.__module__))
        self.builtins = vars(builtins) | BUILTINS
        self.builtins |= {"__import__": self.load, "isinstance": self.classes.is_instance}
        self.builtins["callable"] = lambda value: callable(unwrap(value))

    def load(self, *arguments: Any, **keywords: Any) -> Any:
        return self.of(builtins.__import__(*arguments, **keywords))

    def of(self, value: Any) -> Any:
        if type(value) in ATOMS:
            return value
        if id(value) not in self.made:
            self.keep(value, self.make(value))
        return self.made[id(value)][1]

    def keep(self, value: Any, twin: Any) -> Any:
        """A twin is kept before it is filled, since its contents may lead back to it."""
        self.made.setdefault(id(twin), (twin, twin))
        return self.made.setdefault(id(value), (value, twin))[1]

    def make(self, value: Any) -> Any:
        if isinstance(value, ModuleType):
            is_followed = value.__name__.partition(".")[0] in ("math", "numpy", "scipy")
            is_mirrored = is_followed or is_users(value.__name__)
            return mirror(value, self.space(vars(value))) if is_mirrored else value
        if isinstance(value, type) and is_users(value.__module__):
            return self.classes.twin(value)
        for attempt in self.classes.instance, self.copy_container, self.copy_callable, for_library:
            if (twin := attempt(value)) is not None:
                return twin
        is_compiled = callable(value) and is_users(getattr(value, "__module__", "builtins"))
        return Foreign(value) if is_compiled and hasattr(value, "__name__") else value

    def copy_container(self, value: Any) -> Any:
        kind = type(value)
        if kind in (tuple, frozenset):
            return kind(map(self.of, value))
        if kind is weakref.ref and value() is not None:
            return weakref.ref(self.of(value()))
        is_of_objects = kind is np.ndarray and value.dtype == object
        if kind not in (*MAPPINGS, *COLLECTIONS, *RECORDS) and not is_of_objects:
            return None
        twin = self.keep(value, copy.copy(value))
        if is_of_objects:
            for index in np.ndindex(value.shape):
                twin[index] = self.of(value[index])
        elif kind in RECORDS:
            vars(twin).update({name: self.of(entry) for name, entry in vars(value).items()})
        elif kind in MAPPINGS:
            twin.clear()
            twin.update([(self.of(key), self.of(entry)) for key, entry in value.items()])
        else:
            twin.clear()
            (twin.update if kind is set else twin.extend)([*map(self.of, value)])
        if kind is collections.defaultdict:
            twin.default_factory = self.of(value.default_factory)
        return twin

    def copy_callable(self, value: Any) -> Any:
        kind = type(value)
        if kind is FunctionType:
            return self.copy_function(value)
        if kind is MethodType and is_users(getattr(value, "__module__", None)):
            return MethodType(self.of(value.__func__), self.of(value.__self__))
        if kind in (MethodType, BuiltinMethodType, MethodWrapperType):
            owner = value.__self__
            if not isinstance(owner, ModuleType) and self.of(owner) is not owner:
                return getattr(self.of(owner), value.__name__)
        if kind is functools.partial:
            return kind(self.of(value.func), *self.of(value.args), **self.of(value.keywords))
        if kind in (staticmethod, classmethod):
            return kind(self.of(value.__func__))
        if kind is property:
            return property(*map(self.of, (value.fget, value.fset, value.fdel)))
        if kind is CACHE:
            wraps = functools.wraps(value, ("__name__", "cache_clear", "cache_info"))
            return wraps(lambda *arguments, **keywords: self.of(value(*arguments, **keywords)))
        if kind.__module__.startswith("numba") and hasattr(value, "py_func"):
            return self.of(value.py_func)
        return None

    def copy_function(self, function: Any) -> Any:
        """The user's, or a wrapper that the standard library has put round one."""
        space = function.__globals__
        if space is vars(functools) and hasattr(function, "registry"):
            dispatcher = self.keep(function, functools.singledispatch(function.__wrapped__))
            for kind, method in function.registry.items():
                dispatcher.register(self.classes.twin(kind), self.of(method))
            return dispatcher
        if is_users(space.get("__name__")):
            space = self.space(space)
        elif space is not vars(contextlib):
            return None
        originals = function.__closure__ or ()
        unseen = [cell for cell in originals if id(cell) not in self.made]
        cells = tuple(self.keep(cell, CellType()) for cell in originals)
        twin = FunctionType(function.__code__, space, function.__name__, None, cells)
        self.keep(function, twin)
        vars(twin).update(self.of(vars(function)))
        twin.__defaults__ = self.of(function.__defaults__)
        twin.__kwdefaults__ = self.of(function.__kwdefaults__)
        for cell in unseen:
            if has_contents(cell):
                self.of(cell).cell_contents = self.of(cell.cell_contents)
        return twin

    def space(self, original: dict[str, Any]) -> Globals:
        """A class body and `eval` pass over `__missing__` in globals, but not in builtins. The
        interpreter reads the special names directly."""
        if isinstance(original, Globals):
            return original
        if id(original) not in self.spaces:
            space, fallback = Globals(original, self.of), Globals(original, self.of)
            fallback.update(self.builtins)
            for name in original.keys() & self.builtins.keys():
                del fallback[name]
            for name in original.keys() & {"__name__", "__package__", "__spec__", "__path__"}:
                space[name] = original[name]
            space["__builtins__"] = fallback
            self.spaces[id(original)] = space
        return self.spaces[id(original)]
