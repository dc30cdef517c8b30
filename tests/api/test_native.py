"""Compiled callbacks."""

import ctypes
import pickle

import cffi
import numba
import numpy as np
import pytest
from numba import types
from numpy.testing import assert_allclose
from scipy import LowLevelCallable

import supnorm as sn

DOUBLES = ctypes.POINTER(ctypes.c_double)
callback = ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)
NUMBA_SIGNATURE = types.intc(*[types.CPointer(types.float64)] * 3, types.voidptr)
ffi = cffi.FFI()


def values(x, p, out, data):
    out[0] = x[0] ** 2 - p[0]
    out[1] = x[0] + 2 * x[1] - p[1]
    return 0


def jacobian(x, p, out, data):
    out[0], out[2], out[3] = 2 * x[0], 1, 2
    return 0


WRAPPERS = {
    "ctypes": callback,
    "cffi": ffi.callback("int(const double *, const double *, double *, void *)"),
    "numba": lambda function: numba.cfunc(NUMBA_SIGNATURE)(function),
    "LowLevelCallable": lambda function: LowLevelCallable(callback(function)),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_every_kind_of_pointer(wrap):
    exact = sn.Native(wrap(values), 2, wrap(jacobian))
    assert exact([3, 1], 4, 5).tolist() == [5, 0]
    assert exact.jac([3, 1], 4, 5).tolist() == [[6, 0], [1, 2]]
    for native in exact, sn.Native(wrap(values), 2):
        result = sn.root(native, [1, 1], (4, 8))
        assert_allclose(result.x, [2, 3])
        assert (result.njev > 0) == (native is exact)
    assert_allclose(sn.minimax(exact, [1, 1], (4, 8), absolute=True).x, [2, 3])
    assert_allclose(sn.find_roots(exact, [(-9, 9)] * 2, (4, 8), starts=20).x, [[-2, 5], [2, 3]])


@callback
def shifted(x, p, out, data):
    out[0] = x[0] - ctypes.cast(data, DOUBLES)[0]
    return 0


def test_every_kind_of_data():
    seven = ctypes.c_double(7)
    pointers = ctypes.pointer(seven), ctypes.byref(seven), ctypes.addressof(seven)
    for data in seven, *pointers, np.array([7.0]), ffi.new("double *", 7):
        assert_allclose(sn.root(sn.Native(shifted, 1, data=data), 0).x, 7)
    carrier = LowLevelCallable(shifted, ctypes.c_void_p(ctypes.addressof(seven)))
    assert_allclose(sn.root(sn.Native(carrier, 1), 0).x, 7)


def test_return_codes():
    @callback
    def logarithm(x, p, out, data):
        if x[0] <= 0:
            return int(p[0])
        out[0] = np.log(x[0])
        return 0

    native = sn.Native(logarithm, 1)
    assert_allclose(sn.root(native, 9, 1).x, 1)
    assert sn.root(native, -1, 1).status is sn.Status.NOT_FINITE
    assert sn.root(native, 9, -1).status is sn.Status.STOPPED
    assert sn.root(sn.Native(callback(lambda *_: 0), 1), 1).status is sn.Status.NOT_FINITE


@pytest.mark.parametrize(
    "fun",
    [
        values,
        1234,
        ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)(values),
        ctypes.CFUNCTYPE(None, DOUBLES, DOUBLES, DOUBLES, ctypes.c_void_p)(values),
        ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, DOUBLES, DOUBLES)(values),
        ffi.callback("int(float *, double *, double *, void *)", values),
        ffi.new("double *"),
        numba.cfunc("float64(float64)")(lambda x: x),
        LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int)(abs)),
    ],
)
def test_wrong_signature_is_refused(fun):
    with pytest.raises(TypeError, match=r"fun must.*int f\(const double"):
        sn.Native(fun, 2)


def test_other_mistakes():
    with pytest.raises(ValueError, match="NULL"):
        sn.Native(callback(), 1)
    with pytest.raises(ValueError, match="m must"):
        sn.Native(shifted, 0)
    with pytest.raises(TypeError, match="data must"):
        sn.Native(shifted, 1, data=[7])
    with pytest.raises(TypeError, match="threads"):
        pickle.dumps(sn.Native(shifted, 1))
