cimport cython
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Arc
from byway.graph._network cimport Network
from byway.routes._guide cimport Guide
from byway.routes._marks cimport Marks
from byway.routes._wanted cimport Wanted


cdef struct Use:
    int route
    int next  # the same edge's next use, or -1


@cython.final
cdef class Choice:
    cdef Network network
    cdef Guide guide
    cdef Wanted wanted
    cdef int source
    cdef int target
    cdef int measure
    cdef double max_similarity
    cdef readonly double shortest
    cdef readonly double longest
    cdef double reach
    cdef public bint picky
    cdef public int turned_down

    cdef vector[vector[Arc]] routes
    cdef vector[double] costs
    cdef Marks first_use
    cdef vector[Use] uses

    cdef vector[Arc] candidate
    cdef readonly double value
    cdef Marks visited
    cdef vector[double] shared
    cdef vector[int] shared_edges
    cdef vector[int] too_similar

    cdef int consider(self, span[Arc] path) except -1 nogil
    cdef int is_simple(self, span[Arc] path) except -1 nogil
    cdef int is_different(self, span[Arc] path, double cost) except -1 nogil
    cdef int rounds_a_block(self, span[Arc] path, size_t route) except -1 nogil


cdef inline void add_shared(Choice choice, Arc arc, span[double] shared) noexcept nogil:
    # Add an arc's weight for each accepted route that uses its edge.
    cdef int use = choice.first_use.value[arc.edge]
    while use >= 0:
        shared[choice.uses[use].route] += arc.weight
        use = choice.uses[use].next
