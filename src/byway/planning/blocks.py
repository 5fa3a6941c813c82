"""A distance matrix cut into blocks, each of which is computed and encoded on its own."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.graph.trip import Place
from byway.index.follower import Follower
from byway.index.matrix import searched_matrix, swept_matrix
from byway.search.seeds import Seeds, seeds_of

Places = Iterable[Place] | Mapping[Any, Place] | None


@dataclass
class Side:
    """The sources or the targets: what they are called, and where they join the graph."""

    names: Any  # an Arrow array
    seeds: Seeds

    @classmethod
    def of(cls, graph: Graph, places: Places, arriving: bool) -> "Side":
        """Hold the read lock."""
        core = core_of(graph)
        if isinstance(places, Mapping):
            return cls(_column(list(places)), seeds_of(graph, places.values(), arriving))
        if isinstance(places, Iterable) and not isinstance(places, str | bytes):
            places = list(places)
        seeds, label = seeds_of(graph, places, arriving), core.labels.label
        if places is None:
            return cls(_column(core.labels.take(seeds.nodes)), seeds)
        names = [
            _point_name(place) if isinstance(place, Point) else label(int(seeds.nodes[first]))
            for place, first in zip(places, seeds.first.tolist(), strict=False)
        ]
        return cls(_column(names), seeds)

    def __len__(self) -> int:
        return self.seeds.place_count

    def bands(self, size: int) -> list["Side"]:
        """In runs of `size` places. Even no places make one band, so that there is a file."""
        stops: list[dict[int, list[tuple[int, float]]]] = [
            {} for _ in range(0, len(self) or 1, size)
        ]
        for edge, points in self.seeds.stops.items():
            for place, share in points:
                stops[place // size].setdefault(edge, []).append((place % size, share))
        bands = []
        for number, own in enumerate(stops):
            first = self.seeds.first[number * size : (number + 1) * size + 1]
            inside = slice(first[0], first[-1])
            seeds = Seeds(first - first[0], self.seeds.nodes[inside], self.seeds.costs[inside], own)
            # A slice would be pickled with all that it was cut from.
            bands.append(Side(pa.concat_arrays([self.names.slice(number * size, size)]), seeds))
        return bands

    def digest(self) -> str:
        names = np.frombuffer(repr((self.names.to_pylist(), self.seeds.stops)).encode(), np.uint8)
        return _digest(names, self.seeds.first, self.seeds.nodes, self.seeds.costs)


def _point_name(point: Point) -> str:
    return f"{point.x},{point.y}" if point.lat is None else f"{point.lat},{point.lon}"


def _column(names: list[Any]) -> Any:
    """Integers if all are, else text."""
    if all(isinstance(name, int | np.integer) and -(2**63) <= name < 2**63 for name in names):
        return pa.array(np.array(names, np.int64))
    texts = (str(name).encode(errors="backslashreplace") for name in names)
    return pa.array(texts, pa.string(), size=len(names))


def network_digest(graph: Graph) -> str:
    core = core_of(graph)
    return _digest(np.array([graph.directed, core.store.node_count]), *core.store.columns())


def _digest(*arrays: Any) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(len(array).to_bytes(8, "little"))
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


class Blocks:
    """The job. Blocks are numbered row by row, and a task's result is a Parquet file."""

    def __init__(
        self, graph: Graph, rows: list[Side], columns: list[Side], method: str, indexed: bool
    ) -> None:
        """`graph` is a snapshot. `method` is for `distance_matrix`, if there is no index."""
        self.graph, self.rows, self.columns, self.method = graph, rows, columns, method
        self.index = Follower(graph, warn=False) if indexed else None

    def __reduce__(self) -> tuple[Any, ...]:
        return Blocks, (self.graph, self.rows, self.columns, self.method, self.index is not None)

    def prepare(self) -> None:
        """Find out here, once, if there is an index. Its order then goes with the graph."""
        if self.index and not self.index.metric():
            self.index = None

    def __len__(self) -> int:
        return len(self.rows) * len(self.columns)

    def sides(self, block: int) -> tuple[Side, Side]:
        row, column = divmod(block, len(self.columns))
        return self.rows[row], self.columns[column]

    def __call__(self, block: int) -> bytes:
        sources, targets = self.sides(block)
        if self.index and (metric := self.index.metric()):
            costs = swept_matrix(self.graph, metric, sources.seeds, targets.seeds, all_cores=False)
        else:
            costs = searched_matrix(self.graph, sources.seeds, targets.seeds, self.method)
        rows, columns = (np.arange(count, dtype=np.int32) for count in costs.shape)
        table = pa.table(
            {
                "source": _named(np.repeat(rows, len(columns)), sources.names),
                "target": _named(np.tile(columns, len(rows)), targets.names),
                "cost": costs.ravel(),
            }
        )
        sink = pa.BufferOutputStream()
        pq.write_table(
            table, sink, use_dictionary=["source", "target"], store_schema=False, compression="zstd"
        )
        return bytes(sink.getvalue())


def _named(positions: Any, names: Any) -> Any:
    """Parquet stores a column as codes into its distinct values, so they are never spelt out."""
    distinct = names.dictionary_encode()
    return pa.DictionaryArray.from_arrays(
        np.asarray(distinct.indices)[positions], distinct.dictionary
    )
