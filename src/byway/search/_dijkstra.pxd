cimport cython
from libc.stdint cimport int64_t
from libcpp.span cimport span

from byway.graph._adjacency cimport Arc
from byway.graph._network cimport Arcs, Network
from byway.search._buckets cimport Buckets
from byway.search._workspace cimport Workspace


@cython.final
cdef class Search:
    cdef readonly Workspace space
    cdef readonly int64_t scanned
    cdef Buckets queue
    cdef Arcs arcs
    cdef span[double] opposite
    cdef double bound
    cdef double best
    cdef int meeting

    cpdef int begin(self, Network network, bint reverse, double width) except -1
    cdef int restart(self, int node_count, double width) except -1 nogil
    cdef int offer(self, int node, double distance, Arc link) except -1 nogil
    cdef int seed(self, int node, double distance) except -1 nogil
    cdef int run(self, double limit, int64_t scans) except -1 nogil
    cdef int finish(self, double limit) except -1 nogil


cdef int meet(Search forward, Search backward) except -2 nogil
