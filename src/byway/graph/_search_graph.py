"""`SearchGraph`: the forward and backward arcs that a kernel searches during one query.

A query that starts or ends in mid-edge adds a virtual node there and splits the edge, and a query
may avoid some edges. The graph is shared between threads, so it is not edited. Instead each of the
few nodes concerned gets a *patch*: a list of arcs that replaces its own. A kernel that reads
through `arcs_of` needs no special case for any of this.

A search graph points into the store, so it is valid only while the graph's read lock is held.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from collections.abc import Mapping, Sequence

import cython
from cython.cimports.byway.graph._adjacency import Adjacency, Arc, Block
from cython.cimports.byway.graph._search_graph import Arcs, Patch
from cython.cimports.byway.graph._store import Store
from cython.cimports.libc.stdint import uint64_t
from cython.cimports.libcpp.span import span

# This maps a node to the (head, edge, weight) arcs that replace its own.
ReplacedArcs = Mapping[int, Sequence[tuple[int, int, float]]]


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
