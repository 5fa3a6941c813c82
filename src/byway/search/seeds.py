"""Many places as the nodes at which their searches start or end.

`Trip` cuts edges for one pair of places. For many pairs the graph stays whole: a point in mid-edge
stands for the ends of its edges, each with the cost of the stretch between.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.graph.trip import Place, locate


class Seeds(NamedTuple):
    """Place i stands for the slots `nodes[first[i]:first[i + 1]]`, at those `costs`.

    `stops` maps an edge to the (place number, share of its length) of each point on it.
    """

    first: NDArray[np.int32]
    nodes: NDArray[np.int32]
    costs: NDArray[np.float64]
    stops: dict[int, list[tuple[int, float]]]

    @property
    def place_count(self) -> int:
        return len(self.first) - 1


def seeds_of(graph: Graph, places: Iterable[Place] | None, arriving: bool) -> Seeds:
    """The seeds of sources, or of targets if `arriving`. None is every node. Hold the read lock."""
    if places is None:
        slots = roster_of(graph.nodes).slots()
        return Seeds(np.arange(len(slots) + 1, dtype=np.int32), slots, np.zeros(len(slots)), {})
    if isinstance(places, str | bytes) or not isinstance(places, Iterable):
        what = "targets" if arriving else "sources"
        raise InputError(f"{what} must be a list of nodes or Points; for one, write [{places!r}]")
    first, nodes, costs = [0], [], []
    stops: dict[int, list[tuple[int, float]]] = {}
    for number, place in enumerate(places):
        slot, snap = locate(graph, place)
        if slot >= 0:
            nodes.append(slot)
            costs.append(0.0)
        for edge, share in snap._cuts if snap else ():
            stops.setdefault(edge, []).append((number, share))
            source, target, weight, _ = core_of(graph).store.row(edge)
            if arriving or not graph.directed:
                nodes.append(source)
                costs.append(weight * share)
            if not arriving or not graph.directed:
                nodes.append(target)
                costs.append(weight * (1 - share))
        first.append(len(nodes))
    return Seeds(
        np.array(first, np.int32), np.array(nodes, np.int32), np.array(costs, float), stops
    )


def along_one_edge(
    graph: Graph, sources: Seeds, targets: Seeds
) -> Iterator[tuple[int, NDArray[np.intp], NDArray[np.float64]]]:
    """The trips that pass no node, which seeds cannot show: (source, targets, costs) by number.

    The cost of such a trip is the lesser of this and the cost by way of the seeds.
    """
    for edge in sources.stops.keys() & targets.stops.keys():
        weight = core_of(graph).store.weight(edge)
        columns, shares = map(np.array, zip(*targets.stops[edge], strict=True))
        for row, share in sources.stops[edge]:
            ahead = shares - share if graph.directed else np.abs(shares - share)
            yield row, columns[ahead >= 0], weight * ahead[ahead >= 0] + 0.0
