"""Building a graph from a user's edges or arrays, and checking it on the way to the store.

Kernels check no bounds, so all arrays from outside must pass through `checked_edges`.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.errors import InputError
from byway.graph._store import Store
from byway.graph.arrays import CLOSED, OPEN, REMOVED, Attributes, GraphArrays
from byway.graph.columns import StringLists
from byway.graph.edge_rows import EdgeColumns
from byway.graph.geometry import Geometry, as_coordinates
from byway.graph.labels import Labels, check_label
from byway.graph.turns._edge_based import first_faulty_turn
from byway.graph.turns.turn_table import TurnTable, turn_keys
from byway.graph.validation import MAX_WEIGHT, as_integers, as_weights, check_size


def build_store(arrays: GraphArrays) -> Store:
    return Store(bool(arrays.directed), len(arrays.labels), *checked_edges(arrays))


def checked_edges(arrays: GraphArrays) -> EdgeColumns:
    """Check the edges and the turns, and return the edges as a store takes them."""
    node_count = len(arrays.labels)
    sources = as_integers(arrays.sources, "sources")
    targets = as_integers(arrays.targets, "targets")
    weights = as_weights(arrays.weights)
    states = np.zeros(len(sources), np.uint8) if arrays.states is None else arrays.states.copy()
    if not len(sources) == len(targets) == len(weights) == len(states):
        raise InputError(
            f"every edge needs a source, a target and a weight, but there are {len(sources):,} "
            f"sources, {len(targets):,} targets and {len(weights):,} weights"
        )
    check_size(node_count, len(sources))
    sources, targets = _as_slots(sources, node_count), _as_slots(targets, node_count)
    if states.max(initial=OPEN) > REMOVED:
        raise InputError("an edge is neither open, closed nor removed")
    if arrays.labels.removed:
        removed = list(arrays.labels.removed)
        if (states[np.isin(sources, removed) | np.isin(targets, removed)] != REMOVED).any():
            raise InputError("an edge ends at a removed node")
    states[(weights == np.inf) & (states == OPEN)] = CLOSED
    if arrays.turns:
        if not arrays.directed:
            raise InputError("turns need a directed graph, with an edge for each direction")
        _check_turns(arrays.turns, sources, targets)
    return EdgeColumns(sources, targets, weights, states)


def _are_below(numbers: NDArray[np.integer], count: int) -> bool:
    """Tell whether all the numbers lie in `range(count)`."""
    return not len(numbers) or bool(numbers.min() >= 0 and numbers.max() < count)


def _as_slots(ends: NDArray[np.integer], node_count: int) -> NDArray[np.int32]:
    if not _are_below(ends, node_count):
        edge = int(np.flatnonzero((ends < 0) | (ends >= node_count))[0])
        raise InputError(
            f"edge {edge} names node {ends[edge]}, but nodes run from 0 to {node_count - 1}"
        )
    return np.ascontiguousarray(ends, np.int32)


def _check_turns(turns: TurnTable, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> None:
    def check_meeting(keys: NDArray[np.int64]) -> None:
        if (row := first_faulty_turn(keys, sources, targets)) >= 0:
            before, after = divmod(int(keys[row]), 2**32)
            if not 0 <= before < len(sources) or after >= len(sources):
                raise InputError("a turn names an edge that does not exist")
            raise InputError(f"edges {before} and {after} do not meet, so make no turn")

    keys, costs = turns.merged()
    if not costs.min(initial=1) > 0 or (costs[costs > MAX_WEIGHT] < np.inf).any():
        raise InputError("a turn must cost from 0 up, or be banned with inf")
    if (np.diff(turns.sequences.first) < 3).any() or len(turns.local) > len(sources):
        raise InputError("a banned sequence needs three edges or more, and a local edge must exist")
    check_meeting(keys)
    edges, in_one_sequence = turns.sequences.values, np.diff(turns.sequences.owners()) == 0
    check_meeting(turn_keys(edges[:-1], edges[1:])[in_one_sequence])


def as_tags(tags: object) -> list[str]:
    """Return the distinct tags, sorted. A single string is one tag."""
    if tags is None:
        return []
    words = list(tags) if isinstance(tags, Iterable) and not isinstance(tags, str) else [tags]
    if not all(isinstance(word, str) for word in words):
        raise InputError(f"tags must be text, and {tags!r} is not")
    return sorted(set(cast("list[str]", words)))


def arrays_from_edges(
    edges: Iterable[Sequence[Any]],
    directed: bool,
    nodes: Iterable[Hashable] | None,
    coordinates: Mapping[Any, Sequence[float]] | None,
    planar: bool,
) -> GraphArrays:
    """Turn the arguments of `Graph.from_edges` into arrays."""
    slot_of: dict[Hashable, int] = {}

    def slot(label: Hashable) -> int:
        try:
            return slot_of[label]
        except (KeyError, TypeError):
            check_label(label)
            return slot_of.setdefault(label, len(slot_of))

    if nodes is not None:
        for label in nodes:
            slot(label)
    sources, targets, weights, tags = [], [], [], {}
    for number, edge in enumerate(edges):
        if isinstance(edge, str | bytes | set | Mapping) or not (
            hasattr(edge, "__len__") and 2 <= len(edge) <= 4
        ):
            raise InputError(
                f"edge {number} is {edge!r}; give (source, target[, weight[, tags]])",
            )
        sources.append(slot(edge[0]))
        targets.append(slot(edge[1]))
        weights.append(edge[2] if len(edge) > 2 else 1.0)
        if len(edge) > 3:
            tags[number] = as_tags(edge[3])

    labels = Labels(list(slot_of))
    attributes = Attributes(geometry=Geometry(geographic=not planar))
    if tags:
        attributes.tags = StringLists.from_rows(tags.get(edge, ()) for edge in range(len(sources)))
    if coordinates:
        positions = np.full((len(labels), 2), np.nan)
        positions[[labels.slot(label) for label in coordinates]] = as_coordinates(
            list(coordinates.values()), not planar, "coordinates"
        )
        attributes.geometry.positions = positions
    return GraphArrays(
        labels,
        np.array(sources, np.int32),
        np.array(targets, np.int32),
        as_weights(weights),
        directed,
        attributes=attributes,
    )


def arrays_from_columns(
    sources: ArrayLike,
    targets: ArrayLike,
    weights: Any,
    directed: bool,
    node_count: int | None,
    coordinates: ArrayLike | None,
    planar: bool,
) -> GraphArrays:
    """Turn the arguments of `Graph.from_arrays` into arrays. `checked_edges` checks the weights."""
    sources, targets = as_integers(sources, "sources"), as_integers(targets, "targets")
    geometry = Geometry(geographic=not planar)
    if coordinates is not None:
        geometry.positions = as_coordinates(coordinates, not planar, "coordinates")
    if node_count is None:
        highest = max((int(ends.max()) for ends in (sources, targets) if len(ends)), default=-1)
        node_count = max(highest + 1, len(geometry.positions))
    if not isinstance(node_count, int | np.integer) or node_count < 0:
        raise InputError(f"node_count must be a whole number from 0 up, not {node_count!r}")
    check_size(nodes=int(node_count))
    if coordinates is not None and len(geometry.positions) != node_count:
        raise InputError(f"there are {node_count} nodes but {len(geometry.positions)} coordinates")
    weights = np.ones(len(sources)) if weights is None else weights
    labels, attributes = Labels(range(node_count)), Attributes(geometry=geometry)
    return GraphArrays(labels, sources, targets, weights, directed, attributes=attributes)
