"""`SearchGraph`: the forward and backward arcs that a kernel searches during one query.

A query that starts or ends in mid-edge adds a virtual node there and splits the edge, and a query
may avoid some edges. The graph is shared between threads, so it is not edited. Instead each of the
few nodes concerned gets a *patch*: a list of arcs that replaces its own. A kernel that reads
through `arcs_of` needs no special case for any of this.

A search graph points into the store, so it is valid only while the graph's read lock is held.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from collections.abc import Mapping, Sequence, Set

import cython
from cython.cimports.byway.graph._adjacency import Adjacency, Arc, Block
from cython.cimports.byway.graph._search_graph import Arcs, Patch
from cython.cimports.byway.graph._store import Store
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.span import span

# This maps a node to the (head, edge, weight) arcs that replace its own.
ReplacedArcs = Mapping[int, Sequence[tuple[int, int, float]]]
ArcList = list[tuple[int, int, float]]


class SearchGraph:
    def __init__(
        self,
        store: Store,
        extra_nodes: cython.int = 0,
        extra_edges: cython.int = 0,
        forward: ReplacedArcs | None = None,
        backward: ReplacedArcs | None = None,
    ) -> None:
        """Every extra node must have its arcs in both `forward` and `backward`."""
        self.store = store
        self.directed = store.directed
        self.node_count = store.node_count + extra_nodes
        self.edge_count = store.rows.size() + extra_edges
        self.bucket_width = store.bucket_width()
        self.bind(cython.address(self.forward), store.forward, False, forward)
        self.bind(cython.address(self.backward), store.backward, True, backward)

    def bind(
        self,
        arcs: cython.pointer[Arcs],
        side: Adjacency,
        reverse: cython.bint,
        replaced: ReplacedArcs | None,
    ) -> cython.int:
        """Point `arcs` at one direction of the store, and copy in that direction's patches."""
        arcs.blocks = side.blocks.items()
        arcs.arcs = side.arcs.items()
        arcs.patched = 0
        if not replaced:
            return 0
        patches = cython.address(self.patches[reverse])
        pool = cython.address(self.patch_arcs[reverse])
        node: cython.int
        first: cython.int
        for node, node_arcs in sorted(replaced.items()):
            first = pool.size()
            for head, edge, weight in node_arcs:
                pool.push_back(Arc(head, edge, weight))
            patches.push_back(Patch(node, Block(first, pool.size())))
            arcs.patched |= cython.cast(uint64_t, 1) << (node & 63)
        arcs.patches = span[Patch](patches.data(), patches.size())
        arcs.patch_arcs = span[Arc](pool.data(), pool.size())
        return 0


class GraphOverlay:
    """A store with some virtual nodes and edges added, and the `dropped` edges left out.

    `forward` and `backward` hold all the arcs of each node that differs from the store's.
    """

    def __init__(self, store: Store, dropped: Set[int] = frozenset()) -> None:
        self.store, self.dropped = store, dropped
        self.node_count: int = store.node_count
        self.id_count: int = store.id_count
        self.extra_nodes = self.extra_edges = 0
        self.forward: dict[int, ArcList] = {}
        self.backward: dict[int, ArcList] = {} if store.directed else self.forward
        edge: cython.int
        for edge in dropped:
            arcs_to_replace(self.forward, store, store.rows[edge].source, False, dropped)
            arcs_to_replace(self.backward, store, store.rows[edge].target, True, dropped)

    def add_node(self) -> int:
        node = self.node_count + self.extra_nodes
        self.extra_nodes += 1
        self.forward[node], self.backward[node] = [], []
        return node

    def add_edge(self, tail: cython.int, head: cython.int, weight: float) -> int:
        edge = self.id_count + self.extra_edges
        self.extra_edges += 1
        arcs_to_replace(self.forward, self.store, tail, False, self.dropped).append(
            (head, edge, weight)
        )
        arcs_to_replace(self.backward, self.store, head, True, self.dropped).append(
            (tail, edge, weight)
        )
        return edge

    def search_graph(self) -> SearchGraph:
        """Return the store with this overlay, in the form that kernels search."""
        return self._over(self.store)

    def search_graph_as_of(self, version: int) -> SearchGraph | None:
        """Return a private copy of the search graph as it was at an earlier version of the store.

        The overlay must have been made at that version. The result is None if the edit log no
        longer reaches that far.
        """
        store = self.store.as_of(version, self.node_count, self.id_count)
        return None if store is None else self._over(store)

    def _over(self, store: Store) -> SearchGraph:
        return SearchGraph(store, self.extra_nodes, self.extra_edges, self.forward, self.backward)


@cython.cfunc
def arcs_to_replace(
    replaced: dict[int, ArcList],
    store: Store,
    node: cython.int,
    reverse: cython.bint,
    dropped: Set[int],
) -> ArcList:
    """Return an overlay's list of a node's arcs, which is copied from the store at first."""
    arcs = replaced.get(node)
    side: Adjacency = store.backward if reverse else store.forward
    index: cython.int
    if arcs is None:
        arcs = replaced[node] = []
        for index in range(side.blocks[node].first_out, side.blocks[node].end_out):
            arc: Arc = side.arcs[index]
            if arc.edge not in dropped:
                arcs.append((arc.head, arc.edge, arc.weight))
    return arcs
