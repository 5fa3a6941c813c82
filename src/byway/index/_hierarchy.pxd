cimport cython
from libc.stdint cimport int64_t, uint16_t
from libcpp.span cimport span
from libcpp.vector cimport vector


cdef struct InArc:
    # An arc, as seen from its head.
    int tail
    int arc


cdef cppclass Ancestors:
    # The path from one node up to its root, which tells the heads of that node's arcs.
    vector[int] at_depth
    int known  # how many depths, from the root's on, belong to that path


@cython.final
cdef class Hierarchy:
    cdef readonly int node_count
    cdef readonly int arc_count
    cdef readonly int height  # of the elimination tree
    cdef readonly double triangle_count

    # NumPy owns the arrays, because it asks for huge pages, and reads of them are scattered.
    cdef dict arrays
    cdef span[int] rank  # by slot; all else is by rank or by arc
    cdef span[int] slot
    cdef span[int] parent  # in the elimination tree; -1 at a root
    cdef span[int] depth
    cdef span[int] lowest  # The subtree of a node has the ranks from this one up to its own.
    cdef span[int] first_out  # a node's first arc to a higher node
    cdef span[uint16_t] head_depth  # falling within a tail
    # Only repairs need these two, so they are empty until `list_in_arcs` has run.
    cdef span[int] first_in  # where a node's arcs from lower nodes start in `in_arcs`
    cdef span[InArc] in_arcs  # the arcs into each node, by rising tail

    cdef span[int] new_column(self, str name, size_t length) except *
    cdef bint rank_slots(self) noexcept nogil
    cdef int build_elimination_tree(
        self, span[int64_t] first, span[int] neighbour
    ) except -1 nogil
    cdef int number_in_postorder(self) except -1 nogil
    cdef bint measure_tree(self) noexcept nogil
    cdef int list_lower_neighbours(
        self, int node, span[int] neighbours, span[int] seen_by, vector[int]* lower
    ) except -1 nogil
    cdef int count_arcs(
        self, span[int64_t] first, span[int] neighbour, int64_t max_arcs
    ) except -1 nogil
    cdef int place_arcs(self, span[int64_t] first, span[int] neighbour) except -1 nogil
    cdef bint is_chordal(self) noexcept nogil


cdef inline int degree_of(Hierarchy hierarchy, int node) noexcept nogil:
    return hierarchy.first_out[node + 1] - hierarchy.first_out[node]


cdef inline bint extends_supernode(span[int] first_out, span[int] parent, int node) noexcept nogil:
    # Tell whether a node's parent comes next and has all the node's other higher neighbours only.
    # The nodes of a separator mostly do, so their arcs lead to the ends of one list of heads.
    return (
        parent[node] == node + 1
        and first_out[node + 2] - first_out[node + 1] == first_out[node + 1] - first_out[node] - 1
    )


cdef inline int find_arc(Hierarchy hierarchy, int tail, int head) noexcept nogil:
    # Return the arc from a lower node to a higher one, or -1 if there is none.
    cdef int low = hierarchy.first_out[tail]
    cdef int length = hierarchy.first_out[tail + 1] - low
    cdef int depth = hierarchy.depth[head]
    cdef int half
    if not length or tail < hierarchy.lowest[head]:
        return -1
    while length > 1:
        half = length >> 1
        low += half * (hierarchy.head_depth[low + half] >= depth)
        length -= half
    return low if hierarchy.head_depth[low] == depth else -1


cdef inline int reset_ancestors(Ancestors* path, Hierarchy hierarchy) except -1 nogil:
    path.at_depth.resize(hierarchy.height)
    path.known = 0
    return 0


cdef inline int move_ancestors(Ancestors* path, Hierarchy hierarchy, int node) noexcept nogil:
    # Make the path pass a node, and return the lowest depth that it did not have right before.
    cdef int own_depth = hierarchy.depth[node]
    cdef int depth = own_depth
    while depth >= 0 and (depth >= path.known or path.at_depth[depth] != node):
        path.at_depth[depth] = node
        node, depth = hierarchy.parent[node], depth - 1
    if depth < own_depth:
        path.known = own_depth + 1
    return depth + 1
