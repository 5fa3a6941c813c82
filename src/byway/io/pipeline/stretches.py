"""From lines on a map to a network: stretches that run from one junction to the next."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.geometry import Coordinates, Geometry
from byway.graph.labels import Labels
from byway.graph.parts import Attributes, Parts


@dataclass
class Stretches:
    """The last six arrays have a row for each stretch, in the order of the lines."""

    ids: NDArray[np.int64]  # of the junctions, rising
    geometry: Geometry
    sources: NDArray[Any]
    targets: NDArray[Any]
    lines: NDArray[Any]  # the line that it is part of
    lengths: NDArray[np.float64]
    shapes: Ragged  # all its points, ends included
    spans: NDArray[Any]  # the rows of its first and its last vertex among those given

    def edges(
        self, forward: NDArray[np.float64], backward: NDArray[np.float64]
    ) -> tuple[Parts, NDArray[np.intp]]:
        """An edge for each weight that is not NaN, and the stretch of each edge."""
        weights = np.column_stack((forward, backward))
        stretch, against = np.nonzero(~np.isnan(weights))
        ends = np.column_stack((self.sources, self.targets))
        bends = turned(self.geometry.bends.take(stretch), against == 1)
        geometry = Geometry(self.geometry.positions, bends, self.geometry.geographic)
        sources, targets = ends[stretch, against], ends[stretch, 1 - against]
        parts = Parts(Labels(self.ids), sources, targets, weights[stretch, against])
        parts.attributes = Attributes(geometry=geometry)
        return parts, stretch


def turned(rows: Ragged, which: NDArray[np.bool_]) -> Ragged:
    """With the chosen rows back to front."""
    owner, places = rows.owners(), np.arange(len(rows.values))
    mirrored = (rows.first[:-1] + rows.first[1:] - 1)[owner] - places
    return Ragged(rows.values.take(np.where(which[owner], mirrored, places), axis=0), rows.first)


def split_at_junctions(
    ids: NDArray[np.int64], points: Coordinates, lines: NDArray[Any], geographic: bool = True
) -> Stretches:
    """The arrays have a row for each vertex of each line; vertices with one id are one place.

    A junction is an end of a line, or a place that lines pass twice. A NaN point is a gap.
    """
    repeated = np.zeros(len(ids), bool)
    repeated[1:] = (ids[1:] == ids[:-1]) & (lines[1:] == lines[:-1])
    known = ~np.isnan(points[:, 0])
    piece = np.cumsum(~known | (np.diff(lines, prepend=-1) != 0))
    kept = np.flatnonzero(known & ~repeated)
    opens, closes = (np.diff(piece[kept], **{side: -1}) != 0 for side in ("prepend", "append"))
    joined = ~(opens & closes)
    kept, opens, closes = kept[joined], opens[joined], closes[joined]
    ids, points = ids[kept], points.take(kept, axis=0)

    distinct, place, visits = np.unique(ids, return_inverse=True, return_counts=True)
    junction = opens | closes | (visits[place] > 1)
    is_node = np.zeros(len(distinct), bool)
    is_node[place[junction]] = True
    slot = (np.cumsum(is_node) - 1)[place]
    positions = np.empty((int(is_node.sum()), 2))
    positions[slot[junction]] = points[junction]

    starts, ends = np.flatnonzero(junction & ~closes), np.flatnonzero(junction & ~opens)
    bends = Ragged.from_lengths(points.compress(~junction, axis=0), ends - starts - 1)
    geometry = Geometry(positions, bends, geographic)
    sources, targets = slot[starts], slot[ends]
    shapes = geometry.lines(np.arange(len(starts)), sources, targets)
    lengths = geometry.lengths(shapes)
    spans = np.column_stack((kept[starts], kept[ends]))
    owners = lines[spans[:, 0]]
    return Stretches(distinct[is_node], geometry, sources, targets, owners, lengths, shapes, spans)
