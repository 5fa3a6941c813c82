"""Weakly and strongly connected components, and the nodes that one node can reach.

Closed edges count only with `through_closed`.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import ints, prefetch, uint8s
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._components import FEW, Few
from cython.cimports.byway.graph._search_graph import Arcs, SearchGraph, arcs_of, prefetch_arcs
from cython.cimports.byway.graph._store import CLOSED, OPEN, EdgeRow, Store
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

Visit = cython.struct(node=cython.int, next_arc=cython.int, number=cython.int)
Link = cython.struct(tail=cython.int, head=cython.int)

SAMPLES = cython.declare(cython.size_t, 256)
BATCH = cython.declare(cython.size_t, 4096)  # links for which room is made at a time
AHEAD = cython.declare(cython.size_t, 8)  # how many queued nodes have their arcs prefetched


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def unite(parent: span[cython.int], one: cython.int, other: cython.int) -> cython.void:
    """Merge two sets by Rem's algorithm, which climbs from both nodes and stops where they meet."""
    while parent[one] != parent[other]:
        if parent[one] < parent[other]:
            one, other = other, one
        above: cython.int = parent[one]
        parent[one] = parent[other]
        one = above


def weak_components(
    store: Store, through_closed: cython.bint = False
) -> tuple[int, NDArray[np.int32]]:
    """Return the number of weak components, and for each slot its component, counted from 0."""
    labels = np.arange(store.node_count, dtype=np.int32)
    parent: span[cython.int] = ints(labels)
    rows: span[EdgeRow] = store.rows.items()
    states: span[uint8_t] = store.states.items()
    count: cython.int
    edge: cython.size_t
    with cython.nogil:
        for edge in range(rows.size()):
            if states[edge] == OPEN or (through_closed and states[edge] == CLOSED):
                unite(parent, rows[edge].source, rows[edge].target)
        count = number_sets(parent)
    return count, labels


def strong_components(
    graph: SearchGraph, through_closed: cython.bint = False
) -> tuple[int, NDArray[np.int32]]:
    """Return the number of strong components, and for each slot its component, counted from 0.

    Nodes that plainly belong together are merged first, which leaves few groups to Tarjan's
    algorithm. On roads, those are the ends of each two-way street. Other networks have a giant
    component, which two breadth-first searches find. Both steps wait far less for memory than a
    depth-first search does.
    """
    labels = np.arange(graph.node_count, dtype=np.int32)
    if not graph.node_count:
        return 0, labels
    in_giant = np.zeros(graph.node_count, bool)
    start: cython.int = start_of_giant(graph)
    if start >= 0:
        in_giant = reached(graph, start, through_closed, True) == 2
        labels[in_giant] = in_giant.argmax()
    group: span[cython.int] = ints(labels)
    done: span[uint8_t] = uint8s(in_giant)
    one_way = vector[Link]()
    first_out, heads, low = vector[cython.int](), vector[cython.int](), vector[cython.int]()
    node: cython.size_t
    count: cython.int
    with cython.nogil:
        one_way.reserve(graph.edge_count + BATCH)
        merge_two_way(graph, through_closed, done, group, cython.address(one_way))
        low.resize(number_sets(group))
        first_out.resize(low.size() + 2)
        link_groups(span[Link](one_way), group, span[cython.int](first_out), cython.address(heads))
        count = tarjan(span[cython.int](first_out), span[cython.int](heads), span[cython.int](low))
        for node in range(group.size()):
            group[node] = low[group[node]]
    return count, labels


def reached(
    graph: SearchGraph,
    source: cython.int,
    through_closed: cython.bint,
    and_back: cython.bint = False,
) -> NDArray[np.uint8]:
    """Return for each slot 1 if the source leads to it, and otherwise 0.

    With `and_back`, a slot that also leads back to the source gets 2.
    """
    marks = np.zeros(graph.node_count, np.uint8)
    mark: span[uint8_t] = uint8s(marks)
    queue_memory = np.empty(graph.node_count + 1, np.int32)  # The search writes one past the end.
    queue: span[cython.int] = ints(queue_memory)
    with cython.nogil:
        breadth_first_search(cython.address(graph.forward), source, 0, mark, queue, through_closed)
        if and_back:
            breadth_first_search(
                cython.address(graph.backward), source, 1, mark, queue, through_closed
            )
    return marks


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def breadth_first_search(
    side: cython.pointer[Arcs],
    source: cython.int,
    old: uint8_t,
    mark: span[uint8_t],
    queue: span[cython.int],
    through_closed: cython.bint,
) -> cython.void:
    """Add 1 to the mark of each node that the source reaches over nodes marked `old`."""
    mark[source] += 1
    queue[0] = source
    queued: cython.size_t = 1
    scanned: cython.size_t = 0
    arcs: span[Arc]
    index: cython.size_t
    head: cython.int
    is_new: cython.int
    while scanned < queued:
        if scanned + 2 * AHEAD < queued:
            prefetch(side.blocks.data() + queue[scanned + 2 * AHEAD])
            prefetch_arcs(side, queue[scanned + AHEAD])
        arcs = arcs_of(side, queue[scanned])
        scanned += 1
        for index in range(arcs.size()):
            if through_closed or arcs[index].weight < INFINITY:
                head = arcs[index].head
                is_new = mark[head] == old  # A branch on this would be mispredicted.
                mark[head] += is_new
                queue[queued] = head
                queued += is_new


@cython.cfunc
def start_of_giant(graph: SearchGraph) -> cython.int:
    """Return a node that is probably in the giant component, or -1 if merging will do without.

    Among a sample of nodes, it is the one with the greatest product of in-degree and out-degree.
    The result is -1 if most arcs of the sample have an opposite arc.
    """
    best: cython.int = 0
    most: cython.size_t = 0
    balance: cython.int = 0  # two-way arcs less one-way arcs
    sample: cython.size_t
    index: cython.size_t
    for sample in range(SAMPLES):
        node: cython.int = sample * graph.node_count // SAMPLES
        leaving: span[Arc] = arcs_of(cython.address(graph.forward), node)
        entering: span[Arc] = arcs_of(cython.address(graph.backward), node)
        if leaving.size() * entering.size() > most:
            best, most = node, leaving.size() * entering.size()
        tails: Few = first_tails(entering, True)
        for index in range(min(leaving.size(), cython.cast(cython.size_t, FEW))):
            balance += 2 * is_among(leaving[index].head, tails) - 1
    return -1 if balance > 0 else best


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def first_tails(entering: span[Arc], through_closed: cython.bint) -> Few:
    """Return the tails of the first few arcs. A closed arc gives -1, and the last one repeats."""
    tails = cython.declare(Few)
    offset: cython.size_t
    for offset in range(cython.cast(cython.size_t, FEW)):
        tails.nodes[offset] = -1
        if not entering.empty():
            arc: Arc = entering[min(offset, entering.size() - 1)]
            tails.nodes[offset] = arc.head | -((arc.weight == INFINITY) & (not through_closed))
    return tails


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_among(node: cython.int, few: Few) -> cython.bint:
    found: cython.bint = False
    offset: cython.size_t
    for offset in range(cython.cast(cython.size_t, FEW)):
        found |= few.nodes[offset] == node
    return found


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def merge_two_way(
    graph: SearchGraph,
    through_closed: cython.bint,
    done: span[uint8_t],
    parent: span[cython.int],
    one_way: cython.pointer[vector[Link]],
) -> cython.int:
    """Unite the two ends of each pair of opposite arcs, and list the other arcs in `one_way`.

    The end with the higher number does the uniting. Nodes that are `done` are skipped. Every arc is
    written to the lists, and only then counted or not, since a branch would be mispredicted.
    """
    joins = vector[Link]()
    join_count: cython.size_t = 0
    count: cython.size_t = 0
    node: cython.int
    index: cython.size_t
    offset: cython.size_t
    for node in range(graph.node_count):
        if done[node]:
            continue
        leaving: span[Arc] = arcs_of(cython.address(graph.forward), node)
        entering: span[Arc] = arcs_of(cython.address(graph.backward), node)
        room: cython.size_t = leaving.size() + entering.size() + 1
        if count + room > one_way.size():
            one_way.resize(count + room + BATCH)
        if join_count + room > joins.size():
            unite_all(parent, span[Link](joins).first(join_count))
            joins.resize(room + BATCH)
            join_count = 0
        listed: span[Link] = span[Link](one_way[0])
        tails: Few = first_tails(entering, through_closed)
        new_parent: cython.int = node
        joining: span[Link] = span[Link](joins)
        index = 0
        while index < leaving.size():
            for offset in range(cython.cast(cython.size_t, FEW)):
                arc: Arc = leaving[min(index + offset, leaving.size() - 1)]
                counts: cython.bint = index + offset < leaving.size()
                counts &= through_closed | (arc.weight < INFINITY)
                two_way: cython.bint = is_among(arc.head, tails)
                listed[count] = Link(node, arc.head)
                count += counts & (not two_way)
                merges: cython.bint = counts & two_way & (arc.head < node)
                joining[join_count] = Link(new_parent, arc.head)
                join_count += merges & (new_parent != node)
                new_parent += (arc.head - new_parent) & -merges
            index += FEW
        parent[node] = new_parent
        # The tails of these arcs may have left the uniting to this node, which did not see them.
        for index in range(FEW, entering.size()):
            listed[count] = Link(entering[index].head, node)
            count += through_closed | (entering[index].weight < INFINITY)
    unite_all(parent, span[Link](joins).first(join_count))
    one_way.resize(count)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def unite_all(parent: span[cython.int], links: span[Link]) -> cython.void:
    index: cython.size_t
    for index in range(links.size()):
        unite(parent, links[index].tail, links[index].head)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def number_sets(parent: span[cython.int]) -> cython.int:
    """Replace each parent by the number of its set, and return the number of sets.

    A parent is never higher than its child, so it has its number by the time the child needs it.
    """
    count: cython.int = 0
    node: cython.int
    for node in range(cython.cast(cython.int, parent.size())):
        above: cython.int = parent[node]
        parent[node] = count
        parent[node] = parent[above]
        count += above == node
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def link_groups(
    links: span[Link],
    group: span[cython.int],
    first_out: span[cython.int],
    heads: cython.pointer[vector[cython.int]],
) -> cython.int:
    """Store the links between different groups as compressed sparse rows, by counting sort."""
    count: cython.size_t = 0
    index: cython.size_t
    for index in range(links.size()):
        links[count] = Link(group[links[index].tail], group[links[index].head])
        count += links[count].tail != links[count].head
    for index in range(count):
        first_out[links[index].tail + 2] += 1
    for index in range(2, first_out.size()):
        first_out[index] += first_out[index - 1]
    heads.resize(count)
    for index in range(count):
        heads[0][first_out[links[index].tail + 1]] = links[index].head
        first_out[links[index].tail + 1] += 1
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def tarjan(
    first_out: span[cython.int], heads: span[cython.int], low: span[cython.int]
) -> cython.int:
    """Label the strong components in `low` by Tarjan's algorithm, and return their number.

    One array serves for both the low links and the labels. `low[v]` is 0 until v is visited, and
    then the lowest visit number that v is known to reach. Once v's component is complete it is
    `done - label`, which is above every visit number and so lowers nothing. At the end it is the
    label.
    """
    path = vector[Visit]()
    stack = vector[cython.int]()
    done: cython.int = 2 * low.size()
    visited: cython.int = 0
    count: cython.int = 0
    index: cython.int
    root: cython.size_t
    node: cython.int
    head: cython.int
    number: cython.int
    for root in range(low.size()):
        if low[root]:
            continue
        visited += 1
        low[root] = visited
        path.push_back(Visit(root, first_out[root], visited))
        while not path.empty():
            node = path.back().node
            for index in range(path.back().next_arc, first_out[node + 1]):
                head = heads[index]
                if not low[head]:
                    path[path.size() - 1].next_arc = index  # This arc is read again on return.
                    visited += 1
                    low[head] = visited
                    path.push_back(Visit(head, first_out[head], visited))
                    break
                low[node] = min(low[node], low[head])
            else:
                number = path.back().number
                path.pop_back()
                stack.push_back(node)
                if low[node] == number:
                    while not stack.empty() and low[stack.back()] >= number:
                        low[stack.back()] = done - count
                        stack.pop_back()
                    count += 1
    for root in range(low.size()):
        low[root] = done - low[root]
    return count
