"""Exact derivatives, as further nodes of the graph (Hrouda's "machine derivation", section 4.4).

Each equation is differentiated in reverse mode, so its whole gradient costs a few times the
equation itself, however many variables it has.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals

from supnorm._symbolic.graph cimport NAME, NUMBER, Node

import numpy as np

from supnorm._symbolic.graph import CODES
from supnorm._symbolic.rules import RULES, template

cdef extern from "operations.h":
    enum:
        code_add, code_subtract, code_multiply, code_divide, code_negative, code_minimum
        code_maximum, code_gate, code_branch, CODE_COUNT "CODES"

cdef enum:
    LONGEST_RULE = 24
    FIRST_STEP = 5  # of a rule, after the number 1 and its four arguments

ctypedef struct Rule:
    int size, result  # the size is 0 if the derivative is
    Node[LONGEST_RULE] steps

cdef Rule[CODE_COUNT][2] TEMPLATES


cdef int load_rules() except -1:
    cdef Rule* rule
    for name, rules in RULES.items():
        for side, formula in enumerate(rules):
            if formula is not None:
                rule = &TEMPLATES[<int> CODES[name]][<int> side]
                steps, rule.result = template(formula)
                if len(steps) > LONGEST_RULE:
                    raise NotImplementedError(f"the rule for {name} is too long")
                for code, left, right, value in steps:
                    rule.steps[rule.size] = Node(code, left, right, False, value)
                    rule.size += 1
    return 0


load_rules()


cdef int apply_rule(Graph graph, const Rule* rule, int weight, int position) except -1:
    cdef int[LONGEST_RULE] made
    cdef Node step = graph.nodes[position]
    cdef int k
    made[0], made[1], made[2], made[3], made[4] = graph.one, weight, position, step.left, step.right
    for k in range(FIRST_STEP, rule.size):
        step = rule.steps[k]
        made[k] = (graph.number(step.value) if step.code == NUMBER
                   else graph.combine(step.code, made[step.left], made[step.right]))
    return made[rule.result]


cdef int[::1] find_degrees(Graph graph, const int[::1] columns):
    cdef int[::1] degrees = np.zeros(graph.size, np.intc)
    cdef int position, left, right
    cdef Node node
    for position in range(graph.size):
        node = graph.nodes[position]
        if node.code < 0:
            degrees[position] = node.code == NAME and columns[node.left] >= 0
            continue
        left, right = degrees[node.left], degrees[node.right]
        if node.code in (code_add, code_subtract, code_negative):
            degrees[position] = max(left, right)
        elif node.code == code_multiply or (node.code == code_divide and right == CONSTANT):
            degrees[position] = min(left + right, <int> NONLINEAR)
        elif left or right:
            degrees[position] = NONLINEAR
    return degrees


@cython.final
cdef class Sweep:
    """Visits the nodes of one equation, last first, from a heap of those that have a weight."""

    cdef Graph graph
    cdef const int[::1] degrees
    cdef int[::1] weights, heap  # a weight is a node, or -1
    cdef unsigned char[::1] in_branch
    cdef Py_ssize_t count

    def __init__(self, Graph graph not None, const int[::1] degrees):
        self.graph, self.degrees = graph, degrees
        self.weights = np.full(degrees.shape[0], -1, np.intc)
        self.heap = np.empty(degrees.shape[0] + 1, np.intc)
        self.in_branch = np.zeros(degrees.shape[0], np.uint8)

    cdef int add(self, int position, int fraction) except -1:
        cdef Py_ssize_t place
        if self.weights[position] >= 0:
            self.weights[position] = self.graph.combine(code_add, self.weights[position], fraction)
            return 0
        self.weights[position] = fraction
        self.count += 1
        place = self.count
        while place > 1 and self.heap[place // 2] < position:
            self.heap[place] = self.heap[place // 2]
            place //= 2
        self.heap[place] = position
        return 0

    cdef int take_last(self) noexcept:
        cdef int top = self.heap[1], moved = self.heap[self.count]
        cdef Py_ssize_t place = 1, child
        self.count -= 1
        while 2 * place <= self.count:
            child = 2 * place
            child += child < self.count and self.heap[child + 1] > self.heap[child]
            if self.heap[child] < moved:
                break
            self.heap[place], place = self.heap[child], child
        self.heap[place] = moved
        return top

    cdef int pass_on(self, int position, int weight) except -1:
        """A branch that is not taken has the weight zero, which must stay zero where it is
        undefined."""
        cdef Node node = self.graph.nodes[position]
        cdef int side, operand, fraction
        for side in range(2):
            operand = node.right if side else node.left
            if TEMPLATES[node.code][side].size == 0 or self.degrees[operand] == CONSTANT:
                continue
            fraction = apply_rule(self.graph, &TEMPLATES[node.code][side], weight, position)
            if self.in_branch[position] and fraction != weight:
                fraction = self.graph.combine(code_gate, weight, fraction)
            if self.in_branch[position] or node.code in (code_gate, code_branch, code_minimum,
                                                         code_maximum):
                self.in_branch[operand] = True
            self.add(operand, fraction)
        return 0


cdef object differentiate(Graph graph, const int[::1] equations, const int[::1] columns,
                          const int[::1] degrees):
    cdef Sweep sweep = Sweep(graph, degrees)
    cdef int[:, ::1] entries = np.empty((2 * equations.shape[0] + 16, 3), np.intc)
    cdef Py_ssize_t count = 0
    cdef int i, position, weight
    for i in range(equations.shape[0]):
        PyErr_CheckSignals()
        if degrees[equations[i]]:
            sweep.add(equations[i], graph.one)
        while sweep.count:
            position = sweep.take_last()
            weight, sweep.weights[position] = sweep.weights[position], -1
            if graph.nodes[position].code == NAME:
                if count == entries.shape[0]:
                    entries = np.concatenate([entries, entries])
                entries[count, 0], entries[count, 2] = i, weight
                entries[count, 1] = columns[graph.nodes[position].left]
                count += 1
            else:
                sweep.pass_on(position, weight)
            sweep.in_branch[position] = False
    found = np.asarray(entries)[:count]
    return found[np.lexsort([found[:, 1], found[:, 0]])]
