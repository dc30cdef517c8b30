"""Expressions as a graph in which equal subexpressions are one node.

Most operations bear the names of NumPy's ufuncs; csrc/operations.h lists them. `less` gives 1 or 0,
and gate(a, b) is b, or 0 where a is 0, even if b is undefined. A choice is either(p, q), the sum of
two gates of which one is open. Those are called `branch`, so that intervals can tell them.
both(p, q) joins two conditions, and is 0 where one is 0, even if the other is undefined.

Every rewriting here is exact in real numbers and keeps the domain, so that intervals can enclose
what the user wrote. An operation on constants becomes a number only if it has no rounding error;
otherwise it stays a node, which the tape runs once.
"""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc, PyMem_Realloc
from libc.limits cimport INT_MAX
from libc.math cimport fabs, fma, isfinite, isnan
from libc.stdint cimport uint64_t
from libc.string cimport memcmp, memcpy, memset

from supnorm._core.constants cimport UNDERFLOW

cdef extern from "operations.h":
    enum:
        code_add, code_subtract, code_multiply, code_divide, code_negative, code_power
        code_whole_power, CODE_COUNT "CODES"

cdef extern from "tape.h":
    const char* sn_tape_name(int code)
    void sn_tape_run(const int* instructions, Py_ssize_t count, Py_ssize_t first, double* slots)

OPERATIONS = tuple([sn_tape_name(code).decode() for code in range(CODE_COUNT)])
CODES = {name: code for code, name in enumerate(OPERATIONS)}
# Whole powers up to this are multiplied out, which is faster than pow and about as accurate.
cdef double LARGEST_PRODUCT = 8


cdef bint is_exact(int code, double a, double b, double result) noexcept:
    if code == code_negative:
        return True
    if not isfinite(result) or 0 < fabs(result) < UNDERFLOW or 0 < fabs(a) < UNDERFLOW:
        return False
    if code == code_add or code == code_subtract:
        b = b if code == code_add else -b
        return result - a == b and result - b == a
    if code == code_multiply:
        return fma(a, b, -result) == 0 if result else a == 0 or b == 0
    return code == code_divide and fma(result, b, -a) == 0


@cython.final
cdef class Graph:
    """Nodes are referred to by position, and operands always precede their users."""

    def __cinit__(self):
        self.names, self.positions = [], {}
        self.one = self.number(1)

    def __dealloc__(self):
        PyMem_Free(self.nodes)
        PyMem_Free(self.table)

    def __len__(self):
        return self.size

    cdef int grow(self) except -1:
        cdef int position, capacity = max(2 * self.capacity, 64)
        cdef void* memory = NULL
        if self.capacity < INT_MAX // 8:
            memory = PyMem_Realloc(self.nodes, capacity * sizeof(Node))
        if memory:
            self.nodes = <Node*> memory
            memory = PyMem_Malloc(2 * capacity * sizeof(int))
        if not memory:
            raise MemoryError(f"the equations and their derivatives need over {self.size:,} nodes")
        PyMem_Free(self.table)
        self.table, self.capacity = <int*> memset(memory, 255, 2 * capacity * sizeof(int)), capacity
        for position in range(self.size):
            self.find(self.nodes[position])[0] = position
        return 0

    cdef int* find(self, Node node) noexcept:
        """Its entry in the table, or the empty one where it belongs."""
        cdef uint64_t key = (<uint64_t> node.left << 32) + node.right
        cdef int mask = 2 * self.capacity - 1, place
        cdef Node* other
        if node.code == NUMBER:
            memcpy(&key, &node.value, sizeof(key))
        key = (key ^ (key >> 29)) * 0x9e3779b97f4a7c15ULL + node.code
        place = <int> (((key ^ (key >> 32)) * 0xbf58476d1ce4e5b9ULL) >> 33) & mask
        while self.table[place] >= 0:
            other = &self.nodes[self.table[place]]
            if (other.code == node.code and other.left == node.left and other.right == node.right
                    and memcmp(&other.value, &node.value, sizeof(double)) == 0):
                break
            place = (place + 1) & mask
        return &self.table[place]

    cdef int insert(self, Node node) except -1:
        if self.size == self.capacity:
            self.grow()
        cdef int* entry = self.find(node)
        if entry[0] < 0:
            entry[0], self.nodes[self.size] = self.size, node
            self.size += 1
        return entry[0]

    cpdef int number(self, double value) except -1:
        return self.insert(Node(NUMBER, 0, 0, True, value or 0.0))

    cpdef int name(self, str name) except -1:
        if name not in self.positions:
            self.positions[name] = self.insert(Node(NAME, <int> len(self.names), 0, False, 0))
            self.names.append(name)
        return self.positions[name]

    def node(self, int position):
        if not 0 <= position < self.size:
            raise IndexError(position)
        cdef Node node = self.nodes[position]
        return node.code, node.left, node.right, node.value

    def constant(self, int position):
        """Its value, if it is a number."""
        code, _, _, value = self.node(position)
        return value if code == NUMBER else None

    def is_name(self, int position):
        return self.node(position)[0] == NAME

    cdef int zero_on_domain(self, int position) except -1:
        """Zero where that node is defined, and undefined elsewhere."""
        cdef Node node = self.nodes[position]
        if node.code == NAME or (node.code == NUMBER and not isnan(node.value)):
            return self.number(0)
        return self.combine(code_multiply, self.number(0), position)

    def apply(self, str operation, int left, right=None):
        cdef int second = left if right is None else right
        if not (0 <= left < self.size and 0 <= second < self.size):
            raise IndexError(left, right)
        return self.combine(CODES[operation], left, second)

    def choose(self, int condition, int if_true, int if_false):
        """`condition` is 1 or 0."""
        opposite = self.apply("subtract", self.one, condition)
        return self.apply("either", self.apply("branch", condition, if_true),
                          self.apply("branch", opposite, if_false))

    cdef int combine(self, int code, int left, int right) except -1:
        cdef double exponent = self.nodes[right].value
        if code == code_multiply and (left == self.one or right == self.one):
            return right if left == self.one else left
        if ((code == code_power or code == code_whole_power) and self.nodes[right].code == NUMBER
                and 0 <= exponent <= LARGEST_PRODUCT and exponent == <int> exponent):
            if exponent == 0:
                return self.combine(code_add, self.zero_on_domain(left), self.one)
            if exponent == 1:
                return left
            code = code_multiply if exponent == 2 else code_whole_power
            right = left if exponent == 2 else right
        if (code == code_add or code == code_multiply) and right < left:
            left, right = right, left
        if self.nodes[left].is_constant and self.nodes[right].is_constant:
            return self.fold(code, left, right)
        return self.insert(Node(code, left, right, False, 0))

    cdef int fold(self, int code, int left, int right) except -1:
        cdef double[3] slots = [self.nodes[left].value, self.nodes[right].value, 0]
        cdef int[3] instruction = [code, 0, 1]
        sn_tape_run(instruction, 1, 2, slots)
        if (self.nodes[left].code == NUMBER and self.nodes[right].code == NUMBER
                and is_exact(code, slots[0], slots[1], slots[2])):
            return self.number(slots[2])
        return self.insert(Node(code, left, right, True, slots[2]))
