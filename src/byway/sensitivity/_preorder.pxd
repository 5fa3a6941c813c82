from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.graph._adjacency cimport Arc


cdef struct Subtree:
    int parent
    int end
    int setter  # the rival that sets the limit being painted, or -1
    int node


cdef class Preorder:
    cdef vector[int] rank  # by node; 0 outside the tree too
    cdef vector[Subtree] subtrees  # by rank

    cdef int rank_nodes(self, span[double] distance, span[Arc] link, int root) except -1 nogil


cdef inline bint holds(Preorder tree, int top, int member) noexcept nogil:
    return (top <= member) & (member < tree.subtrees[top].end)
