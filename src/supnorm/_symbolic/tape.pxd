cimport cython


@cython.final
cdef class Tape:
    cdef readonly int n, m, parameter_count
    # The slots hold the variables, the parameters, the numbers, and from slot `first` the result of
    # each instruction, which is a row of (code, slot, slot). A spare row ends the program.
    cdef readonly int first
    cdef const int[:, ::1] program
    # Where the instructions end that depend on constants alone, on the parameters, and that give
    # the residuals. The rest give the Jacobian.
    cdef readonly int constant_end, parameter_end, value_end, end
    cdef const double[::1] initial  # all slots, with the constants known
    cdef const int[::1] output_slots
    cdef const int[:, ::1] entry_slots  # rows of (row, column, slot), in row-major order
    cdef readonly object instructions, outputs, entries  # those three, as arrays
    cdef readonly object linear  # which equations are
