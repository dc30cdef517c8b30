"""A graph laid out as the straight-line program that csrc/tape.c runs."""

cimport cython

from supnorm._symbolic.calculus cimport NONLINEAR, differentiate, find_degrees
from supnorm._symbolic.graph cimport NAME, NUMBER, Graph, Node

import numpy as np
from scipy import sparse

cdef enum:  # the sections of the slots
    NUMBERS, CONSTANTS, OF_PARAMETERS, VALUES, DERIVATIVES, UNUSED


cdef unsigned char[::1] find_sections(Graph graph, equations, derivatives, const int[::1] columns):
    cdef unsigned char[::1] sections = np.full(graph.size, UNUSED, np.uint8)
    cdef const int[::1] varies = find_degrees(graph, columns)
    cdef int position
    cdef Node node
    sections.base[derivatives] = DERIVATIVES
    sections.base[equations] = VALUES
    for position in range(graph.size - 1, -1, -1):
        node = graph.nodes[position]
        if node.code == NAME or sections[position] == UNUSED:
            sections[position] = UNUSED
        elif node.code == NUMBER:
            sections[position] = NUMBERS
        else:
            sections[node.left] = min(sections[node.left], sections[position])
            sections[node.right] = min(sections[node.right], sections[position])
            if not varies[position]:
                sections[position] = CONSTANTS if node.is_constant else OF_PARAMETERS
    return sections


@cython.final
cdef class Tape:
    def __init__(self, Graph graph not None, equations, variables, parameters):
        self.n, self.m, self.parameter_count = len(variables), len(equations), len(parameters)
        places = {name: slot for slot, name in enumerate([*variables, *parameters])}
        inputs = np.array([places[name] for name in graph.names] + [0], np.intc)
        columns = np.where(inputs < self.n, inputs, np.intc(-1))
        equations = np.array(equations, np.intc)
        degrees = find_degrees(graph, columns)
        self.linear = np.asarray(degrees)[equations] < NONLINEAR
        self.linear.flags.writeable = False
        self.entries = differentiate(graph, equations, columns, degrees)
        slots = lay_out(self, graph, find_sections(graph, equations, self.entries[:, 2], columns),
                        inputs)
        self.entries[:, 2] = slots[self.entries[:, 2]]
        self.entry_slots = self.entries
        self.output_slots = self.outputs = slots[equations]

    def constants(self):
        """The slots up to the last constant."""
        return np.array(self.initial[:self.first + self.constant_end])

    def as_sparse(self, values):
        """The Jacobian that has these values at `entries`."""
        rows, columns, _ = self.entries.T
        return sparse.coo_array((values, (rows, columns)), shape=(self.m, self.n))


cdef object lay_out(Tape tape, Graph graph, const unsigned char[::1] sections,
                    const int[::1] inputs):
    """Set the instructions, and return the slot of each node."""
    ends = np.bincount(sections, minlength=UNUSED).cumsum()[:UNUSED]
    cdef int[::1] free = np.append(0, ends).astype(np.intc) + np.intc(tape.n + tape.parameter_count)
    tape.first = free[CONSTANTS]
    tape.constant_end, tape.parameter_end, tape.value_end, tape.end = ends[1:] - ends[0]
    cdef int[:, ::1] program = np.zeros((tape.end + 1, 3), np.intc)
    cdef double[::1] initial = np.zeros(tape.first + tape.end)
    cdef int[::1] slots = np.zeros(graph.size, np.intc)
    cdef int position, k
    cdef Node node
    for position in range(graph.size):
        node = graph.nodes[position]
        if sections[position] == UNUSED:
            slots[position] = inputs[node.left] if node.code == NAME else -1
            continue
        slots[position] = free[sections[position]]
        free[sections[position]] += 1
        initial[slots[position]] = node.value
        if node.code != NUMBER:
            k = slots[position] - tape.first
            program[k, 0], program[k, 1], program[k, 2] = (node.code, slots[node.left],
                                                           slots[node.right])
    tape.program, tape.initial, tape.instructions = program, initial, program.base[:tape.end]
    return slots.base
