"""`EdgeIndex`: a spatial index of a graph's edges, and the snapper that searches it."""

import copy
import math
import threading
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from byway.geo._box_tree import BoxTree
from byway.graph.arrays import REMOVED
from byway.graph.columns import Ragged
from byway.graph.core import Core
from byway.graph.graph import Graph, core_of, graph_over
from byway.graph.map_attributes import FERRY, MOTORWAY, TUNNEL
from byway.graph.restoring import geometry_checksum
from byway.graph.saved_index import SavedArrays, UnsavedArrays
from byway.graph.snapping._snapper import Snapper
from byway.graph.snapping.main_network import Ways, ways_of_edges
from byway.stages import stage

DEFAULT_MAX_METRES = 1000.0
MAX_SHIFT_METRES = 100.0  # A closure or a ban moves a point at most this much further off.
UNINDEXED_EDGES = 500  # Edges added later are tried one by one until there are this many.
# Such a road wins over an ordinary street only if it is nearer by this many metres. A tunnel runs
# under the houses, so their street is often farther off than it is beside a motorway.
PENALTIES = ((MOTORWAY, 25), (TUNNEL | FERRY, 40))
NEVER = 255  # The snapper passes over an edge that has this penalty.


class EdgeIndex:
    """A spatial index of a graph's edges. Edits do not outdate it: callers check the states."""

    def __init__(self, core: Core, saved: SavedArrays | None = None) -> None:
        self.store, self.turns = core.store, core.turns
        self.geometry = core.attributes.geometry
        self._base_ways: dict[object, Ways] = {}  # the latest of the base graph, by its version
        if saved is None:
            self._build()
        else:
            self._adopt(saved)
        on_globe = self.geometry.geographic
        self.default_max_distance = DEFAULT_MAX_METRES if on_globe else self._diagonal / 10
        # A move beyond this distance deserves a warning.
        self.far_distance = self.default_max_distance / 10
        self.max_shift = MAX_SHIFT_METRES
        if not on_globe and (self.lengths > 0).any():  # The unit may be far longer than a metre.
            self.max_shift = min(self.max_shift, float(np.median(self.lengths[self.lengths > 0])))
        self._snapper: tuple[object, Snapper] | None = None  # with the version that it is for
        self._snapper_lock = threading.Lock()

    def _build(self) -> None:
        lines = self.lines(np.arange(self.store.id_count, dtype=np.int32))
        self.lengths = self.geometry.lengths(lines)
        self.tree = BoxTree(lines.values, lines.first, self.geometry.geographic)
        self._diagonal = 0.0  # of a plane's edges
        if not self.geometry.geographic:
            points = lines.values[np.repeat(~np.isnan(self.lengths), np.diff(lines.first))]
            self._diagonal = math.hypot(*np.ptp(points, axis=0)) if len(points) else 0.0

    def _adopt(self, saved: SavedArrays) -> None:
        """Take what `to_saved` gave, or raise `ValueError`."""
        self.lengths, ways = saved["lengths"].view(np.float64), saved["ways"]
        (self._diagonal,) = saved["diagonal"].view(np.float64).tolist()
        if not len(self.lengths) == len(ways) <= self.store.id_count or not self._diagonal >= 0:
            raise ValueError("its boxes are not those of its edges")
        self.tree = BoxTree.from_saved(saved, len(self.lengths))
        if len(ways) == self.store.id_count and not self.turns.edited:
            self._base_ways[0, 0, bool(self.turns)] = ways

    def to_saved(self, core: Core) -> UnsavedArrays:
        """Return the index of a graph that has had no edge added, and the ways of its edges."""
        ways, diagonal = self._ways(core), np.array([self._diagonal])
        return {**self.tree.to_saved(), "lengths": self.lengths, "ways": ways, "diagonal": diagonal}

    def for_view(self, view: Core) -> "EdgeIndex":
        """Return an index for a view of this graph, which shares all that weights do not change."""
        index = copy.copy(self)
        index.store, index.turns, index._snapper = view.store, view.turns, None
        index._snapper_lock = threading.Lock()
        return index

    def lines(self, edges: NDArray[np.int32]) -> Ragged:
        return self.geometry.lines(edges, *self.store.columns(edges).ends)

    def within(self, west: float, south: float, east: float, north: float) -> NDArray[np.int32]:
        """Return the edges that may cross a box, by rising id.

        Among them may be edges that are removed or have no coordinates.
        """
        found = self.tree.within(west, south, east, north)
        if self.geometry.geographic and west < -180:
            found = np.union1d(found, self.tree.within(west + 360, south, east + 360, north))
        if self.geometry.geographic and east > 180:
            found = np.union1d(found, self.tree.within(west - 360, south, east - 360, north))
        return np.append(found, self._unindexed_edges())

    def all_lengths(self) -> NDArray[np.float64]:
        """Return the length of every edge so far, by id, or NaN where a position is unknown."""
        return np.append(self.lengths, self.geometry.lengths(self.lines(self._unindexed_edges())))

    def _unindexed_edges(self) -> NDArray[np.int32]:
        return np.arange(self.tree.indexed, self.store.id_count, dtype=np.int32)

    def snapper(self, core: Core) -> Snapper:
        """Return a snapper, which is made anew after any edit that changes the ways of edges."""
        version = self.store.structure_version, self.turns.ban_edits, bool(self.turns)
        if self._snapper is None or self._snapper[0] != version:
            with self._snapper_lock:
                if self._snapper is None or self._snapper[0] != version:
                    self._snapper = version, self._new_snapper(core)
        return self._snapper[1]

    def _new_snapper(self, core: Core) -> Snapper:
        ways = self._ways(core)
        road_flags = core.attributes.roads.flags[: len(ways)]
        penalties = np.zeros(len(ways), np.uint8)
        if self.geometry.geographic:
            for kinds, metres in PENALTIES:
                penalties[: len(road_flags)][road_flags & kinds != 0] = metres
        penalties[list(core.dormant)] = NEVER
        return Snapper(self.store, self.tree, self.geometry, ways, penalties, self.max_shift)

    def _ways(self, core: Core) -> Ways:
        """Return `ways_of_edges`, for which dormant edges join nothing."""
        base, is_shared = core.base, core.has_base_rules
        version = base.store.structure_version, base.turns.ban_edits, bool(core.turns)
        if is_shared and (ways := self._base_ways.get(version)) is not None:
            return ways
        if core.dormant:
            states = core.store.columns().states
            states[list(core.dormant)] = REMOVED
            core = Core(replace(core.arrays(), states=states))
        with stage("Finding the main network"):
            ways = ways_of_edges(core, np.nan_to_num(self.all_lengths()))
        if is_shared:
            self._base_ways.clear()
            self._base_ways[version] = ways
        return ways

    def rough_distance(self, x: float, y: float) -> float:
        """Return the distance to the nearest end of an edge, for errors about far points."""
        sources, targets, _, states = self.store.columns()
        ends = self.geometry.at(np.append(sources[states != REMOVED], targets[states != REMOVED]))
        distances = self.geometry.distances(np.tile([x, y], (len(ends), 1)), ends)
        return float(np.nanmin(distances, initial=math.inf))


def edge_index(graph: Graph) -> EdgeIndex:
    """Return the graph's index, which is built on first use. The caller holds the read lock."""
    core = core_of(graph)
    index: EdgeIndex | None = core.cache.get(EdgeIndex)
    if index is not None and index.geometry is core.attributes.geometry:
        unindexed = core.store.id_count - index.tree.indexed
        if not unindexed or unindexed <= min(UNINDEXED_EDGES, index.tree.indexed // 10):
            return index
    if core.base is not core:
        index = edge_index(graph_over(core.base)).for_view(core)
    else:
        with stage("Indexing the positions of the roads"):
            index = (None if index else _saved_index(core)) or EdgeIndex(core)
    core.cache[EdgeIndex] = index
    return index


def _saved_index(core: Core) -> EdgeIndex | None:
    """Return the index from the graph's file, unless a node has moved since it was saved."""
    saved, geometry = core.saved, core.attributes.geometry
    if (
        saved
        and core.saved_store
        and saved.geometry_checksum == geometry_checksum(geometry, len(core.labels))
    ):
        return saved.adopt("spatial", partial(EdgeIndex, core))
    return None
