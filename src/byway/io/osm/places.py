"""Points of interest become tags of the streets that pass them."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from byway.graph.columns import Ragged, Words
from byway.graph.geometry import EARTH_RADIUS, Coordinates
from byway.io.osm.extract import PLACE_KEYS, Extract, Tags, unescape

PASSING_METRES = 25.0  # every street this near gets the tag
SERVING_METRES = 100.0  # failing that, the nearest street within this distance


def kinds_of(tags: Tags) -> set[str]:
    """`amenity=pharmacy` gives pharmacy. A bare `shop=yes` gives shop."""
    return {
        key if kind == "yes" else kind
        for key in PLACE_KEYS
        if key in tags
        for kind in map(str.strip, unescape(tags[key]).split(";"))
        if kind not in ("", "no")
    }


def street_tags(
    found: Extract, way_kinds: dict[int, set[str]], streets: Ragged, open_to: NDArray[np.bool_]
) -> Words:
    """A row for each of the streets. Only those that are `open_to` places get tags."""
    kinds, shapes = _places(found, way_kinds)
    candidates = np.flatnonzero(open_to)
    if not len(shapes) or not len(candidates):
        return Words()
    place, street = _nearby(shapes, _lines(streets.take(candidates)))
    words = Words.from_rows(map(sorted, kinds))
    codes = words.codes.take(place)
    used, code = np.unique(codes.values, return_inverse=True)
    if not len(used):
        return Words()
    pairs = np.unique(candidates[street][codes.owners()] * len(used) + code)
    row, code = np.divmod(pairs, len(used))
    rows = Ragged.from_lengths(code.astype(np.int32), np.bincount(row))
    return Words([words.vocabulary[word] for word in used.tolist()], rows)


def _mercator(points: Coordinates) -> Coordinates:
    """Keeps shapes true at any size of map. At height y, a metre measures cosh(y / radius)."""
    east, north = np.radians(points).T
    return EARTH_RADIUS * np.column_stack((east, np.arcsinh(np.tan(north.clip(-1.55, 1.55)))))


def _lines(rows: Ragged) -> Any:
    return shapely.linestrings(_mercator(rows.values), indices=rows.owners())


def _places(found: Extract, way_kinds: dict[int, set[str]]) -> tuple[list[set[str]], Any]:
    """The kinds and the shape of each place."""
    nodes = [(kinds_of(tags), point) for _, tags, point in found.nodes]
    nodes = [(kinds, point) for kinds, point in nodes if kinds and not np.isnan(point[0])]
    points = shapely.points(_mercator(np.array([point for _, point in nodes]).reshape(-1, 2)))

    areas = [(kinds, [way]) for way, kinds in way_kinds.items()]
    for tags, ids in found.areas if len(found.way_ids) else ():
        ways = found.way_ids.searchsorted(ids)
        areas.append((kinds_of(tags), ways[found.way_ids.take(ways, mode="clip") == ids].tolist()))
    drawn, shapes = _areas(found.vertices, [ways for _, ways in areas])
    kinds = [kinds for kinds, _ in nodes] + [areas[area][0] for area in drawn]
    return kinds, np.concatenate((points, shapes))


def _areas(vertices: Ragged, outlines: list[list[int]]) -> tuple[list[int], Any]:
    """Which outlines can be drawn, and their shapes. One that does not close stays a line."""
    area = np.repeat(np.arange(len(outlines)), [len(ways) for ways in outlines])
    rows = vertices.take(np.array([way for ways in outlines for way in ways], np.int64))
    owner, corners = rows.owners(), rows.values["point"]
    known = ~np.isnan(corners[:, 0])
    lengths = np.bincount(owner[known], minlength=len(area))
    if not (is_line := lengths > 1).any():
        return [], np.empty(0, object)
    lines = _lines(Ragged.from_lengths(corners[known & is_line[owner]], lengths[is_line]))
    drawn, area = np.unique(area[is_line], return_inverse=True)
    borders = shapely.multilinestrings(lines, indices=area)
    enclosed = _enclosed(borders)
    return drawn.tolist(), np.where(shapely.is_empty(enclosed), borders, enclosed)


def _enclosed(borders: Any) -> Any:
    try:
        return shapely.build_area(borders)
    except shapely.errors.GEOSException:  # an outline crosses itself
        return (
            borders
            if len(borders) == 1
            else np.concatenate([_enclosed(half) for half in np.array_split(borders, 2)])
        )


def _nearby(places: Any, streets: Any) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Pairs of a place and a street that gets its tags."""
    tree = shapely.STRtree(streets)
    metre = np.cosh(shapely.bounds(places)[:, 1] / EARTH_RADIUS)
    place, street = tree.query(places, "dwithin", PASSING_METRES * metre)
    remote = np.flatnonzero(np.bincount(place, minlength=len(places)) == 0)
    (far, nearest), gaps = tree.query_nearest(
        places[remote], SERVING_METRES * metre.max(), return_distance=True
    )
    served = gaps <= SERVING_METRES * metre[remote[far]]
    return np.append(place, remote[far[served]]), np.append(street, nearest[served])
