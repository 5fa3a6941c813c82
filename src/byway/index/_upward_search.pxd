# The upward search of an elimination tree query. It visits the ancestors of its seeds by rising
# rank, so it needs no queue. Call `prepare`, then `add_seed` for each seed, then `begin`, and then
# either `finish`, or `next_visit` and `advance` for each node.
#
# Ranks are a postorder of the tree. So the nodes that have a label and are yet to be visited lie
# on one path of it, and their labels can be kept by depth.
#
# Most arcs belong to supernodes: runs of nodes that have the same higher neighbours. On entering
# one, the search gathers those neighbours' labels into a row, and relaxes a vector at a time.

from libc.math cimport INFINITY
from libc.stdint cimport uint16_t
from libcpp.algorithm cimport stable_sort
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway._runtime cimport prefetch, vectorised
from byway.index._hierarchy cimport extends_supernode, find_arc
from byway.index._metric cimport Metric, weights_of


cdef enum:
    MIN_GATHERED = 20  # With fewer arcs a node gains nothing from vectors.
    LOOK_AHEAD = 384  # The weights of a supernode are fetched this many arcs before their turn.


cdef struct Visit:
    int node  # by rank
    int seed  # the position of the seed that gave the label, or -1
    double label
    int lower  # once traced: the position in `visited` of the node that gave the label instead
    int arc  # and the arc from there


cdef cppclass UpwardSearch:
    span[int] first_out
    span[uint16_t] head_depth
    span[int] parent
    span[int] depths
    span[double] weight
    vector[double] label  # by depth
    vector[double] gathered  # It ends with the labels of the heads of the next node's arcs,
    bint is_gathered  # if this is set. Those in `label` are then out of date.
    vector[Visit] seeds  # by rising rank
    size_t taken  # how many of those have been visited
    vector[Visit] visited  # the nodes visited so far
    int node  # the next to visit, or `end_rank`
    int depth  # of that node
    int end_rank  # the node count, which is above every rank


cdef inline void prepare(UpwardSearch* search, Metric metric, bint reverse) noexcept nogil:
    search.first_out = metric.hierarchy.first_out
    search.head_depth = metric.hierarchy.head_depth
    search.parent = metric.hierarchy.parent
    search.depths = metric.hierarchy.depth
    search.weight = weights_of(metric, reverse)
    search.end_rank = metric.hierarchy.node_count
    search.seeds.clear()


cdef inline int add_seed(
    UpwardSearch* search, Metric metric, int slot, double cost
) except -1 nogil:
    search.seeds.push_back(Visit(metric.hierarchy.rank[slot], search.seeds.size(), cost, -1, -1))
    return 0


cdef inline bint lower_rank(Visit one, Visit other) noexcept nogil:
    return one.node < other.node


cdef inline int begin(UpwardSearch* search) except -1 nogil:
    # Sort the seeds, and move to the lowest.
    cdef size_t index
    cdef int deepest = -1
    if search.seeds.size() > 1:
        stable_sort(search.seeds.begin(), search.seeds.end(), lower_rank)
    for index in range(search.seeds.size()):
        deepest = max(deepest, search.depths[search.seeds[index].node])
    search.label.assign(deepest + 1, INFINITY)
    search.gathered.resize(deepest + 1)
    search.is_gathered = False
    search.visited.clear()
    search.visited.reserve(deepest + 32)
    search.taken = 0
    search.node = search.seeds[0].node if deepest >= 0 else search.end_rank
    search.depth = search.depths[search.node] if deepest >= 0 else -1
    if deepest >= 0:
        prefetch_path(search)
    return 0


cdef inline void prefetch_path(UpwardSearch* search) noexcept nogil:
    # Fetch the arcs of the first nodes, which lie far apart and which few searches share.
    cdef int node = search.node
    cdef int _step
    for _step in range(min(search.depth, 24)):
        prefetch(search.weight.data() + search.first_out[node])
        prefetch(search.head_depth.data() + search.first_out[node])
        node = search.parent[node]


cdef inline Visit next_visit(UpwardSearch* search) noexcept nogil:
    # Return the next node with its final label. A seed wins a tie.
    cdef Visit here = Visit(search.node, -1, search.label[search.depth], -1, -1)
    while search.taken < search.seeds.size() and search.seeds[search.taken].node == here.node:
        if search.seeds[search.taken].label < here.label or (
            search.seeds[search.taken].label == here.label and here.seed < 0
        ):
            here = search.seeds[search.taken]
        search.taken += 1
    return here


cdef inline void relax_row(span[double] label, span[double] weight, double cost) noexcept nogil:
    cdef size_t index
    cdef double through, known
    for index in range(label.size()):
        through, known = cost + weight[index], label[index]
        label[index] = through if through < known else known


cdef inline void scatter(UpwardSearch* search, int node) noexcept nogil:
    # Put the gathered labels back, which are those of the heads of this node's arcs.
    cdef int first = search.first_out[node]
    cdef int degree = search.first_out[node + 1] - first
    cdef span[double] row = span[double](search.gathered).last(degree)
    cdef int arc
    for arc in range(degree if search.is_gathered else 0):
        search.label[search.head_depth[first + arc]] = row[arc]
    search.is_gathered = False


cdef inline void relax_gathered(UpwardSearch* search, Visit here, double bound) noexcept nogil:
    # Relax the arcs of a node of a supernode, and keep the labels gathered if that goes on.
    cdef int first = search.first_out[here.node]
    cdef int degree = search.first_out[here.node + 1] - first
    cdef span[double] row = span[double](search.gathered).last(degree)
    cdef span[double] weight = search.weight.subspan(first, degree)
    cdef int arc
    if not search.is_gathered:
        for arc in range(degree):
            row[arc] = search.label[search.head_depth[first + arc]]
        search.is_gathered = True
    if here.label < bound:
        for arc in range(0, degree, 8):
            prefetch(weight.data() + LOOK_AHEAD + arc)
        vectorised(relax_row, row, weight, here.label)
    if degree > MIN_GATHERED and extends_supernode(search.first_out, search.parent, here.node):
        search.label[search.depth - 1] = row[0]
    else:
        scatter(search, here.node)


cdef inline int advance(UpwardSearch* search, Visit here, double bound) except -1 nogil:
    # Relax the arcs of the node from `next_visit`, unless its label has reached the bound.
    # Then move to the next node.
    cdef Py_ssize_t first = search.first_out[here.node]
    cdef Py_ssize_t end = search.first_out[here.node + 1]
    cdef span[double] label = span[double](search.label)
    cdef span[double] weight = search.weight
    cdef span[uint16_t] head_depth = search.head_depth
    cdef double through, known
    cdef Py_ssize_t arc
    if search.is_gathered or (
        end - first > MIN_GATHERED
        and here.label < bound
        and extends_supernode(search.first_out, search.parent, here.node)
    ):
        relax_gathered(search, here, bound)
    elif here.label < bound:
        for arc in range(first, end):
            through, known = here.label + weight[arc], label[head_depth[arc]]
            label[head_depth[arc]] = through if through < known else known
    label[search.depth] = INFINITY
    search.visited.push_back(here)
    search.node = search.parent[here.node] if search.depth else search.end_rank
    search.depth -= 1
    if search.taken < search.seeds.size() and search.seeds[search.taken].node < search.node:
        search.node = search.seeds[search.taken].node  # on another branch under the parent
        search.depth = search.depths[search.node]
    return 0


cdef inline int finish(UpwardSearch* search) except -1 nogil:
    while search.node < search.end_rank:
        advance(search, next_visit(search), INFINITY)
    return 0


cdef inline int trace_back(
    UpwardSearch* search, Metric metric, size_t position, bint reverse, vector[int]* packed_path
) except -1 nogil:
    # Append the directed arcs from a visited node back to a seed, and return the seed's position.
    #
    # The search keeps no parents. The arc that set a label is found again by repeating the same
    # addition, so the comparison is exact.
    cdef Visit* here = &search.visited[position]
    cdef Visit* lower
    cdef int arc
    while here.seed < 0:
        lower, arc = search.visited.data(), -1
        while here.lower < 0:
            # Within a supernode, the arc to one head is always as far from the end of the arcs.
            if lower != search.visited.data() and extends_supernode(
                search.first_out, search.parent, (lower - 1).node
            ):
                if arc >= 0:
                    arc += search.first_out[lower.node + 1] - search.first_out[lower.node]
            else:
                arc = find_arc(metric.hierarchy, lower.node, here.node)
            if arc >= 0 and lower.label + search.weight[arc] == here.label:
                here.lower, here.arc = lower - search.visited.data(), arc
            lower += 1
        packed_path.push_back(here.arc + metric.down_offset * reverse)
        here = &search.visited[here.lower]
    return here.seed
