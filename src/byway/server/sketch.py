"""A box of the network as lines on a square of pixels, with no more detail than those can show.

Points in one cell of a grid merge. A line that shrinks to one cell is left out, and so is one that
repeats another, like the second direction of a street. The grid coarsens until few enough lines
remain, so an answer's size is bounded whatever the box.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.graph import core_of
from byway.graph.parts import OPEN
from byway.graph.snapping import edge_index
from byway.server.atlas import Atlas, Box, Edges

SIZE = 1024
MARGIN = 48  # a wide stroke that runs just outside the square still shows in it
MOST_LINES = 25_000
MOST_NAMED = 800


class Selection(NamedTuple):
    """What a sketch needs of the graph, with the edges that matter most first."""

    box: Box
    edges: Edges
    lines: Ragged
    values: NDArray[Any]


class Sketcher:
    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._ranks = self._rank_by_speed()

    def _rank_by_speed(self) -> NDArray[np.int8]:
        """By edge id: 2 for the fastest roads, 1 for fast ones, 0 for the rest. A last 0 stands
        for edges that are added later."""
        atlas, weights = self._atlas, self._atlas.file_weights
        ranks = np.zeros(len(weights) + 1, np.int8)
        if atlas.coordinates in ("geographic", "planar"):
            with np.errstate(all="ignore"):
                speeds = edge_index(atlas.graph).lengths[: len(weights)] / weights
            known = np.flatnonzero(np.isfinite(speeds) & (speeds > 0))
            if len(known):
                usual = np.percentile(speeds[known], 35)
                ranks[known] = np.digitize(speeds[known] / usual, (1.3, 2.2))
        return ranks

    def select(self, box: Box, costs: NDArray[np.float64] | None = None) -> Selection:
        """Hold the read lock. With `costs`, by node slot, it takes only the open edges that can
        be reached, and an edge's value is the cost of its farther end in place of its rank."""
        atlas = self._atlas
        west, south, east, north = box
        across, down = (east - west) * MARGIN / SIZE, (north - south) * MARGIN / SIZE
        edges = atlas.within((west - across, south - down, east + across, north + down))
        if costs is None:
            values = self._ranks.take(edges, mode="clip")
            order = np.argsort(-values, kind="stable")
        else:
            sources, targets, _, states = core_of(atlas.graph).store.columns(edges)
            values = np.where(states == OPEN, np.maximum(costs[sources], costs[targets]), np.inf)
            order = np.argsort(values, kind="stable")[: np.isfinite(values).sum()]
        return Selection(box, edges[order], atlas.lines(edges[order]), values[order])

    def draw(self, selection: Selection) -> dict[str, Any]:
        """The slow part, which needs no lock: an edge's name never changes."""
        (west, south, east, north), edges, lines, values = selection
        x, y = lines.values.T
        if self._atlas.coordinates == "geographic":
            y, south, north = _mercator(y), _mercator(south), _mercator(north)
        shares = (x - west) / max(east - west, 1e-100), (north - y) / max(north - south, 1e-100)
        pixels = np.rint(np.clip(np.column_stack(shares) * SIZE, -(2**29), 2**29))
        rows, lines = _thinned(Ragged(pixels.astype(np.int64), lines.first))
        flat, name_of = (
            lines.values.ravel().tolist(),
            core_of(self._atlas.graph).attributes.names.word,
        )
        return {
            "size": SIZE,
            "lines": [flat[start:end] for start, end in pairwise((2 * lines.first).tolist())],
            "values": values[rows].tolist(),
            "names": list(map(name_of, edges[rows].tolist())) if len(rows) <= MOST_NAMED else None,
        }


def _mercator(latitude: Any) -> Any:
    return np.arcsinh(np.tan(np.radians(np.clip(latitude, -89.9, 89.9))))


def _cells(points: NDArray[np.int64], side: int) -> NDArray[np.int64]:
    x, y = (points // side).T
    numbers: NDArray[np.int64] = (x << 31) + y
    return numbers


def _thinned(lines: Ragged) -> tuple[NDArray[np.intp], Ragged]:
    """The rows that remain, of which earlier ones win, and their simplified lines."""
    side, rows = 1, np.arange(lines.row_count)
    starts, ends = lines.first[:-1], lines.first[1:] - 1
    # Two points stand for the middle, so that a line and its reverse have the same outline.
    marks = starts, ends, (starts + ends) // 2, (starts + ends + 1) // 2
    while True:
        start, end, before, after = (_cells(lines.values[at[rows]], side) for at in marks)
        low, high = np.minimum(start, end), np.maximum(start, end)
        outline = (low * 1_000_003 + high) * 2_654_435_761 + before + after  # a hash; it may wrap
        visible = np.flatnonzero((start != end) | (start != before))
        rows = rows[np.sort(visible[np.unique(outline[visible], return_index=True)[1]])]
        if len(rows) <= MOST_LINES:
            break
        side *= 2
    kept = lines.take(rows)
    # A cell's first point stands for it, so lines still meet, and main roads keep their course.
    _, first, cell = np.unique(_cells(kept.values, side), return_index=True, return_inverse=True)
    needed = np.diff(_cells(kept.values, 2 * side), prepend=0) != 0
    needed[kept.first[:-1]] = needed[kept.first[1:] - 1] = True
    lengths = np.bincount(kept.owners()[needed], minlength=len(rows))
    return rows, Ragged.from_lengths(kept.values[first[cell[needed]]], lengths)
