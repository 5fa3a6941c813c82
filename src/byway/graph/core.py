"""`Core`: everything that a graph holds, for Byway's own code. `Graph` is the user's view of it."""

import copy
import math
import operator
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.geo.sphere import Coordinates
from byway.graph._lock import Editing, Reading, ReadWriteLock, Writing
from byway.graph._store import Store
from byway.graph.arrays import CLOSED, OPEN, REMOVED, GraphArrays
from byway.graph.build import checked_edges
from byway.graph.columns import Ragged
from byway.graph.edge_rows import StoredEdge
from byway.graph.edges import Edge
from byway.graph.restoring import restore
from byway.graph.saved_index import SavedIndex
from byway.graph.turns._edge_based import EdgeBasedGraph
from byway.graph.turns.banned_sequences import automaton_of
from byway.graph.validation import as_integers, check_size
from byway.stages import stage

# These calls undo the edits of a scenario, when they are made from the last to the first.
UndoLog = list[Callable[[], object]]


class Core:
    """A graph's store, labels, attributes and turns, and the lock that guards them.

    Only `scenario` and pickling take the lock themselves. The caller holds `reading` for a query
    and `editing` for an edit. `writing` is `editing` without the check for another thread's
    scenario.
    """

    saved: SavedIndex | None = None  # of the file that the graph was read from
    saved_store: Store | None = None  # the searched store, if it was taken from that file
    is_indexed = False  # Once it has had a Router, a `.byway` file of it keeps the index.

    def __init__(self, arrays: GraphArrays) -> None:
        """The core takes over the labels, attributes and turns. Nothing else may keep them."""
        self.cache: dict[Hashable, Any] = {}  # workspaces and indexes that are kept with the graph
        edges, self.saved = checked_edges(arrays), arrays.saved
        if restored := restore(arrays, edges):
            self.store, self.cache[EdgeBasedGraph] = restored
            self.saved_store, self.is_indexed = (restored.edge_based or restored).store, True
        else:
            self.store = Store(bool(arrays.directed), len(arrays.labels), *edges)
        self.labels, self.attributes = arrays.labels, arrays.attributes
        self.metadata, self.turns = arrays.metadata, arrays.turns
        self.directed = bool(arrays.directed)
        self._lock = ReadWriteLock(self.saved.check_unchanged if self.saved else None)
        self.reading: AbstractContextManager[None] = Reading(self._lock)
        self.writing: AbstractContextManager[None] = Writing(self._lock)
        self.editing: AbstractContextManager[None] = Editing(self._lock)
        self.timing = arrays.timing
        # These are the edges that are open only at certain times, with the seconds that they take.
        conditions = None if self.metadata.departure else self.attributes.conditions
        self.dormant: dict[int, float] = dict(conditions.dormant.tolist()) if conditions else {}
        self._undo: UndoLog | None = None  # of the innermost open scenario

    @property
    def base(self) -> "Core":
        """The core that takes the edits: this one, unless it is a `CostView` of another."""
        return self

    @property
    def has_base_rules(self) -> bool:
        """Whether it allows the same turns and has the same dormant edges as its `base`."""
        return True

    def arrays(self) -> GraphArrays:
        """Return the graph as arrays.

        The edge arrays are copies. The rest is shared, so the caller holds the read lock for as
        long as it uses the result.
        """
        sources, targets, weights, states = self.store.columns()
        return GraphArrays(
            self.labels,
            sources,
            targets,
            weights,
            directed=self.directed,
            states=states,
            attributes=self.attributes,
            metadata=self.metadata,
            turns=self.turns,
            timing=self.timing,
            saved=self.saved,
        )

    def copied_arrays(self) -> GraphArrays:
        """Return the graph as arrays from which an independent graph can be made."""
        arrays = self.arrays()
        return replace(
            arrays,
            labels=self.labels.copy(),
            attributes=copy.deepcopy(arrays.attributes),
            metadata=copy.deepcopy(self.metadata),
            turns=self.turns.copy(),
        )

    def __reduce__(self) -> tuple[type["Core"], tuple[GraphArrays]]:
        with self.reading:
            return Core, (self.copied_arrays(),)

    @property
    def node_count(self) -> int:
        return len(self.labels) - len(self.labels.removed)

    def edge(self, edge: int) -> Edge:
        """Return the user's record of an edge, whose id has been checked."""
        source, target = map(self.labels.label, self.store.row(edge).ends)
        tags = frozenset(self.attributes.tags.row(edge))
        return Edge(edge, source, target, self.store.weight(edge), tags)

    def lines(self, edges: NDArray[np.int32]) -> Ragged:
        """Return all the points of each of these edges, from its source to its target."""
        return self.attributes.geometry.lines(edges, *self.store.columns(edges).ends)

    def edge_numbers(
        self, heading: str, edges: NDArray[np.integer] | None = None
    ) -> NDArray[np.float64] | None:
        """Return a column of the input, for these edges or for every id, with NaN in its gaps.

        Letter case is ignored. It is None if there is no such column of numbers.
        """
        column = self.attributes.edge_data.get(self._spelling_of(heading))
        if column is not None:
            edges = np.arange(self.store.id_count) if edges is None else edges
            numbers, stored = np.full(len(edges), np.nan), edges < len(column)
            with suppress(TypeError, ValueError):
                numbers[stored] = column[edges[stored]]
                return numbers
        return None

    def _spelling_of(self, heading: str) -> str:
        names = self.attributes.edge_data
        return next((name for name in names if str(name).casefold() == heading), heading)

    def edges_named(self, name: str) -> list[int]:
        """Return a street's edges, whatever the letter case and the kind of space between words."""
        names, words = self.attributes.names, name.casefold().split()
        longest = max(words, key=len, default="")  # Looking for it spares splitting most names.
        codes = [
            code
            for code, text in enumerate(names.vocabulary)
            if longest in text.casefold() and text.casefold().split() == words
        ]
        return [edge for edge in names.rows_with(codes).tolist() if self.store.exists(edge)]

    # Checking arguments

    def edge_id(self, edge: SupportsIndex) -> int:
        """Return the id as an `int`, or raise if the graph has no such edge."""
        try:
            number = operator.index(edge)
        except TypeError:
            raise InputError(
                f"an edge is named by its integer id, not {edge!r}; see edges_between()"
            ) from None
        if self.store.exists(number):
            return number
        if 0 <= number < self.store.id_count:
            raise InputError(f"edge {number} has been removed")
        raise InputError(f"there is no edge {number}; ids so far are below {self.store.id_count}")

    def edge_ids(self, edges: object) -> NDArray[np.int32]:
        """Return the ids as an array, or raise as `edge_id` does for the first bad one."""
        ids = as_integers(edges, "edge ids")
        if len(ids) and not (ids.min() >= 0 and ids.max() < self.store.id_count):
            self.edge_id(ids[(ids < 0) | (ids >= self.store.id_count)][0])  # This raises.
        checked = np.ascontiguousarray(ids, np.int32)
        if self.store.edge_count < self.store.id_count:
            removed = checked[self.store.columns(checked).states == REMOVED]
            if len(removed):
                raise InputError(f"edge {removed[0]} has been removed")
        return checked

    def turn_ids(self, before: int, after: int) -> tuple[int, int]:
        """Return the checked ids of two edges that make a turn."""
        before, after = self.edge_id(before), self.edge_id(after)
        self.check_turn(before, after, self.store.row(before), self.store.row(after))
        return before, after

    def check_turn(self, before: int, after: int, first: StoredEdge, second: StoredEdge) -> None:
        """Raise unless the edge `before`, with the row `first`, ends where `after` starts."""
        if not self.directed:
            raise InputError("turns need a directed graph, with an edge for each direction")
        if first.target != second.source:
            end, start = self.labels.label(first.target), self.labels.label(second.source)
            raise InputError(
                f"edges {before} and {after} make no turn: the first ends at {end!r}, "
                f"and the second starts at {start!r}"
            )

    def check_nonnegative(self, algorithm: str) -> None:
        """Raise if an open edge has a negative weight, and say that `algorithm` cannot take it."""
        if self.store.negative_count:
            rows = self.store.columns()
            edge = self.edge(int(np.flatnonzero((rows.weights < 0) & (rows.states == OPEN))[0]))
            raise InputError(
                f"{algorithm} needs weights from 0 up, but edge {edge.id} "
                f"({edge.source!r} to {edge.target!r}) has weight {edge.weight:g}"
            )

    # Editing. The caller has checked the arguments. In a scenario, each edit logs how to undo it.

    @contextmanager
    def scenario(self) -> Iterator[None]:
        """Undo on exit every edit made inside. This takes the write lock on entry and on exit."""
        steps: UndoLog = []
        with self.editing:
            outer, self._undo = self._undo, steps
            self._lock.reserve(True)
        try:
            yield
        finally:
            interruption = None
            # Ctrl-C must wait, since a scenario left open would refuse all later edits.
            while self._undo is not outer:
                try:
                    with self.writing:
                        self._roll_back(steps, outer)
                except KeyboardInterrupt as error:
                    interruption = error
            if interruption:
                raise interruption

    def _roll_back(self, steps: UndoLog, outer: UndoLog | None) -> None:
        self._undo = None
        try:
            while steps:
                steps.pop()()
        finally:
            self._undo = outer
            self._lock.reserve(outer is not None)

    def _log_undo_of(self, edge: int) -> None:
        if self._undo is not None:
            row = self.store.row(edge)
            self._undo.append(partial(self.store.update, edge, row.weight, row.state))

    def set_weight(self, edge: int, weight: float) -> None:
        self._log_undo_of(edge)
        if weight == math.inf and edge in self.dormant:
            self.store.update(edge, *self.closed_row(edge, self.store.row(edge).weight))
        else:
            self.store.set_weight(edge, weight)

    def closed_row(self, edge: int, weight: float) -> tuple[float, int]:
        """Return the weight and the state of an edge, which has this weight, once it is closed.

        A dormant edge is closed at an infinite weight. It gets a finite one when a user closes it,
        which shows that it is then closed at all times.
        """
        return self.dormant.get(edge, weight) if weight == math.inf else weight, CLOSED

    def reopened_row(self, edge: int, weight: float) -> tuple[float, int]:
        """Return the same for reopening it, which makes a dormant edge dormant again."""
        if edge in self.dormant and weight in (math.inf, self.dormant[edge]):
            return math.inf, CLOSED
        if weight == math.inf:
            raise InputError(f"edge {edge} has never had a finite weight; use set_weight()")
        return weight, OPEN

    def set_weights(self, edges: NDArray[np.int32], weights: NDArray[np.float64]) -> None:
        if self._undo is not None:
            rows = self.store.columns(edges)
            self._undo.append(partial(self.store.restore, edges.copy(), rows.weights, rows.states))
        self.store.set_weights(edges, weights)
        if self.dormant:
            for edge in self.dormant.keys() & edges[weights == math.inf].tolist():
                if self.store.weight(edge) == math.inf:
                    self.set_weight(edge, math.inf)

    def set_row(self, edge: int, weight: float, state: int) -> None:
        self._log_undo_of(edge)
        self.store.update(edge, weight, state)

    def set_state(self, edge: int, state: int) -> None:
        self.set_row(edge, self.store.row(edge).weight, state)

    def set_turn(self, before: int, after: int, cost: float) -> None:
        """Set a turn's cost. The edit log shows an edit to `after` that keeps its weight."""
        if self._undo is not None:
            self._undo.append(partial(self.set_turn, before, after, self.turns.cost(before, after)))
        row = self.store.row(after)
        self.store.update(after, row.weight, row.state)
        self.turns.set(before, after, cost)

    def set_edge_number(self, heading: str, edge: int, number: float) -> None:
        """Write one cell of a column of the input, such as an edge's capacity."""
        data, name = self.attributes.edge_data, self._spelling_of(heading)
        column: NDArray[Any] | None = data.get(name)
        key = Core.set_edge_number, name
        # The input's own array may be the user's too, or of integers, so the first edit copies it.
        if column is not None and edge < len(column) and self.cache.get(key) is data[name]:
            if self._undo is not None:
                self._undo.append(partial(column.put, edge, column[edge]))
        else:
            if self._undo is not None:
                self._undo.append(
                    partial(data.pop, name)
                    if column is None
                    else partial(data.update, {name: column})
                )
            numbers = self.edge_numbers(heading)
            if numbers is None:
                numbers = np.full(self.store.id_count, np.nan)
            data[name] = self.cache[key] = numbers
        data[name][edge] = number

    def add_node(self, node: Hashable) -> int:
        """Add a node unless it is there, and return its slot."""
        slot = self.labels.find(node)
        if slot < 0:
            check_size(nodes=len(self.labels) + 1)
            self.store.node_edited(len(self.labels) + 1)
            slot = self.labels.append(node)
            if self._undo is not None:
                self._undo.append(partial(self.set_node_removed, slot, True))
        elif slot in self.labels.removed:
            self.set_node_removed(slot, False)
        return slot

    def set_node_removed(self, slot: int, removed: bool) -> None:
        if self._undo is not None:
            self._undo.append(partial(self.set_node_removed, slot, not removed))
        self.store.node_edited(len(self.labels))
        self.labels.set_removed(slot, removed)

    def set_position(self, slot: int, position: Coordinates, is_new: bool = False) -> None:
        geometry = self.attributes.geometry
        if self._undo is not None:
            self._undo.append(partial(self.set_position, slot, geometry.at(np.array([slot]))[0]))
        geometry = geometry.with_position(slot, position, is_new)
        self.attributes = replace(self.attributes, geometry=geometry)


def edge_based_graph_of(core: Core) -> EdgeBasedGraph | None:
    """Return the up-to-date edge-based graph, or None if the graph has no turns.

    The caller holds the read lock, for this call and for as long as it uses the result. No edit can
    happen under that lock. So every thread that comes after an edit queues here, and none is still
    searching while the first one applies the edit to the edge-based graph.
    """
    if not core.turns:
        return None
    edge_based: EdgeBasedGraph | None = core.cache.get(EdgeBasedGraph)
    if edge_based is None or edge_based.version != core.store.version:
        with core.cache.setdefault(edge_based_graph_of, threading.Lock()):
            edge_based = core.cache.get(EdgeBasedGraph)
            if edge_based is None:
                with stage("Listing the turns"):
                    edge_based = EdgeBasedGraph(core.store, core.turns, automaton_of(core.turns))
                core.cache[EdgeBasedGraph] = edge_based
            elif edge_based.version != core.store.version:
                edge_based.catch_up()
    return edge_based


def searched_store(core: Core) -> Store:
    """Return the store that kernels search, which with turns is that of the edge-based graph."""
    edge_based = edge_based_graph_of(core)
    return core.store if edge_based is None else edge_based.store
