cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Adjacency


cdef enum:
    OPEN = 0
    CLOSED = 1
    REMOVED = 2


cdef struct EdgeRow:
    int source
    int target
    double weight  # the weight when open; kept while closed or removed


cdef struct Change:
    int edge  # -1 marks an edit to a node
    double before  # the weight that searches saw: infinite if closed, removed or not yet added


@cython.final
cdef class Store:
    cdef readonly bint directed
    cdef readonly int node_count
    cdef readonly int edge_count
    cdef readonly int negative_count
    cdef readonly int fractional_count
    cdef readonly int64_t version
    cdef readonly int64_t structure_version
    cdef vector[EdgeRow] rows
    cdef vector[uint8_t] states
    cdef Adjacency forward
    cdef Adjacency backward
    cdef vector[Change] log
    cdef vector[int] magnitudes
    cdef double width
    cdef int64_t width_version

    cdef void tally(self, double weight, int step) noexcept nogil
    cdef int record(self, int edge, double before) except -1
    cpdef int update(self, int edge, double weight, int state) except -1
    cpdef double bucket_width(self) noexcept
    cdef int changes_since(self, int64_t version, vector[Change]* changes) except -1 nogil


cdef inline double weight_of(Store store, int edge) noexcept nogil:
    # The weight that searches see.
    return store.rows[edge].weight if store.states[edge] == OPEN else INFINITY
