"""`Graph`: nodes, edges and the edits to them."""

import copy
import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from threading import get_ident
from typing import Any, Self

import numpy as np

from byway.errors import BywayError, InputError
from byway.graph._lock import Reading, Turns, Writing
from byway.graph.build import as_tags, build_store, parts_from_arrays, parts_from_edges
from byway.graph.edges import Edge, Edges
from byway.graph.geometry import Coordinates, as_coordinates
from byway.graph.labels import Labels, Nodes, check_label
from byway.graph.limits import as_integers, as_weight, as_weights, check_size
from byway.graph.parts import OPEN, REMOVED, Parts


class Graph:
    """A weighted network that can be edited.

    A node is any hashable label. An edge has an integer id, given in order from 0 and never used
    again; parallel edges and loops are kept. A weight of `inf` means closed. An edit that fails
    changes nothing. Many threads may ask questions at once, and an edit waits for them.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1, {"cafe"})])
    >>> g.edge(1)
    Edge(id=1, source='b', target='c', weight=1.0, tags=frozenset({'cafe'}))
    """

    def __init__(self, directed: bool = True) -> None:
        nothing = np.empty(0, np.int32)
        self._adopt(Parts(Labels(), nothing, nothing, nothing, directed))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Sequence[Any]],
        directed: bool = True,
        nodes: Iterable[Hashable] | None = None,
        *,
        coordinates: Mapping[Any, Sequence[float]] | None = None,
        planar: bool = False,
    ) -> Self:
        """From `(source, target[, weight[, tags]])` rows; the weight defaults to 1.

        Nodes are ordered as in `nodes`, then as the edges first name them. `coordinates` maps a
        node to (longitude, latitude), or to (x, y) if `planar`.
        """
        return cls._from_parts(parts_from_edges(edges, directed, nodes, coordinates, planar))

    @classmethod
    def from_arrays(
        cls,
        sources: Any,
        targets: Any,
        weights: Any = None,
        directed: bool = True,
        node_count: int | None = None,
        *,
        coordinates: Any = None,
        planar: bool = False,
    ) -> Self:
        """From arrays with a row for each edge. Nodes are 0..n-1; `coordinates` is n × 2."""
        return cls._from_parts(
            parts_from_arrays(sources, targets, weights, directed, node_count, coordinates, planar)
        )

    @classmethod
    def _from_parts(cls, parts: Parts) -> Self:
        """The graph takes over the labels and attributes, so no other may go on using them."""
        graph = cls.__new__(cls)
        graph._adopt(parts)
        return graph

    def _adopt(self, parts: Parts) -> None:
        self._store = build_store(parts)
        self._labels, self._attributes, self._about = parts.labels, parts.attributes, parts.about
        turns = Turns()
        self._reading, self._writing = Reading(turns), Writing(turns)
        self._undo: list[Callable[[], object]] | None = None
        self._undo_thread = 0
        self._cache: dict[Any, Any] = {}  # workspaces and indexes that higher floors keep here

    def _parts(self) -> Parts:
        """The edge arrays are copies. The rest is shared, so hold `_reading` while using it."""
        sources, targets, weights, states = self._store.columns()
        return Parts(
            self._labels,
            sources,
            targets,
            weights,
            self.directed,
            states,
            self._attributes,
            self._about,
        )

    def copy(self) -> Self:
        """An independent graph with the same nodes, edge ids and closures."""
        return self._from_parts(self.__getstate__())

    def __getstate__(self) -> Parts:
        with self._reading:
            parts = self._parts()
            return replace(
                parts,
                labels=parts.labels.copy(),
                attributes=copy.deepcopy(parts.attributes),
                about=copy.deepcopy(parts.about),
            )

    def __setstate__(self, parts: Parts) -> None:
        self._adopt(parts)

    # Reading

    @property
    def directed(self) -> bool:
        return bool(self._store.directed)

    @property
    def nodes(self) -> Nodes:
        """The nodes as they are now. Result arrays follow this order."""
        with self._reading:
            return self._labels.nodes()

    @property
    def node_count(self) -> int:
        return len(self._labels) - len(self._labels.removed)

    @property
    def edge_count(self) -> int:
        """Closed edges count; removed ones do not."""
        return int(self._store.edge_count)

    def __contains__(self, node: object) -> bool:
        slot = self._labels.find(node)
        return slot >= 0 and slot not in self._labels.removed

    def edge(self, edge: int) -> Edge:
        with self._reading:
            edge = self._edge_id(edge)
            source, target = map(self._labels.label, self._store.row(edge)[:2])
            tags = frozenset(self._attributes.tags.row(edge))
            return Edge(edge, source, target, self._store.weight(edge), tags)

    def edges(self) -> Edges:
        """Every edge, by rising id."""
        with self._reading:
            return Edges(self._store, self._labels, self._attributes.tags)

    def edges_between(self, source: Hashable, target: Hashable) -> list[int]:
        """The ids of the edges from source to target, or either way if undirected, oldest first."""
        with self._reading:
            return self._store.edges_between(self._labels.slot(source), self._labels.slot(target))

    def edges_named(self, name: str) -> list[int]:
        """The ids of a street's edges. Letter case does not matter."""
        with self._reading:
            names, wanted = self._attributes.names, str(name).strip().casefold()
            codes = [
                code for code, word in enumerate(names.vocabulary) if word.casefold() == wanted
            ]
            return [edge for edge in names.rows_with(codes).tolist() if self._store.exists(edge)]

    def position(self, node: Hashable) -> tuple[float, float] | None:
        """(longitude, latitude), or (x, y) on a plane, or None if it is not known."""
        with self._reading:
            x, y = self._attributes.geometry.at(np.array([self._labels.slot(node)]))[0].tolist()
        return None if math.isnan(x) else (x, y)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<byway.Graph: {kind}, {self.node_count:,} nodes, {self.edge_count:,} edges>"

    def _repr_html_(self) -> str:
        from byway.graph.notebook import SHOWN_ROWS, table_html

        with self._reading:
            ids = (edge for edge in range(self._store.id_count) if self._store.exists(edge))
            edges = [self.edge(edge) for edge in islice(ids, SHOWN_ROWS)]
            rows = [(*edge[:4], ", ".join(sorted(edge.tags))) for edge in edges]
            return table_html(repr(self)[1:-1], Edge._fields, rows, self.edge_count)

    def _edge_id(self, edge: Any) -> int:
        try:
            number = operator.index(edge)
        except TypeError:
            raise InputError(
                f"an edge is named by its integer id, not {edge!r}; see edges_between()"
            ) from None
        if self._store.exists(number):
            return number
        if 0 <= number < self._store.id_count:
            raise InputError(f"edge {number} has been removed")
        raise InputError(f"there is no edge {number}; ids so far are below {self._store.id_count}")

    def _edge_ids(self, edges: Any) -> np.ndarray[Any, np.dtype[np.int32]]:
        ids = as_integers(edges, "edge ids")
        if len(ids) and not (ids.min() >= 0 and ids.max() < self._store.id_count):
            self._edge_id(ids[(ids < 0) | (ids >= self._store.id_count)][0])
        checked = np.ascontiguousarray(ids, np.int32)
        if self._store.edge_count < self._store.id_count:
            for edge in checked[self._store.columns(checked)[3] == REMOVED][:1]:
                self._edge_id(edge)
        return checked

    def _refuse_negative(self, who: str) -> None:
        """For algorithms that need weights from 0 up. `who` names the algorithm."""
        if self._store.negative_count:
            _, _, weights, states = self._store.columns()
            edge = self.edge(int(np.flatnonzero((weights < 0) & (states == OPEN))[0]))
            raise InputError(
                f"{who} needs weights from 0 up, but edge {edge.id} "
                f"({edge.source!r} to {edge.target!r}) has weight {edge.weight:g}"
            )

    # Editing

    def add_node(self, node: Hashable, position: Sequence[float] | None = None) -> None:
        """Add a node if it is not there. A `position` also moves one that is."""
        check_label(node)
        with self._editing():
            geographic = self._attributes.geometry.geographic
            at = None if position is None else as_coordinates([position], geographic, "a position")
            slot_count = len(self._labels)
            slot = self._add_node(node)
            if at is not None:
                self._place(slot, at[0], is_new=slot == slot_count)

    def remove_node(self, node: Hashable) -> None:
        """Remove a node and its edges."""
        with self._editing():
            slot = self._labels.slot(node)
            arcs = self._store.arcs(slot) + self._store.arcs(slot, True)
            # Newest first, so that each arc is the last of this node's block.
            for edge in sorted({edge for _, edge, _ in arcs}, reverse=True):
                self._set_state(edge, REMOVED)
            self._set_removed(slot, True)

    def add_edge(
        self,
        source: Hashable,
        target: Hashable,
        weight: float = 1.0,
        tags: Iterable[str] = (),
        *,
        name: str | None = None,
        bends: Sequence[Sequence[float]] | None = None,
    ) -> int:
        """Add an edge, and its ends if they are new. Returns its id.

        `name` is the street's, and `bends` are the points between the ends, from the source on.
        """
        check_label(source)
        check_label(target)
        weight, words = as_weight(weight), as_tags(tags) if type(tags) is not tuple or tags else []
        if not (name is None or isinstance(name, str)):
            raise InputError(f"a name must be text, not {name!r}")
        with self._editing():
            geometry = self._attributes.geometry
            points = () if bends is None else as_coordinates(bends, geometry.geographic, "bends")
            check_size(len(self._labels) + 2, self._store.id_count + 1)
            edge = self._store.new_edge(self._add_node(source), self._add_node(target))
            if words:
                self._attributes.tags.put(edge, words)
            if name:
                self._attributes.names.put(edge, [name])
            if len(points):
                geometry.bends.put(edge, points)
            self._set_weight(edge, weight)
            return edge

    def remove_edge(self, edge: int) -> None:
        with self._editing():
            self._set_state(self._edge_id(edge), REMOVED)

    def set_weight(self, edge: int, weight: float) -> None:
        """`inf` closes the edge, and any other weight opens it."""
        with self._editing():
            self._set_weight(self._edge_id(edge), as_weight(weight))

    def set_weights(self, ids: Any, weights: Any) -> None:
        """`set_weight` for many edges, all or none. One number stands for every weight."""
        with self._editing():
            edges = self._edge_ids(ids)
            if np.isscalar(weights):
                weights = np.full(len(edges), as_weight(weights))
            if not hasattr(weights, "__len__") or len(weights) != len(edges):
                raise InputError(f"{len(edges):,} edge ids need as many weights, or a single one")
            values = as_weights(weights, lambda at: f"edge {edges[at]}")
            if self._undo is not None:
                rows = self._store.columns(edges)[2:]
                self._undo.append(partial(self._store.restore, edges.copy(), *rows))
            self._store.set_weights(edges, values)

    def close(self, edge: int) -> None:
        """Take an edge out of use. It keeps its id and remembers its weight."""
        with self._editing():
            self._set_weight(self._edge_id(edge), math.inf)

    def reopen(self, edge: int) -> None:
        """Give a closed edge the weight that it had. An open edge stays as it is."""
        with self._editing():
            edge = self._edge_id(edge)
            if self._store.row(edge)[2] == math.inf:
                raise InputError(f"edge {edge} has never had a finite weight; use set_weight()")
            self._set_state(edge, OPEN)

    @contextmanager
    def scenario(self) -> Iterator[Self]:
        """Undo, on the way out, every edit made inside. Scenarios nest.

        Other threads see the scenario's edits, and their own edits raise until it ends. The ids
        of edges added inside are not given out again.
        """
        with self._editing():
            outer, self._undo, self._undo_thread = self._undo, [], get_ident()
            steps = self._undo
        try:
            yield self
        finally:
            with self._writing:
                self._undo = None
                try:
                    while steps:
                        steps.pop()()
                finally:
                    self._undo = outer

    def _editing(self) -> Writing:
        if self._undo is not None and self._undo_thread != get_ident():
            raise BywayError("the graph cannot be edited while another thread is in a scenario")
        return self._writing

    # Each step below notes how to undo itself if a scenario is open.

    def _note_edge(self, edge: int) -> None:
        if self._undo is not None:
            self._undo.append(partial(self._store.update, edge, *self._store.row(edge)[2:]))

    def _set_weight(self, edge: int, weight: float) -> None:
        self._note_edge(edge)
        self._store.set_weight(edge, weight)

    def _set_state(self, edge: int, state: int) -> None:
        self._note_edge(edge)
        self._store.update(edge, self._store.row(edge)[2], state)

    def _add_node(self, node: Hashable) -> int:
        slot = self._labels.find(node)
        if slot < 0:
            check_size(nodes=len(self._labels) + 1)
            self._store.node_edited(len(self._labels) + 1)
            slot = self._labels.append(node)
            if self._undo is not None:
                self._undo.append(partial(self._set_removed, slot, True))
        elif slot in self._labels.removed:
            self._set_removed(slot, False)
        return slot

    def _set_removed(self, slot: int, removed: bool) -> None:
        if self._undo is not None:
            self._undo.append(partial(self._set_removed, slot, not removed))
        self._store.node_edited(len(self._labels))
        self._labels.set_removed(slot, removed)

    def _place(self, slot: int, position: Coordinates, is_new: bool = False) -> None:
        geometry = self._attributes.geometry
        if self._undo is not None:
            self._undo.append(partial(self._place, slot, geometry.at(np.array([slot]))[0]))
        self._attributes = replace(
            self._attributes, geometry=geometry.placed(slot, position, is_new)
        )


def require_graph(graph: object) -> None:
    if not isinstance(graph, Graph):
        raise InputError(
            f"expected a byway.Graph, not {type(graph).__module__}.{type(graph).__name__}; "
            "see byway.read and the byway.from_* functions"
        )
