cimport cython
from libc.stdint cimport int16_t, int64_t, uint8_t
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._store cimport EdgeRow, Store
from byway.index._hierarchy cimport Ancestors, Hierarchy
from byway.search._heap cimport Heap


cdef enum:
    # The state of a directed arc, as bits. These two are set only during a repair:
    CHANGED = 1  # it has a new weight, which must be propagated to higher arcs
    STALE = 2  # the path that it stood for has changed, so its weight must be recomputed
    # This one saves work where it is not set, and may stay set when no longer true:
    IN_USE = 4  # it is a half of some shortcut


cdef struct Halves:
    # What a directed arc unpacks to.
    # For a shortcut: the downward arc to its middle node, and the upward arc from there.
    # For an edge of the graph: -1 - its id, and 1 if it leads to the lower of its slots, else 0.
    int first
    int second


cdef packed struct StoredHalves:
    # Both halves of a shortcut are arcs of its middle node, so the second is near the first.
    int first
    int16_t offset


cdef struct ArcsOnward:
    # An arc, and the end of the arcs that its tail has to still higher nodes.
    int arc
    int end


cdef struct BestPath:
    # The cheapest path found so far for a directed arc: its weight, and its `Halves`.
    double weight
    int first
    int second


cdef struct OutArc:
    # An arc, as seen from its tail.
    int head
    int arc


cdef struct MarkedArc:
    # A directed arc that a repair must visit.
    int directed_arc
    double before  # its weight when the repair began


@cython.final
cdef class Metric:
    cdef readonly Hierarchy hierarchy
    cdef readonly int64_t work  # the steps that the last customization or repair took
    cdef int down_offset  # an upward arc has its arc's number, and the downward one this much more
    cdef Store store  # whose weights these are
    cdef dict arrays  # own the next three, which are by directed arc
    cdef span[double] weight
    cdef span[StoredHalves] halves  # Read them through `halves_of`.
    cdef span[uint8_t] state  # Only repairs need it, so it is empty until the first one.
    # Scratch space for customization, by depth:
    cdef vector[BestPath] best_by_depth  # of the head: a cell for upward, then one for downward
    cdef vector[vector[ArcsOnward]] from_below  # the arcs into a node from those that are done
    # Scratch space for repairs:
    cdef Ancestors ancestors  # of the node that is being repaired
    cdef vector[Halves] triangles  # the lower triangles of one directed arc
    cdef vector[int] top_arcs  # what `find_top_arcs` found
    cdef vector[OutArc] noted_arcs  # by node: its arc to the last node for which it was noted
    cdef vector[MarkedArc] marked
    cdef Heap pending  # positions in `marked`, keyed by the arc's lower node
    cdef vector[MarkedArc] current  # the marked arcs of the node that is being repaired

    cdef int view_arrays(self) except -1
    cdef int customize_node(self, int node) except -1 nogil
    cdef void assign(self, int directed_arc, BestPath best) noexcept nogil
    cdef int prepare_repairs(self) except -1
    cdef void reassign(self, int directed_arc, BestPath best) noexcept nogil
    cdef int head_of(self, int arc) noexcept nogil
    cdef int recompute_stale(self, int node) except -1 nogil
    cdef BestPath recompute_arc(self, int tail, int directed_arc) noexcept nogil
    cdef int mark(self, int tail, int directed_arc, int state) except -1 nogil
    cdef void find_top_arcs(self, int arc, int first, int end, bint downward) noexcept nogil
    cdef int relax_triangle(self, int tail, int directed_arc, int first, int second) except -1 nogil
    cdef int propagate(self, int node, MarkedArc changed) except -1 nogil
    cdef int repair(self, int node) except -1 nogil


cdef inline span[double] weights_of(Metric metric, bint downward) noexcept nogil:
    # Return the weights of all upward arcs or of all downward arcs, by arc.
    return metric.weight.subspan(metric.down_offset * downward, metric.down_offset)


cdef inline Halves halves_of(Metric metric, int directed_arc) noexcept nogil:
    cdef StoredHalves stored = metric.halves[directed_arc]
    cdef int first_arc = stored.first - metric.down_offset if stored.first >= 0 else 0
    return Halves(stored.first, first_arc + stored.offset)


cdef inline EdgeRow edge_travelled(Metric metric, Halves halves) noexcept nogil:
    # Return the row of the edge that an arc stands for, with its ends in the order travelled.
    cdef EdgeRow row = metric.store.rows[-1 - halves.first]
    if not metric.store.directed and (row.source > row.target) != halves.second:
        return EdgeRow(row.target, row.source, row.weight)
    return row
