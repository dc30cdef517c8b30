"""A fuzzer for equation files: ./run fuzz

It needs `pip install atheris`. Any bytes must give a working System or a ValueError of ours.
"""

import pickle
import sys
import warnings

import atheris
import numpy as np

with atheris.instrument_imports(include=["supnorm"]):
    import supnorm as sn
    from supnorm._symbolic.text.decoding import decode
    from supnorm._symbolic.text.functions import FUNCTIONS

WORDS = [
    *(f"{name}(" for name in FUNCTIONS),
    *"xyα0129.e+-*/^=(),[]{}<>≤;#²⁻₁−×π \n",
    "**",
    "pi",
    ")",
]


def check(data):
    try:
        text = (
            decode(data[1:])
            if data[:1] < b"\x40"
            else "".join(WORDS[b % len(WORDS)] for b in data[1:])
        )
        system = sn.System(text)
    except ValueError as error:
        assert isinstance(error, sn.EquationError) or str(error).startswith("the "), error
        return
    x = np.linspace(0.3, 0.9, len(system.variables))
    copy = pickle.loads(pickle.dumps(system))
    assert np.array_equal(system(x), copy(x), equal_nan=True)
    assert system.jac(x).shape == (len(system.linear), len(x))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*e is an unknown")
    atheris.Setup(sys.argv, atheris.instrument_func(check))
    atheris.Fuzz()
