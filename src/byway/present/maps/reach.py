"""What can be reached from a place, for the map."""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.graph.trip import Place
from byway.live.tree import LiveTree

LIVE_TREES = 8


class Reach:
    """Live trees from the places asked about last. An edit costs each only a repair."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._tree = lru_cache(LIVE_TREES)(partial(LiveTree, graph))

    def _distances(self, source: Place) -> NDArray[np.float64]:
        return self._tree(source).distances

    def costs_by_slot(self, source: Place) -> NDArray[np.float64]:
        costs = np.full(core_of(self._graph).store.node_count, math.inf)
        costs[roster_of(self._graph.nodes).slots()] = self._distances(source)
        return costs

    def summary(self, source: Place) -> dict[str, Any]:
        rising = np.sort(self._distances(source))
        reached = int(rising.searchsorted(math.inf))
        return {
            "reached": reached,
            "farthest": float(rising[reached - 1]) if reached else 0.0,
            "percentiles": rising[np.arange(101) * (len(rising) - 1) // 100].tolist(),
        }
