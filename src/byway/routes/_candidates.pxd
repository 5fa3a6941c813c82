cimport cython
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Arc
from byway.graph._search_graph cimport SearchGraph
from byway.routes._potential cimport Potential
from byway.routes._overlap cimport ArcMap, edge_step
from byway.routes._tag_distances cimport TagDistances
from byway.search._workspace cimport Marks


cdef enum:  # the verdicts of `consider`
    INADMISSIBLE, ADMISSIBLE, BEST


cdef struct Use:  # an entry in the linked list of the accepted routes that use one edge
    int route
    int next  # the same edge's next use, or -1


@cython.final
cdef class CandidateSelector:
    # The question
    cdef SearchGraph search_graph
    cdef Potential potential
    cdef readonly ArcMap arc_map
    cdef TagDistances tag_distances
    cdef int source
    cdef int target
    cdef int measure
    cdef double max_similarity
    cdef readonly double shortest  # the cost of a shortest route
    cdef readonly double max_cost  # that times the maximum stretch
    cdef double cost_limit  # `max_cost` with room for rounding; searches prune by it
    cdef public bint filters_detours  # whether `has_local_detour` rules a path out
    cdef public bint filters_loops  # whether `has_needless_loop` does
    cdef public int filtered_count  # the paths that only those two filters ruled out

    # The accepted routes
    cdef vector[vector[Arc]] routes
    cdef vector[double] costs  # the weight of each route's edges, without the turns
    cdef vector[double] totals  # each route's value, which includes them
    cdef vector[size_t] sizes  # each route's number of edges
    cdef Marks first_use  # by edge: an index into `uses`
    cdef vector[Use] uses

    # The best proposal for the next route
    cdef vector[Arc] candidate
    cdef readonly double value  # infinite while there is no candidate
    cdef double ranking_value  # its value, less the discount on turns if there is one
    cdef int admissible_count  # of the paths proposed for the next route
    cdef double lowest_value  # among those paths

    # The path that is being judged
    cdef vector[Arc] steps  # its edges in the user's graph
    cdef Marks visited
    cdef vector[double] shared  # by accepted route: the weight that they have in common
    cdef vector[int] shared_edges  # by accepted route: the number of common edges
    cdef vector[int] too_similar

    cpdef void set_stretch(self, double max_stretch) noexcept nogil
    cpdef int accept(self) except -1 nogil
    cdef int consider(self, span[Arc] path) except -1 nogil
    cdef bint discounts_turns(self) noexcept nogil
    cdef bint is_worth_proposing(self, double cost) noexcept nogil
    cdef double map_to_edges(self, span[Arc] path) except? -1 nogil
    cdef int has_needless_loop(self, span[Arc] path) except -1 nogil
    cdef bint may_skip(self, int arrival, size_t step) noexcept nogil
    cdef int is_simple(self, span[Arc] path, double cost) except -1 nogil
    cdef int is_different(self, double edge_weight) except -1 nogil
    cdef int has_local_detour(self, span[Arc] path, size_t route) except -1 nogil


cdef inline void add_shared(
    CandidateSelector selector, Arc arc, span[double] shared
) noexcept nogil:
    # Add the weight of a forward arc's edge to `shared`, for each accepted route that uses it.
    arc = edge_step(selector.arc_map, arc)
    cdef int use = selector.first_use.value[arc.edge]
    while use >= 0:
        shared[selector.uses[use].route] += arc.weight
        use = selector.uses[use].next
