cimport cython
from libcpp.vector cimport vector

from byway.graph._search_graph cimport SearchGraph
from byway.index._upward_search cimport UpwardSearch
from byway.index._hierarchy cimport Hierarchy
from byway.index._metric cimport Metric


cdef struct KnownNode:
    double distance
    int node
    # The arc that gave the distance, or -1 until that is traced. If the upward search gave the
    # distance, it is -2 - the node's position in `search.visited`.
    int parent_arc
    int parent  # the position of that arc's head among the known nodes
    int run_start  # From that position up to its own, each node is a tree child of the one before.


@cython.final
cdef class LazyRphast:
    cdef Metric metric
    cdef Hierarchy hierarchy
    cdef bint reverse  # whether these are distances to the root, not from it
    cdef bint has_started
    cdef UpwardSearch search
    cdef vector[KnownNode] known  # If a node is among them, so are all its ancestors.
    cdef vector[int] position  # by rank: where the node is in `known`, or -1
    # By depth, up to `path_length`: the positions of the ancestors of the node last dealt with.
    cdef vector[int] path
    cdef int path_length
    cdef vector[int] unknown  # room for the ancestors that a node needs computed
    cdef vector[double] label  # by depth: the distances along that path
    cdef vector[double] gathered  # It ends with the distances of the heads of the arcs
    cdef int gathered_for  # of this node.

    cdef int start(self, SearchGraph search_graph, int root) except -1 nogil
    cdef int add_seeds(
        self, SearchGraph search_graph, int root, int node, double cost
    ) except -1 nogil
    cdef int compute(self, int node, int depth, double best) except -1 nogil
    cdef void load_path(self, int rank) noexcept nogil
    cdef double distance(self, int rank) except -1 nogil
    cdef int find_parent_arc(self, int position) except -1 nogil
    cdef int trace(self, int rank, vector[int]* packed_path) except -1 nogil


cdef inline double known_distance(LazyRphast distances, int rank) noexcept nogil:
    return distances.known[distances.position[rank]].distance
