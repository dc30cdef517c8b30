"""A matrix in compressed rows, for compiled loops. Making one of SciPy's takes as long as a whole
step of a small problem."""

cimport cython
from libc.limits cimport INT_MAX
from libc.string cimport memcpy

from supnorm._core.vector cimport all_finite, copy, fill, scale

import numpy as np
from scipy import sparse


@cython.final
cdef class SparseRows:
    def __init__(self, Py_ssize_t m, Py_ssize_t n, Py_ssize_t room):
        if room >= INT_MAX:
            raise MemoryError(f"a sparse matrix of {room:,} entries is too large")
        self.m, self.n = m, n
        self.starts = np.zeros(m + 1, np.intc)
        self.columns = np.empty(room + 1, np.intc)
        self.entries = np.empty(room + 1)

    cdef SparseRows select(self, Py_ssize_t count, const int* rows, const double* factors,
                           const double* more):
        cdef Py_ssize_t i, k, end = count
        for i in range(count):
            end += self.starts[rows[i] + 1] - self.starts[rows[i]]
        cdef SparseRows chosen = SparseRows(count, self.n + (more != NULL), end)
        end = 0
        for i in range(count):
            for k in range(self.starts[rows[i]], self.starts[rows[i] + 1] if factors[i] else 0):
                chosen.columns[end], chosen.entries[end] = (self.columns[k],
                                                            factors[i] * self.entries[k])
                end += 1
            if more and more[i]:
                chosen.columns[end], chosen.entries[end] = <int> self.n, more[i]
                end += 1
            chosen.starts[i + 1] = <int> end
        return chosen

    cdef void add_combination(self, const double* u, double* out) noexcept nogil:
        cdef Py_ssize_t i, k
        for i in range(self.m):
            for k in range(self.starts[i], self.starts[i + 1] if u[i] else 0):
                out[self.columns[k]] += u[i] * self.entries[k]

    cdef void add_terms(self, const double* u, double* out) noexcept nogil:
        cdef Py_ssize_t i, k
        for i in range(self.m):
            for k in range(self.starts[i], self.starts[i + 1] if u[i] else 0):
                out[self.columns[k]] += fabs(u[i] * self.entries[k])

    cdef bint is_finite(self) noexcept nogil:
        return all_finite(self.starts[self.m], &self.entries[0])

    cdef object to_scipy(self):
        cdef Py_ssize_t end = self.starts[self.m]
        return sparse.csr_array((self.entries[:end], self.columns[:end], self.starts),
                                (self.m, self.n), copy=True)


cpdef SparseRows as_rows(matrix):
    if isinstance(matrix, np.ndarray):
        return from_dense(np.asarray(matrix, float))
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    cdef bint is_by_rows = matrix.format == "csr"
    cdef const int[::1] starts = np.ascontiguousarray(matrix.indptr, np.intc)
    cdef const int[::1] places = np.ascontiguousarray(matrix.indices, np.intc)
    cdef const double[::1] entries = np.ascontiguousarray(matrix.data, float)
    cdef Py_ssize_t m, n
    m, n = matrix.shape
    if not is_well_formed(starts, places[:entries.shape[0]], m if is_by_rows else n,
                          n if is_by_rows else m):
        raise ValueError("a sparse matrix has indices that lie outside its shape or its data")
    if not is_by_rows:
        return from_columns(m, n, starts, places, entries)
    cdef SparseRows rows = SparseRows(m, n, starts[m])
    memcpy(&rows.starts[0], &starts[0], (m + 1) * sizeof(int))
    if starts[m]:
        memcpy(&rows.columns[0], &places[0], starts[m] * sizeof(int))
        copy(starts[m], &entries[0], &rows.entries[0])
    return rows


cdef bint is_well_formed(const int[::1] starts, const int[::1] places, Py_ssize_t count,
                         Py_ssize_t length) noexcept:
    """SciPy does not check this of a matrix that is made from its arrays."""
    cdef bint is_wrong = False
    cdef Py_ssize_t k
    if starts.shape[0] != count + 1 or starts[0] != 0 or not 0 <= starts[count] <= places.shape[0]:
        return False
    for k in range(count):
        is_wrong |= starts[k] > starts[k + 1]
    for k in range(starts[count]):
        is_wrong |= (places[k] < 0) | (places[k] >= length)
    return not is_wrong


cdef SparseRows from_dense(const double[:, :] matrix):
    cdef Py_ssize_t i, j, end = 0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            end += matrix[i, j] != 0
    cdef SparseRows rows = SparseRows(matrix.shape[0], matrix.shape[1], end)
    end = 0
    for i in range(rows.m):
        for j in range(rows.n):
            rows.columns[end], rows.entries[end] = <int> j, matrix[i, j]
            end += matrix[i, j] != 0
        rows.starts[i + 1] = <int> end
    return rows


cdef SparseRows from_columns(Py_ssize_t m, Py_ssize_t n, const int[::1] starts,
                             const int[::1] places, const double[::1] entries):
    """A counting sort. Each row is filled from its end, which leaves its start behind."""
    cdef SparseRows rows = SparseRows(m, n, starts[n])
    cdef Py_ssize_t i, j, k, place
    for k in range(starts[n]):
        rows.starts[places[k]] += 1
    for i in range(m):
        rows.starts[i + 1] += rows.starts[i]
    for j in range(n - 1, -1, -1):
        for k in range(starts[j], starts[j + 1]):
            rows.starts[places[k]] -= 1
            place = rows.starts[places[k]]
            rows.columns[place], rows.entries[place] = <int> j, entries[k]
    return rows


cdef SparseRows stack(list parts):
    cdef SparseRows part = parts[0], whole
    cdef Py_ssize_t i, m = 0, end = 0
    if len(parts) == 1:
        return part
    for part in parts:
        m += part.m
        end += part.starts[part.m]
    whole = SparseRows(m, part.n, end)
    m = 0
    for part in parts:
        end = whole.starts[m]
        memcpy(&whole.columns[end], &part.columns[0], part.starts[part.m] * sizeof(int))
        copy(part.starts[part.m], &part.entries[0], &whole.entries[end])
        for i in range(part.m):
            whole.starts[m + i + 1] = <int> (end + part.starts[i + 1])
        m += part.m
    return whole


cdef int multiply_symmetric(list terms, Py_ssize_t n, const double* v, double* product,
                            double* sizes) except -1:
    cdef SparseRows term
    cdef Py_ssize_t j
    fill(n, 0, product)
    fill(n, 0, sizes)
    for term in terms:
        term.add_combination(v, product)
        term.add_terms(v, sizes)
        for j in range(n):
            product[j] += term.slope(j, v)
            sizes[j] += term.reach(j, v)
    scale(n, 0.5, product)
    scale(n, 0.5, sizes)
    return 0
