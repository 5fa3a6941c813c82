"""What a tap or a drawn area may close, and what edits have closed or changed already."""

import math
from typing import Any

import numpy as np
import shapely

from byway.errors import InputError
from byway.present.maps.atlas import Atlas, Box, Edges, shapes_of
from byway.streets.roads import block_of, direction_of, street_of

HEADINGS = ("north", "east", "south", "west")


def _ids(edges: Any) -> Edges:
    return np.array(edges, np.int32)


def _placed(atlas: Atlas, edges: Edges) -> dict[str, Any]:
    """The middle of the longest edge, the bearing there, and the way that they lead in all."""
    geometry, lines = atlas.geometry, atlas.lines(edges)
    lengths = np.nan_to_num(geometry.lengths(lines), nan=-1)
    middle = geometry.part(lines.row(int(lengths.argmax())), 0.499, 0.501)
    squeeze = math.cos(math.radians(middle[0, 1])) if geometry.geographic else 1.0
    overall = np.nansum(lines.values[lines.first[1:] - 1] - lines.values[lines.first[:-1]], axis=0)
    bearing, heading = (
        math.degrees(math.atan2(east * squeeze, north)) % 360
        for east, north in (middle[-1] - middle[0], overall)
    )
    return {
        "position": middle.mean(axis=0).tolist(),
        "bearing": bearing,
        "heading": HEADINGS[round((heading if overall.any() else bearing) / 90) % 4],
    }


def _length(atlas: Atlas, edges: Edges) -> float | None:
    if atlas.coordinates == "layout":
        return None
    return float(np.nansum(atlas.geometry.lengths(atlas.lines(edges))))


def _choice(atlas: Atlas, scope: str, edges: Edges, length: float | None = None) -> dict[str, Any]:
    return {"scope": scope, "edges": edges.tolist(), "length": length, **_placed(atlas, edges)}


def _drawable(atlas: Atlas, edges: Edges) -> Edges:
    return edges[~np.isnan(atlas.geometry.lengths(atlas.lines(edges)))]


def nothing() -> dict[str, Any]:
    return {"choices": [], "features": []}


def road_at(atlas: Atlas, edge: int, limit: int) -> dict[str, Any]:
    """The choices at an edge. The first is the whole road from junction to junction; then come
    its two directions, if it has two, and its street, if that is more and has at most `limit`."""
    core, told = atlas.core, atlas.core.attributes
    edge = core.edge_id(edge)
    if not len(_drawable(atlas, _ids([edge]))):
        raise InputError(f"edge {edge} has no position")
    block, own = (_drawable(atlas, _ids(of(core, edge))) for of in (block_of, direction_of))
    other, length = np.setdiff1d(block, own), _length(atlas, own)
    choices = [_choice(atlas, "road", block, length)]
    if len(other):
        choices += [_choice(atlas, "direction", way, _length(atlas, way)) for way in (own, other)]
    street = _drawable(atlas, _ids(street_of(core, edge))) if told.names.word(edge) else block
    if len(block) < len(street) <= limit:
        choices.append(_choice(atlas, "street", street))
    return {
        "edge": edge,
        "name": told.roads.structures.word(edge) or told.names.word(edge),
        "kind": told.roads.classes.word(edge),
        "ref": (told.roads.refs.word(edge) or "").replace(";", ", ") or None,
        "choices": choices,
        "features": atlas.geojson(street if len(street) <= limit else block, limit)["features"],
    }


def roads_in(atlas: Atlas, outline: list[list[float]], limit: int) -> dict[str, Any]:
    """The one choice of an area: every edge that touches it. A finger's loop may cross itself."""
    area = shapely.make_valid(shapely.Polygon(outline), method="structure")
    if area.is_empty:
        return nothing()
    edges = atlas.within(area.bounds)
    shapely.prepare(area)
    edges = edges[shapely.intersects(area, shapes_of(atlas.lines(edges)))]
    if len(edges) > limit:
        raise InputError(
            f"that area holds {len(edges):,} edges and one edit takes {limit:,}; draw a smaller one"
        )
    if not len(edges):
        return nothing()
    return {
        "roads": len(_by_block(atlas, edges)),
        "choices": [_choice(atlas, "area", edges)],
        "features": atlas.geojson(edges, limit)["features"],
    }


def _by_block(atlas: Atlas, edges: Edges) -> list[Edges]:
    groups, left = [], set(edges.tolist())
    while left:
        groups.append(_ids(sorted(left.intersection(block_of(atlas.core, min(left))))))
        left.difference_update(groups[-1].tolist())
    return groups


def changes(atlas: Atlas, box: Box, limit: int) -> dict[str, Any]:
    """The edited roads in a box, biggest first, each closed, closed one way, or changed."""
    edges, found = atlas.within(box, only_changed=True), []
    edges = edges[np.argsort(-atlas.levels(edges), kind="stable")]
    groups = _by_block(atlas, edges[:limit])
    for group in sorted(groups, key=lambda group: -atlas.levels(group).max()):
        closed = atlas.closed(group)
        for part, describe in ((group[closed], _closure), (group[~closed], _reweighing)):
            if len(part):
                lines = atlas.lines(part)
                drawn = [lines.row(row) for row in range(len(part))]
                found.append({**describe(atlas, part), **_placed(atlas, part), "lines": drawn})
    return {"changes": found, "more": len(edges) > limit}


def _closure(atlas: Atlas, edges: Edges) -> dict[str, Any]:
    core, edge = atlas.core, int(edges[0])
    opposite = _ids(sorted({*block_of(core, edge)} - {*direction_of(core, edge)}))
    passable = len(opposite) and not atlas.closed(opposite).any()
    return {"kind": "half-closed" if passable else "closed"}


def _reweighing(atlas: Atlas, edges: Edges) -> dict[str, Any]:
    edge = int(edges[0])
    weight = atlas.core.store.weight(edge)
    before = atlas.file_weights.item(edge) if edge < len(atlas.file_weights) else 0.0
    factor = weight / before if 0 < before < math.inf else None
    return {"kind": "changed", "weight": weight, "factor": factor}
