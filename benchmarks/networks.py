"""The networks that benchmarks run on: real ones from a data folder, or generated stand-ins."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.sparse

import byway

NEW_YORK, FLORIDA = "dimacs/USA-road-d.NY.reassembled.gr.gz", "pace-unweighted/FLA.gr.xz"


@dataclass
class Network:
    """Plain arrays over nodes 0..n-1, from which Byway and each peer build their own graph."""

    name: str
    sources: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    directed: bool = True

    @property
    def node_count(self) -> int:
        return int(max(self.sources.max(), self.targets.max())) + 1

    def byway(self):
        return byway.Graph.from_arrays(self.sources, self.targets, self.weights, self.directed)

    def arcs(self):
        """One arc for each ordered pair, the lightest, since SciPy would add parallel ones up."""
        tails, heads, weights = self.sources, self.targets, self.weights
        if not self.directed:
            tails, heads, weights = (
                np.r_[tails, heads],
                np.r_[heads, tails],
                np.r_[weights, weights],
            )
        order = np.lexsort((weights, heads, tails))
        tails, heads, weights = tails[order], heads[order], weights[order]
        first = np.r_[True, (np.diff(tails) != 0) | (np.diff(heads) != 0)]
        return tails[first].astype(np.int32), heads[first].astype(np.int32), weights[first]

    def scipy(self):
        tails, heads, weights = self.arcs()
        return scipy.sparse.csr_array((weights, (tails, heads)), shape=(self.node_count,) * 2)

    def networkit(self):
        import networkit

        graph = networkit.Graph(self.node_count, weighted=True, directed=self.directed)
        ends = self.sources.astype(np.uint64), self.targets.astype(np.uint64)
        graph.addEdges((self.weights, ends))
        return graph

    def trips(self, count: int, seed: int = 1) -> list[list[int]]:
        return np.random.default_rng(seed).integers(self.node_count, size=(count, 2)).tolist()


def find(data: Path | None, name: str) -> Path | None:
    return data / name if data and (data / name).exists() else None


def stand_in(side: int, directed: bool) -> Network:
    """A connected grid with a third of its cross streets missing, which behaves much like roads."""
    random = np.random.default_rng(side)
    cells = np.arange(side * side).reshape(side, side)
    kept = random.random((side - 1, side)) < 0.67
    kept[:, 0] = True
    sources = np.r_[cells[:, :-1].ravel(), cells[:-1][kept]]
    targets = np.r_[cells[:, 1:].ravel(), cells[1:][kept]]
    weights = random.integers(100, 3000, len(sources)).astype(float)
    if directed:
        sources, targets = np.r_[sources, targets], np.r_[targets, sources]
        weights = np.r_[weights, weights]
    return Network(f"a generated {side} × {side} grid", sources, targets, weights, directed)


def _columns(path: Path, skip: int, *columns: int) -> list[np.ndarray]:
    table = pd.read_csv(path, sep=" ", header=None, skiprows=skip, usecols=columns)
    return [table[column].to_numpy() for column in columns]


@cache
def new_york(data: Path | None) -> Network:
    path = find(data, NEW_YORK)
    if not path:
        return stand_in(514, directed=True)
    sources, targets, weights = _columns(path, 2, 1, 2, 3)
    return Network("DIMACS New York (reassembled)", sources - 1, targets - 1, weights * 1.0)


@cache
def florida(data: Path | None) -> Network:
    path = find(data, FLORIDA)
    if not path:
        return stand_in(1035, directed=False)
    sources, targets = _columns(path, 1, 0, 1)
    weights = np.random.default_rng(1).integers(100, 3000, len(sources)) * 1.0
    return Network("DIMACS Florida with seeded weights", sources - 1, targets - 1, weights, False)


def oldenburg(data: Path | None) -> Network:
    path = find(data, "roads-edgelist/OL.cedge")
    if not path:
        return stand_in(78, directed=False)
    return Network("Oldenburg", *_columns(path, 0, 1, 2, 3), directed=False)
