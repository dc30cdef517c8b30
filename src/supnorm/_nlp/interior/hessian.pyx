"""The Hessian of the Lagrangian of a sparse Program.

The user's Hessians are summed. For the other rows, the gradient is differenced in groups of columns
if there is a sparse pattern; if not, a limited-memory model stands in. A short row can only couple
its own unknowns, and the pattern of a long one is found by probing. A wrong pattern costs speed,
and cannot change a verdict.
"""

from libc.math cimport INFINITY, fabs

from supnorm._core.arena cimport Arena, to_array
from supnorm._core.constants cimport DEFINED, ROUNDINGS, UNDEFINED
from supnorm._core.functions cimport Function
from supnorm._core.vector cimport axpy, clip, copy, fill, irregular, larger, scale
from supnorm._derivatives.colouring cimport colour_pattern
from supnorm._derivatives.pattern cimport MAX_COLOURS, find_pattern
from supnorm._linalg.sparse_rows cimport as_rows, multiply_symmetric
from supnorm._nlp.interior.blocks cimport LinearFunction
from supnorm._nlp.program cimport Block, ViolationProgram

import numpy as np
from scipy import sparse

# A row with more unknowns than this is long.
cdef Py_ssize_t SHORT = 40
# The most groups for a Hessian of such rows if their gradients are differenced.
cdef int FEW_COLOURS = 16
# A step stays within this fraction of an unknown that has become tiny, which may be under a
# logarithm.
cdef double WITHIN = 1e-2
# The fractions of their steps that differences take, until the gradient is defined there.
cdef tuple CUTS = (1, 1e-3, 1e-6)
# A Hessian is kept if it foretold the change of the gradient to this fraction, as a QP's does.
cdef double FORETOLD = 1e-6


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

    def noise(self, x, gradient):
        """That of the differences behind the last call, with room for the moves from there."""
        cdef Program program = self.probe.program
        terms = np.abs(self.multipliers) @ np.abs(self.probe.values) + abs(gradient) @ abs(x)
        steps = np.array([program.blocks.shortest_step(j) for j in range(self.n)])
        return ROUNDINGS ** 2 * program.precision() * terms / steps


cdef class SparseHessian:
    def __init__(self, Program program not None, given, Arena arena not None):
        cdef Block block = program.blocks
        self.program = program
        self.given = given
        self.probe = SparseIterate(program, True, arena)
        self.step, self.change = arena.vector(program.n), arena.vector(program.n)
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
        self.has_unknown = self.is_unknown.any()

    cdef int begin(self) except -1:
        self.last_matrix = None
        if self.memory is not None:
            self.memory.forget()
        return 0

    cdef int is_sparse(self, SparseIterate at) except -1:
        if self.has_unknown and self.memory is None:
            self.extend_pattern(at)
        return self.memory is None

    cdef int update(self, SparseIterate at, const double* multipliers) except -1:
        cdef bint is_model = not self.is_sparse(at)
        u = to_array(self.program.rows, multipliers)
        self.correction = None
        if is_model:
            self.terms = self.quasi_newton(at, u * self.is_unknown) + self.known_terms(at, u)
        elif not self.still_holds(at, multipliers):
            self.terms = self.known_terms(at, u)
            if self.pattern is not None and self.pattern.nnz:
                for cut in CUTS:
                    if term := self.differences(at, u * self.is_unknown, cut):
                        self.terms += term
                        break
        self.last_x, self.last_matrix = np.array(at.x), at.matrix
        return 0

    cdef list measure(self, SparseIterate at, const double* multipliers):
        if not self.is_sparse(at):
            return None
        self.update(at, multipliers)
        return self.terms

    cdef void measure_secant(self, SparseIterate at, const double* multipliers) noexcept:
        """The last step, and the change of the gradient over it."""
        cdef Py_ssize_t n = self.program.n
        copy(n, &at.x[0], &self.step[0])
        axpy(n, -1, &self.last_x[0], &self.step[0])
        fill(n, 0, &self.change[0])
        self.last_matrix.add_combination(multipliers, &self.change[0])
        scale(n, -1, &self.change[0])
        at.matrix.add_combination(multipliers, &self.change[0])

    cdef int still_holds(self, SparseIterate at, const double* multipliers) except -1:
        cdef double[:, ::1] work = np.empty((2, self.program.n))
        cdef double largest = 0, error = 0, unit
        cdef Py_ssize_t j
        if self.last_matrix is None:
            return 0
        self.measure_secant(at, multipliers)
        multiply_symmetric(self.terms, self.program.n, &self.step[0], &work[0, 0], &work[1, 0])
        for j in range(self.program.n):
            unit = larger(fabs(at.x[j]), self.program.units[j])
            largest = larger(unit * fabs(work[0, j]), largest)
            error = larger(unit * fabs(work[0, j] - self.change[j]), error)
        return error < FORETOLD * largest

    cdef list known_terms(self, SparseIterate at, multipliers):
        if self.given is None:
            return []
        terms = self.given.sparse_terms(to_array(self.program.n, &at.x[0]), multipliers)
        return terms if all([(<SparseRows> term).is_finite() for term in terms]) else []

    cdef int extend_pattern(self, SparseIterate at) except -1:
        """Again whenever the Jacobian shows an entry that was zero before."""
        if self.seen is not None and self.has_seen(at.matrix):
            return 0
        marks = at.matrix.to_scipy().astype(bool)
        marks.data = np.repeat(self.is_unknown, np.diff(marks.indptr))
        seen = marks + (marks if self.seen is None else self.seen)
        self.seen, self.seen_rows = seen, as_rows(seen)
        is_long = np.diff(seen.indptr) > SHORT
        if is_long.any() and self.of_long_rows is None:
            self.of_long_rows = self.probe_long_rows(at, is_long)
        self.pattern = None
        if self.of_long_rows is not None or not is_long.any():
            short = seen[~is_long]
            self.pattern = sparse.csc_array(short.T @ short)
            if is_long.any():
                # A change can be lost in noise, but hardly from both sides. On the diagonal it has
                # only one, and its loss would leave H singular.
                both = self.of_long_rows + self.of_long_rows.T
                self.pattern += both + sparse.diags_array(np.full(self.program.n, both.nnz > 0),
                                                          dtype=bool)
        if self.pattern is None or not self.colour():
            self.pattern, self.memory = None, LimitedMemory(self.program.n, Arena())
        return 0

    cdef int has_seen(self, SparseRows matrix) except -1:
        cdef SparseRows seen = self.seen_rows
        cdef int[::1] last_rows = np.full(matrix.n, -1, np.intc)
        cdef int i, k
        for i in np.flatnonzero(self.is_unknown).tolist():
            for k in range(seen.starts[i], seen.starts[i + 1]):
                last_rows[seen.columns[k]] = i
            for k in range(matrix.starts[i], matrix.starts[i + 1]):
                if last_rows[matrix.columns[k]] != i:
                    return 0
        return 1

    cdef object probe_long_rows(self, SparseIterate at, is_long):
        """A differenced gradient is dear, and its rounding depends on every unknown."""
        gradient = Gradient(self.probe, is_long * [irregular(0, i) for i in range(len(is_long))])
        gateway = self.program.gateway.sibling(gradient)
        if self.is_differenced[is_long].any():
            return find_pattern(gateway, &at.x[0], gradient.noise, FEW_COLOURS)
        return find_pattern(gateway, &at.x[0])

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
        fractions = np.where(self.is_hub[pattern.col] == self.is_hub[pattern.row], 1.0, 2.0)
        self.pattern = sparse.csr_array(
            (fractions[is_kept], (pattern.row[is_kept], pattern.col[is_kept])), pattern.shape
        )
        return self.colours.max() < MAX_COLOURS

    cdef list differences(self, SparseIterate at, multipliers, double cut):
        """Forward ones of a given gradient. One that is differenced itself needs steps so long that
        they must be central."""
        cdef Gradient gradient = Gradient(self.probe, multipliers)
        cdef bint is_given = self.program.blocks.is_given()
        cdef double relative = self.program.precision() ** (1 / 3.0 if is_given else 0.25)
        cdef Py_ssize_t i, j, k, colour, n = self.program.n
        cdef double[:, ::1] changes = np.zeros((self.colours.max() + 1, n))
        cdef double[::1] ahead = np.empty(n), behind = np.array(at.x), base = np.empty(n), point
        cdef const long long[::1] colours = self.colours.astype(np.longlong)
        cdef SparseRows term = as_rows(self.pattern)
        cdef double step
        for j in range(n):
            step = (relative * larger(fabs(at.x[j]), self.program.units[j])
                    * self.program.blocks.shortening(j))
            if at.x[j] != 0 and is_given:
                step = clip(WITHIN * fabs(at.x[j]), relative * step, step)
            ahead[j] = at.x[j] + self.program.gateway.inward(j, at.x[j], cut * step)
            behind[j] -= 0 if is_given else ahead[j] - at.x[j]
        self.program.gateway.confine(&ahead[0])
        self.program.gateway.confine(&behind[0])
        at.combine(&gradient.multipliers[0], &base[0])
        for colour in range(changes.shape[0]):
            point = np.where(self.colours == colour, ahead, at.x)
            if gradient.values(&point[0], &changes[colour, 0]) != DEFINED:
                return []
            if not is_given:
                point = np.where(self.colours == colour, behind, at.x)
                if gradient.values(&point[0], &base[0]) != DEFINED:
                    return []
            axpy(n, -1, &base[0], &changes[colour, 0])
        for i in range(n):
            for k in range(term.starts[i], term.starts[i + 1]):
                j = term.columns[k]
                term.entries[k] *= changes[colours[j], i] / (ahead[j] - behind[j] or INFINITY)
        return [term]

    cdef list quasi_newton(self, SparseIterate at, multipliers):
        cdef double[::1] u = multipliers
        if self.last_matrix is not None:
            self.measure_secant(at, &u[0])
            self.memory.learn(&self.step[0], &self.change[0])
        if self.memory.count == 0:
            return []
        diagonal, rows, core = self.memory.compact_form()
        self.correction = rows, core
        return [as_rows(sparse.diags_array(diagonal, format="csr"))]
