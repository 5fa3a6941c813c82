cimport cython
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Arc
from byway.query._seeding cimport DirectPath, Seed, Seeder
from byway.graph.snapping._sites cimport Sites
from byway.graph.snapping._snapper cimport Probe, Snapper
from byway.index._upward_search cimport UpwardSearch
from byway.index._metric cimport Metric


cdef struct Bounds:
    double forward  # No label of that search will be lower.
    double backward
    double total  # The best route costs no more.


@cython.final
cdef class Query:
    cdef Metric metric
    cdef Seeder seeder
    # These are for `between_points`, and keep their memory from one query to the next.
    cdef Snapper snapper
    cdef double max_distance
    cdef Probe probe
    cdef readonly Sites sites
    cdef vector[Seed] starts
    cdef vector[Seed] ends
    cdef vector[DirectPath] direct_paths  # routes that stay on one edge or at one node
    cdef UpwardSearch forward
    cdef UpwardSearch backward
    cdef readonly double cost
    cdef int direct  # the best of `direct_paths`, or -1 if a route through the index beats them all
    cdef size_t meeting_position[2]  # the meeting node's position in each search's `visited`
    cdef vector[int] packed_path  # the route as directed arcs of the hierarchy
    # The route, once it is assembled:
    cdef Seed first
    cdef vector[Arc] path
    cdef Seed last

    cdef int run(self, Sites sites, int source, int target) except -1 nogil
    cdef int meet(self) except -1 nogil
    cdef Bounds bounds_above(self, double total) noexcept nogil
    cdef int assemble(self) except -1 nogil
    cdef int trace_to_seed(self, bint reverse) except -1 nogil
    cdef int trim(self) except -1 nogil


cdef int unpack(
    Metric metric, int source, int target, vector[int]* packed_path, vector[Arc]* path
) except -1 nogil
cdef int erase_loops(int source, vector[Arc]* path) except -1 nogil
