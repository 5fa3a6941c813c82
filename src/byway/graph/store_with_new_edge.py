"""The edges of a graph together with one that is not built, as a what-if study sees them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from byway.graph._store import Store
from byway.graph.arrays import OPEN
from byway.graph.edge_rows import EdgeColumns


@dataclass
class StoreWithNewEdge:
    """A stand-in for the store with one more edge, so that routes over that edge can be drawn."""

    store: Store
    edge: int
    ends: tuple[int, int]  # the slots of its source and target

    @property
    def directed(self) -> bool:
        return bool(self.store.directed)

    @property
    def id_count(self) -> int:
        return self.edge + 1

    def columns(self, edges: NDArray[np.int32]) -> EdgeColumns:
        (source, target), count = self.ends, len(edges)
        columns = EdgeColumns(
            sources=np.full(count, source, np.int32),
            targets=np.full(count, target, np.int32),
            weights=np.full(count, math.inf),
            states=np.full(count, OPEN, np.uint8),
        )
        built = edges != self.edge
        stored = self.store.columns(edges[built])
        columns.sources[built], columns.targets[built] = stored.sources, stored.targets
        columns.weights[built], columns.states[built] = stored.weights, stored.states
        return columns

    @cached_property
    def built(self) -> Store:
        """A real store of the same edges, for kernels. It is a copy, so it is made on demand."""
        columns = self.columns(np.arange(self.id_count, dtype=np.int32))
        columns.weights[self.edge] = 0
        return Store(self.directed, self.store.node_count, *columns)


def real_store(store: Store | StoreWithNewEdge) -> Store:
    return store.built if isinstance(store, StoreWithNewEdge) else store
