cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._store cimport Store
from byway.index._hierarchy cimport Hierarchy
from byway.search._heap cimport Heap


cdef enum:
    # The state of a way, as bits. These two are set only during a repair:
    CHANGED = 1  # it has a new weight, which higher ways must learn
    DOUBTFUL = 2  # what it stood for has changed, so it must be weighed again
    # These two save work where they are not set, and may stay set when no longer true:
    ON_EDGE = 4  # an open edge runs this way
    IN_USE = 8  # it is a half of some shortcut


cdef struct Halves:
    # A shortcut: the way down to its middle node, and the way up from there.
    # An edge of the graph: -1 less its id, and the slot at which it arrives.
    int first
    int second


cdef struct Best:
    double weight
    int first
    int second


cdef struct Rising:
    int head
    int arc


cdef struct Marked:
    int way
    double before  # its weight when the repair began


@cython.final
cdef class Metric:
    cdef readonly Hierarchy hierarchy
    cdef readonly int64_t work
    cdef int down  # an arc's way up has the arc's number, and its way down this much more
    cdef list arrays  # own the next three, which are by way
    cdef span[double] weight
    cdef span[Halves] halves
    cdef span[uint8_t] state
    cdef vector[Best] row  # scratch: two cells for each depth
    cdef vector[Halves] triangles  # scratch
    cdef vector[int] tops  # scratch
    cdef vector[Rising] noted  # scratch: for each node, one of its arcs
    cdef vector[Marked] marked
    cdef Heap pending  # positions in `marked`, keyed by the way's lower node
    cdef vector[Marked] current

    cdef int weigh_row(self, Store store, int node) except -1 nogil
    cdef int weigh_doubtful(self, Store store, int node) except -1 nogil
    cdef Best weigh_way(self, Store store, int tail, int way) noexcept nogil
    cdef void settle(self, int way, Best best) noexcept nogil
    cdef int mark(self, int tail, int way, int state) except -1 nogil
    cdef void find_tops(self, int arc, int first, int end, bint downward) noexcept nogil
    cdef int offer(self, int tail, int way, int first, int second) except -1 nogil
    cdef int pass_on(self, int node, Marked changed) except -1 nogil
    cdef int repair(self, Store store, int node) except -1 nogil


cdef inline span[double] weights_of(Metric metric, bint downward) noexcept nogil:
    # By arc, the weights of the ways up or of the ways down.
    return metric.weight.subspan(metric.down * downward, metric.down)
