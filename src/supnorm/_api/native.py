"""`Native`: compiled callbacks."""

import ctypes
import re
import sys
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike
from scipy import LowLevelCallable

from supnorm._core.arrays import Array
from supnorm._core.functions import CompiledFunction, NativeFunction, open_capsule
from supnorm._input.arrays import start_point
from supnorm._input.compiled import Compiled
from supnorm._input.options import whole_number

SIGNATURE = "int f(const double *x, const double *p, double *out, void *data)"
# A signature with its spaces and consts taken out. Untyped pointers pass, and any type for `data`.
ACCEPTED = re.compile(r"int(32_t)?\(((double|void)\*\w*,){3}\w+\*+\w*\)")
CTypesFunction: Any = ctypes._CFuncPtr  # type: ignore[attr-defined]
POINTERS = (
    ctypes._Pointer,
    ctypes.c_void_p,
    ctypes.c_char_p,
    ctypes.c_wchar_p,
    CTypesFunction,
    type(ctypes.byref(ctypes.c_int())),
)


class Native(Compiled):
    """Compiled functions, which are called without the GIL. Use one wherever `fun` goes.

    Parameters
    ----------
    fun : ctypes or cffi function, numba cfunc, or scipy.LowLevelCallable
        Its type is `int f(const double *x, const double *p, double *out, void *data)`, where `p`
        holds the numbers in `args`. It writes m values, and returns 0; or a positive number for
        "cannot evaluate here"; or a negative one to end the solve as STOPPED. The signature is
        checked where it is visible, but the lengths of `x` and `p` cannot be.
    m : int
        The number of values.
    jac : the same as `fun`, optional
        Writes the row-major m by n Jacobian into an array of zeros. If it writes nothing, as after
        an exception in numba or cffi, differences are used.
    data : int, ctypes or cffi object, or contiguous array, optional
        A pointer is passed as it is, and anything else by its address. The default is that of a
        LowLevelCallable, or NULL.

    Examples
    --------
    >>> import numba
    >>> from numba import types
    >>> import supnorm as sn
    >>> doubles = types.CPointer(types.float64)
    >>> @numba.cfunc(types.intc(doubles, doubles, doubles, types.voidptr))
    ... def square(x, p, out, data):
    ...     out[0] = x[0] ** 2 - p[0]
    ...     return 0
    >>> sn.root(sn.Native(square, 1), 1, args=(9,)).x
    array([3.])
    """

    def __init__(self, fun: Any, m: int, jac: Any = None, data: Any = None) -> None:
        self.m = whole_number(m, "m", 1)
        self.has_jacobian = jac is not None
        self.fun_address, own_data = read_function(fun, "fun")
        self.jac_address, jac_data = (0, 0) if jac is None else read_function(jac, "jac")
        if data is None and own_data and jac_data not in (0, own_data):
            raise ValueError("fun and jac carry different user_data, but they share one pointer")
        self.data_address = (own_data or jac_data) if data is None else read_data(data)
        self.calls_back = is_python_callback(fun) or is_python_callback(jac)
        self.kept_alive = fun, jac, data

    def __call__(self, x: ArrayLike, *args: Any) -> Array:
        """The values, or NaN where the function does not return 0."""
        point = start_point(x)
        return NativeFunction(self, len(point), False).evaluate(point, self.parameter_values(args))

    def jac(self, x: ArrayLike, *args: Any) -> Array:
        if not self.has_jacobian:
            raise ValueError("this Native was given no jac")
        point = start_point(x)
        entries = NativeFunction(self, len(point), True).evaluate(
            point, self.parameter_values(args)
        )
        return entries.reshape(self.m, -1)

    def compile(self, n: int, with_jacobian: bool) -> CompiledFunction:
        return NativeFunction(self, n, with_jacobian)

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "a Native holds addresses, which mean nothing in another process; "
            "use threads (workers=N), or a System"
        )


def read_function(function: Any, name: str) -> tuple[int, int]:
    """Its address, and that of any data that it carries."""
    if hasattr(function, "address") and hasattr(function, "ctypes"):  # a numba cfunc
        function = function.ctypes
    if isinstance(function, CTypesFunction):
        address, data = ctypes.cast(function, ctypes.c_void_p).value or 0, 0
        arguments = [ctypes.c_void_p] * 4 if function.argtypes is None else function.argtypes
        signature = f"{c_name(function.restype)} ({', '.join(map(c_name, arguments))})"
    else:
        wrapped = as_low_level(function, name)
        address, data = open_capsule(tuple.__getitem__(wrapped, 0))
        signature = wrapped.signature
    if not ACCEPTED.fullmatch(re.sub(r"\b(const|struct|restrict)\b|\s", "", signature)):
        raise TypeError(f"{name} must have the signature {SIGNATURE}, but has {signature}")
    if not address:
        raise ValueError(f"{name} is a NULL pointer")
    return address, data


def is_python_callback(function: Any) -> bool:
    if isinstance(function, LowLevelCallable):
        function = function.function
    if isinstance(function, CTypesFunction):
        return "CThunkObject" in repr(function._objects)
    return is_cffi(function) and " calling " in repr(function)


def is_cffi(value: Any) -> bool:
    return type(value).__module__ == "_cffi_backend"


def as_low_level(function: Any, name: str) -> Any:
    try:
        return function if isinstance(function, LowLevelCallable) else LowLevelCallable(function)
    except (TypeError, ValueError, AttributeError):
        raise TypeError(
            f"{name} must be a ctypes or cffi function pointer, a numba cfunc or a "
            f"LowLevelCallable with the signature {SIGNATURE}, but is {function!r:.60}"
        ) from None


def c_name(kind: Any) -> str:
    if isinstance(getattr(kind, "_type_", None), type):
        return f"{c_name(kind._type_)} *"
    if hasattr(kind, "_dtype_"):  # numpy.ctypeslib.ndpointer
        return "double *" if kind._dtype_ in (None, float) else f"{kind._dtype_} *"
    known = {
        None: "void",
        ctypes.c_void_p: "void *",
        ctypes.c_char_p: "char *",
        ctypes.c_int: "int",
    }
    return known.get(kind) or str(getattr(kind, "__name__", kind)).removeprefix("c_")


def read_data(data: Any) -> int:
    if isinstance(data, int | np.integer) and not isinstance(data, bool) and 0 <= data < 2**64:
        return int(data)
    if isinstance(data, np.ndarray):
        if not (data.flags.c_contiguous or data.flags.f_contiguous):
            raise ValueError("data must be a contiguous array")
        return data.ctypes.data
    if is_cffi(data):
        ffi = sys.modules["_cffi_backend"].FFI()
        is_record = ffi.typeof(data).kind in ("struct", "union")
        return int(ffi.cast("uintptr_t", ffi.addressof(data) if is_record else data))
    if isinstance(data, POINTERS):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    try:
        return ctypes.addressof(data)
    except TypeError:
        raise TypeError(
            f"data must be an address, a ctypes or cffi object or an array, but is {data!r:.60}"
        ) from None
