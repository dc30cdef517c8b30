"""Twins of the user's classes and of their objects.

A twin class has the twins of the original's bases and members, so Python itself sees to properties,
operators, class attributes and `super()`. A twin object gets its attributes when it is first
touched, since a simulation's objects lead to far more than one function reads.
"""

import contextlib
import inspect
import types
from abc import ABCMeta
from collections.abc import Callable
from typing import Any, Protocol

# The compiled bases whose contents can be copied.
ROOTS = (object, tuple, list, dict, type)
METACLASSES = (*ROOTS, ABCMeta, type(Protocol))
HEAP_TYPE = 1 << 9  # in `__flags__`
# These shape a class, and so cannot be assigned afterwards.
LAYOUT = {"__module__", "__slots__", "__orig_bases__"}
# A finaliser would close what the twin shares with its original.
LEFT_OUT = {*LAYOUT, "__del__", "_abc_impl"}
ACCESSORS = ("__getattribute__", "__setattr__", "__delattr__")
STORAGE = (types.MemberDescriptorType, types.GetSetDescriptorType)
COMPILED_METHODS = (
    types.BuiltinMethodType,
    types.MethodDescriptorType,
    types.WrapperDescriptorType,
)


def is_compiled(kind: type) -> bool:
    return not kind.__flags__ & HEAP_TYPE or any(
        isinstance(member, COMPILED_METHODS)
        and kind in (getattr(member, "__objclass__", None), getattr(member, "__self__", None))
        for member in vars(kind).values()
    )


def is_copyable(kind: type) -> bool:
    """Whether all its state is where Python can see it."""
    return all(base in ROOTS or not is_compiled(base) for base in kind.__mro__)


class Classes:
    def __init__(
        self,
        twin_of: Callable[[Any], Any],
        keep: Callable[[Any, Any], Any],
        is_users: Callable[[type], bool],
    ) -> None:
        self.twin_of, self.keep, self.is_users = twin_of, keep, is_users
        self.twins: dict[type, type] = {}
        self.originals: dict[type, type] = {}
        self.untouched: dict[int, Any] = {}  # the original of each, by the twin's id

    def is_instance(self, value: Any, kinds: Any) -> bool:
        """An object that has no twin is still one of its class."""
        if isinstance(kinds, types.UnionType):
            kinds = kinds.__args__
        if isinstance(kinds, tuple):
            return any(self.is_instance(value, kind) for kind in kinds)
        original = self.originals.get(kinds, kinds)
        return isinstance(value, kinds) or (original is not kinds and isinstance(value, original))

    def can_twin(self, kind: type) -> bool:
        """A library's metaclass or finaliser may rely on more than is copied here."""
        metaclasses = inspect.getmro(type(kind))
        return (
            kind not in self.originals
            and self.is_users(kind)
            and is_copyable(kind)
            and all(meta in METACLASSES or self.is_users(meta) for meta in metaclasses)
            and is_copyable(type(kind))
            and all(self.is_users(base) for base in kind.__mro__ if "__del__" in vars(base))
        )

    def twin(self, kind: type) -> type:
        """All the classes exist, and have their methods, before any data can refer to them."""
        unfilled: list[type] = []
        twin = self.outline(kind, unfilled)
        for are_methods in True, False:
            for original in unfilled:
                self.fill(original, are_methods)
        return twin

    def outline(self, kind: type, unfilled: list[type]) -> type:
        if kind not in self.twins and self.can_twin(kind):
            meta, *bases = (self.outline(each, unfilled) for each in (type(kind), *kind.__bases__))
            layout = {name: vars(kind)[name] for name in LAYOUT & vars(kind).keys()}
            maker: Any = ABCMeta if issubclass(meta, ABCMeta) else type
            twin = maker.__new__(meta, kind.__name__, tuple(bases), layout | {"__twin__": True})
            type.__delattr__(twin, "__twin__")
            self.twins[kind], self.originals[twin] = self.keep(kind, twin), kind
            unfilled.append(kind)
        return self.twins.get(kind, kind)

    def fill(self, kind: type, are_methods: bool) -> None:
        twin = self.twins[kind]
        for name, member in [*vars(kind).items()]:
            is_wanted = name not in LEFT_OUT and not isinstance(member, STORAGE)
            if is_wanted and inspect.isroutine(member) == are_methods:
                type.__setattr__(twin, name, self.twin_of(member))
        if not are_methods or issubclass(kind, type):
            return
        for name in ACCESSORS:
            type.__setattr__(twin, name, self.accessor(twin, name))
        if "__init_subclass__" in vars(twin):
            type.__setattr__(twin, "__init_subclass__", not_for_twins(twin))

    def accessor(self, twin: Any, name: str) -> Callable[..., Any]:
        own = vars(twin).get(name)

        def access(instance: Any, *arguments: Any) -> Any:
            if id(instance) in self.untouched:
                self.copy_attributes(self.untouched.pop(id(instance)), instance)
            method = own.__get__(instance) if own else getattr(super(twin, instance), name)
            return method(*arguments)

        return access

    def instance(self, value: Any) -> Any:
        """None if its class has no twin."""
        kind: Any = self.twin(type(value))
        if kind is type(value):
            return value if kind in self.originals else None
        root: Any = next(base for base in kind.__mro__ if base in ROOTS)
        contents = [map(self.twin_of, tuple.__iter__(value))] if root is tuple else []
        twin = self.keep(value, root.__new__(kind, *contents))
        self.untouched[id(twin)] = value
        if root is list:
            list.extend(twin, self.twin_of(list.copy(value)))
        if root is dict:
            dict.update(twin, self.twin_of(dict(dict.items(value))))
        return twin

    def copy_attributes(self, original: Any, twin: Any) -> None:
        if type(original).__dictoffset__:
            theirs, ours = (object.__getattribute__(each, "__dict__") for each in (original, twin))
            if theirs is original:  # a dict whose keys are its attributes
                object.__setattr__(twin, "__dict__", twin)
            for name, entry in [*theirs.items()]:
                ours.setdefault(name, self.twin_of(entry))
        for base in type(original).__mro__:
            for name, slot in vars(base).items():
                if isinstance(slot, types.MemberDescriptorType):
                    with contextlib.suppress(AttributeError):  # an empty slot
                        entry = self.twin_of(slot.__get__(original))
                        vars(self.twins.get(base, base))[name].__set__(twin, entry)


def not_for_twins(twin: type) -> Any:
    """Its `__init_subclass__`, but for the subclasses whose originals have been through it."""
    hook = vars(twin)["__init_subclass__"]

    def initialise(subclass: type, /, **keywords: Any) -> None:
        if "__twin__" not in vars(subclass):
            hook.__get__(None, subclass)(**keywords)

    return classmethod(initialise)
