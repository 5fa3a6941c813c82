cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from byway._runtime cimport Array
from byway.graph._adjacency cimport Adjacency


cdef enum:
    OPEN = 0
    CLOSED = 1
    REMOVED = 2


cdef struct EdgeRow:
    int source
    int target
    double weight  # The weight when open. It is kept while the edge is closed or removed.


cdef struct Change:
    # An entry of the edit log.
    int edge  # -1 for an edit to a node
    double before  # the weight that searches saw: infinite if closed, removed or not yet added


@cython.final
cdef class Store:
    cdef readonly bint directed
    cdef readonly int node_count  # the number of slots, with those of removed nodes
    cdef readonly int edge_count  # open and closed edges, without removed ones
    cdef readonly int negative_count  # open edges with a negative weight
    cdef readonly int fractional_count  # open edges whose weight is not a whole number
    cdef readonly int64_t version  # the number of edits so far
    cdef readonly int64_t structure_version  # the number of those that added or removed an edge
    cdef object saved  # This keeps alive the memory that the arrays view, if they do.
    cdef Array[EdgeRow] rows  # by edge id
    cdef Array[uint8_t] states  # by edge id
    cdef Adjacency forward
    cdef Adjacency backward  # In an undirected graph this is the same object as `forward`.
    cdef vector[Change] log  # a ring buffer of the latest edits
    cdef vector[int] magnitudes  # a histogram of the open weights, by binary exponent
    cdef double width  # the result of `bucket_width` at `width_version`
    cdef int64_t width_version

    cdef int64_t count_sound_arcs(self, bint reverse) noexcept nogil
    cdef void count_weight(self, double weight, int step) noexcept nogil
    cdef int record(self, int edge, double before) except -1
    cpdef int update(self, int edge, double weight, int state) except -1
    cpdef double bucket_width(self) noexcept
    cdef int changes_since(self, int64_t version, vector[Change]* changes) except -1 nogil


cdef inline double weight_of(Store store, int edge) noexcept nogil:
    # Return the weight that searches see, which is infinite unless the edge is open.
    return store.rows[edge].weight if store.states[edge] == OPEN else INFINITY
