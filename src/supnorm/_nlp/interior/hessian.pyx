"""The Hessian of the Lagrangian of a sparse Program.

The user's Hessians are summed. For the other rows, the gradient is differenced in groups of columns
if there is a sparse pattern; if not, a limited-memory model stands in. A short row can only couple
its own unknowns, and the pattern of a long one is found by probing. A wrong pattern costs speed,
and cannot change a verdict.
"""

from supnorm._core.arena cimport Arena
from supnorm._core.constants cimport DEFINED, UNDEFINED
from supnorm._core.functions cimport Function
from supnorm._core.vector cimport clip, copy, irregular, scale
from supnorm._derivatives.colouring cimport colour_pattern
from supnorm._derivatives.pattern cimport MAX_COLOURS, find_pattern
from supnorm._nlp.interior.blocks cimport LinearFunction
from supnorm._nlp.program cimport Block, ViolationProgram

import numpy as np
from scipy import sparse

# A row with more unknowns than this is long.
cdef Py_ssize_t SHORT = 40
# A step stays within this fraction of an unknown that has become tiny, which may be under a
# logarithm.
cdef double WITHIN = 1e-2


cdef class Gradient(Function):
    """That of a combination of the rows."""

    cdef SparseIterate probe
    cdef double[::1] multipliers
    cdef bint is_one_row  # which is quicker read as a dense one

    def __init__(self, SparseIterate probe not None, multipliers):
        self.probe = probe
        self.multipliers = multipliers
        self.is_one_row = probe.program.rows == 1 and type(probe.program) is Program
        self.n = self.m = probe.program.n

    cdef int values(self, const double* x, double* out) except -1 nogil:
        copy(self.n, x, &self.probe.x[0])
        if not (self.probe.program.blocks.is_given() or self.probe.evaluate()):
            return UNDEFINED
        if self.is_one_row:
            if not self.probe.program.jacobian(x, &self.probe.values[0], out):
                return UNDEFINED
            scale(self.n, self.multipliers[0], out)
            return DEFINED
        if not self.probe.differentiate():
            return UNDEFINED
        self.probe.combine(&self.multipliers[0], out)
        return DEFINED


cdef class SparseHessian:
    def __init__(self, Program program not None, given, Arena arena not None):
        cdef Block block = program.blocks
        self.program = program
        self.given = given
        self.probe = SparseIterate(program, True, arena)
        self.is_unknown = np.ones(program.rows, bool) if given is None else ~given.is_known
        self.is_differenced = np.zeros(program.rows, bool)
        while block is not None:
            rows = np.arange(block.first_row, block.first_row + block.derivatives.m)
            if isinstance(program, ViolationProgram):
                rows = np.isin((<ViolationProgram> program).sources, rows)
            self.is_differenced[rows] = not block.derivatives.is_given
            if isinstance(block.derivatives.gateway.function, LinearFunction):
                self.is_unknown[rows] = False
            block = block.following

    cdef int begin(self) except -1:
        self.seen = self.of_long_rows = self.pattern = self.memory = self.last_x = None
        return 0

    cdef int is_sparse(self, SparseIterate at) except -1:
        if self.is_unknown.any() and self.memory is None:
            self.extend_pattern(at)
        return self.memory is None

    cdef int update(self, SparseIterate at, multipliers) except -1:
        self.matrix = self.correction = None
        if not self.is_sparse(at):
            self.matrix = self.quasi_newton(at, multipliers * self.is_unknown)
        elif self.pattern is not None and self.pattern.nnz:
            self.matrix = self.differences(at, multipliers * self.is_unknown)
        known = None if self.given is None else self.given.as_sparse(np.array(at.x), multipliers)
        if known is not None:
            self.matrix = known if self.matrix is None else self.matrix + known
        return 0

    cdef int extend_pattern(self, SparseIterate at) except -1:
        """Again whenever the Jacobian shows an entry that was zero before."""
        marks = at.matrix.astype(bool)
        marks.data = np.repeat(self.is_unknown, np.diff(marks.indptr))
        seen = marks + (marks if self.seen is None else self.seen)
        if self.seen is not None and seen.nnz == self.seen.nnz:
            return 0
        self.seen = seen
        is_long = np.diff(seen.indptr) > SHORT
        if is_long.any() and self.of_long_rows is None:
            self.of_long_rows = self.probe_long_rows(at, is_long)
        self.pattern = None
        if self.of_long_rows is not None or not is_long.any():
            short = seen[~is_long]
            self.pattern = sparse.csc_array(short.T @ short)
            if is_long.any():
                self.pattern += self.of_long_rows + self.of_long_rows.T
        if self.pattern is None or not self.colour():
            self.pattern, self.memory = None, LimitedMemory(self.program.n, Arena())
        return 0

    cdef object probe_long_rows(self, SparseIterate at, is_long):
        if self.is_differenced[is_long].any():  # their rounding depends on everything
            return None
        gradient = Gradient(self.probe, is_long * [irregular(0, i) for i in range(len(is_long))])
        return find_pattern(self.program.gateway.sibling(gradient), &at.x[0])

    cdef int colour(self) except -1:
        """A hub, an unknown that is coupled to very many, has a colour to itself, and its row is
        read from its column. Returns whether the colours are few."""
        self.is_hub = np.diff(self.pattern.indptr) >= MAX_COLOURS
        hubs = self.is_hub.sum()
        if hubs >= MAX_COLOURS:
            return 0
        others = np.flatnonzero(~self.is_hub)
        self.colours = np.cumsum(self.is_hub) - 1
        if len(others):
            self.colours[others] = hubs + colour_pattern(self.pattern[others][:, others],
                                                         self.program.control)
        pattern = self.pattern.tocoo()
        is_kept = self.is_hub[pattern.col] | ~self.is_hub[pattern.row]
        fractions = np.where(self.is_hub[pattern.col] == self.is_hub[pattern.row], 0.5, 1)
        self.pattern = sparse.coo_array(
            (fractions[is_kept], (pattern.row[is_kept], pattern.col[is_kept])), pattern.shape
        )
        return self.colours.max() < MAX_COLOURS

    cdef object differences(self, SparseIterate at, multipliers):
        cdef Gradient gradient = Gradient(self.probe, multipliers)
        cdef double precision = self.program.precision()
        cdef double relative = precision ** (1 / 3.0 if self.program.blocks.is_given() else 0.25)
        cdef double[:, ::1] changes = np.zeros((self.colours.max() + 1, self.program.n))
        cdef double[::1] steps = np.empty(self.program.n), point
        cdef double size, step
        cdef Py_ssize_t j, colour
        for j in range(self.program.n):
            size = self.program.extent(j, at.x[j])
            step = relative * size
            if at.x[j] != 0 and self.program.blocks.is_given():
                step = clip(WITHIN * abs(at.x[j]), relative * relative * size, step)
            steps[j] = self.program.gateway.inward(j, at.x[j], step)
        base = multipliers @ at.matrix
        for colour in range(changes.shape[0]):
            point = np.add(at.x, np.where(self.colours == colour, steps, 0))
            self.program.gateway.confine(&point[0])
            if gradient.values(&point[0], &changes[colour, 0]) != DEFINED:
                return None
        rows, columns = self.pattern.coords
        entries = self.pattern.data * (changes.base[self.colours[columns], rows] - base[rows])
        entries /= np.where(steps, steps, np.inf)[columns]
        return sparse.coo_array((np.tile(entries, 2), (np.append(rows, columns),
                                                       np.append(columns, rows))),
                                self.pattern.shape)

    cdef object quasi_newton(self, SparseIterate at, multipliers):
        cdef double[::1] step, change
        if self.last_x is not None:
            step = np.subtract(at.x, self.last_x)
            change = multipliers @ at.matrix - multipliers @ self.last_matrix
            self.memory.learn(&step[0], &change[0])
        self.last_x, self.last_matrix = np.array(at.x), at.matrix
        if self.memory.count == 0:
            return None
        diagonal, rows, core = self.memory.compact_form()
        self.correction = rows, core
        return sparse.diags_array(diagonal)
