# Constants that several folders share.

cdef enum:  # what a call of a Function came to; -1 is an exception
    UNDEFINED = 0
    DEFINED = 1
    ABORTED = 2  # the function asks for the solve to end

cdef extern from *:
    # A growth of x beyond the range of any physical quantity.
    const double ENDLESS "1e35"
    # Values under this have lost digits to underflow, which looks like noise and ends in zeros.
    const double UNDERFLOW "1e-290"
    # A number that is as good as infinite, but can still be added to.
    const double OVERFLOW "1e300"
    # A level under minus this is about to overflow.
    const double BOTTOMLESS "1e250"
    # The fraction of the predicted decrease that a step must deliver (Armijo's condition).
    const double ARMIJO "1e-4"
    # A value within so many roundings of its terms may be no more than their rounding.
    const double ROUNDINGS "8.0"
    # Rounding may cover this fraction of a fit's level.
    const double HARMLESS "1e-3"
    # Moves to a lower point that the judge found. More mean that the steps themselves do not work.
    const int MAX_ESCAPES "30"
    # An LP or a QP with fewer entries is over before anyone could interrupt it.
    const Py_ssize_t MIN_WATCHED "10000"
