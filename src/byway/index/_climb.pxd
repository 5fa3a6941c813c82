# The upward search. It visits a node's ancestors in turn, so it needs no queue.

from libc.math cimport INFINITY
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Arc
from byway.index._metric cimport Metric, weights_of


cdef cppclass Climb:
    span[int] first_out
    span[int] head_depth
    span[int] parent
    span[double] weight
    vector[double] label  # by depth
    vector[int] visited  # by depth
    int node  # the next to visit, or -1 past the root
    int depth


cdef inline int begin(Climb* climb, Metric metric, span[Arc] seeds, bint reverse) except -1 nogil:
    # Each seed is a slot and its cost. They must be one node or the ends of one edge, since only
    # then do they lie on one path of the tree.
    cdef size_t index
    cdef int node
    climb.first_out = span[int](metric.hierarchy.first_out)
    climb.head_depth = metric.hierarchy.head_depth
    climb.parent = span[int](metric.hierarchy.parent)
    climb.weight = weights_of(metric, reverse)
    climb.node = climb.depth = -1
    for index in range(seeds.size()):
        node = metric.hierarchy.rank[seeds[index].head]
        if metric.hierarchy.depth[node] > climb.depth:
            climb.node, climb.depth = node, metric.hierarchy.depth[node]
    climb.label.assign(climb.depth + 1, INFINITY)
    climb.visited.resize(climb.depth + 1)
    for index in range(seeds.size()):
        node = metric.hierarchy.depth[metric.hierarchy.rank[seeds[index].head]]
        climb.label[node] = min(climb.label[node], seeds[index].weight)
    return 0


cdef inline void step(Climb* climb, double bound) noexcept nogil:
    # Visit the next node, and relax its arcs unless its label has reached the bound.
    cdef span[double] label = span[double](climb.label)
    cdef span[double] weight = climb.weight
    cdef span[int] head_depth = climb.head_depth
    cdef double here = label[climb.depth]
    cdef double through, known
    cdef Py_ssize_t arc
    if here < bound:
        for arc in range(climb.first_out[climb.node], climb.first_out[climb.node + 1]):
            through, known = here + weight[arc], label[head_depth[arc]]
            label[head_depth[arc]] = through if through < known else known
    climb.visited[climb.depth] = climb.node
    climb.node = climb.parent[climb.node]
    climb.depth -= 1
