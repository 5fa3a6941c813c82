"""The places, addresses and towns of a map, each as one point, for geocoding."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.geo.sphere import Coordinates, unwrapped, wrapped
from byway.graph.columns import Ragged, StringLists
from byway.graph.map_attributes import Landmarks
from byway.io.osm import other_names
from byway.io.osm.extract import Extract
from byway.io.osm.outlines import known_points
from byway.io.osm.poi_tags import POI_KEYS, kinds_of
from byway.io.osm.tag_table import Tags, TagTable, stacked

_STRUCTURE_KEYS = ("bridge:name", "tunnel:name")
# An object with one of these keys is a landmark even without a name.
_ALWAYS = (*POI_KEYS, "healthcare", "addr:housenumber", *_STRUCTURE_KEYS)
# With one of these keys it needs a name, and one of the values if any are listed.
_IF_NAMED: dict[str, tuple[str, ...]] = {
    "place": (),
    "railway": ("station", "halt", "tram_stop"),
    "aeroway": ("aerodrome", "terminal"),
    "aerialway": ("station",),
    "public_transport": ("station",),
    "highway": ("bus_stop", "motorway_junction", "services", "rest_area"),
    "emergency": ("ambulance_station",),
    "natural": ("beach", "peak", "water", "bay", "cape", "wood", "saddle"),
    **dict.fromkeys(("historic", "office", "craft", "man_made", "landuse", "building"), ()),
}
KEYS = (*_ALWAYS, "name")  # Every landmark has one of these.
FURTHER_KEYS = ("name", "brand", *other_names.KEYS, *_IF_NAMED)


class _Columns(NamedTuple):
    """The text columns of `Landmarks`, in its order."""

    names: StringLists
    kinds: StringLists
    streets: StringLists
    numbers: StringLists
    towns: StringLists


def landmarks(extract: Extract) -> Landmarks:
    """Return the landmarks among the nodes, then the ways, then the multipolygons."""
    tables = extract.node_tags, extract.way_tags, extract.relation_tags
    chosen = [_landmark_rows(table) for table in tables]
    positions = _positions(extract, *chosen)
    by_table = [_columns(table.take(rows)) for table, rows in zip(tables, chosen, strict=True)]
    counts = [len(rows) for rows in chosen]
    columns = _Columns(*(stacked(column, counts) for column in zip(*by_table, strict=True)))

    kept = np.zeros(len(positions), bool)
    for column in (columns.names, columns.kinds, columns.numbers):
        kept[column.codes.owners()] = True
    kept &= ~np.isnan(positions[:, 0])
    kept[_repeated_structures(positions, columns)] = False
    return Landmarks(positions[kept], *(column.take(np.flatnonzero(kept)) for column in columns))


def _landmark_rows(tags: TagTable) -> NDArray[np.intp]:
    notable = tags.having(_IF_NAMED, _is_notable) & tags.having(["name"])
    return np.flatnonzero(notable | tags.having(_ALWAYS))


def _is_notable(key: str, value: str) -> bool:
    """Tell whether this tag makes a named object a landmark."""
    return key in _IF_NAMED and value != "no" and (not _IF_NAMED[key] or value in _IF_NAMED[key])


def _columns(tags: TagTable) -> _Columns:
    tag_sets, set_of = tags.distinct(
        ["name", "brand", *other_names.keys_in(tags), *_STRUCTURE_KEYS]
    )
    names = StringLists.from_rows(map(_names, tag_sets)).take(set_of)
    tag_sets, set_of = tags.distinct([*POI_KEYS, "healthcare", *_IF_NAMED, *_STRUCTURE_KEYS])
    # Each set of tags gets two rows: for an object without a name, and for one with a name.
    kinds = StringLists.from_rows(
        _kinds(each, named) for each in tag_sets for named in (False, True)
    )
    return _Columns(
        names=names,
        kinds=kinds.take(2 * set_of + tags.having(["name"])),
        streets=tags.first_values("addr:street", "addr:place"),
        numbers=tags.first_values("addr:housenumber"),
        towns=tags.first_values("addr:city"),
    )


def _structure_key(tags: Tags) -> str | None:
    """Return the key that names the object as a bridge or a tunnel, if it has one."""
    return next(filter(tags.get, _STRUCTURE_KEYS), None)


def _names(tags: Tags) -> list[str]:
    if structure := _structure_key(tags):
        return [tags[structure]]
    brands = map(str.strip, tags.get("brand", "").split(";"))
    return list(dict.fromkeys(filter(None, (tags.get("name"), *other_names.of(tags), *brands))))


def _kinds(tags: Tags, named: bool) -> list[str]:
    """Return the main kind first. Only a named object that is nothing else is a building."""
    if structure := _structure_key(tags):
        return [structure.removesuffix(":name")]
    notable = [key for key in _IF_NAMED if key in tags and _is_notable(key, tags[key])]
    if "building" in notable and (len(notable) > 1 or not named or kinds_of(tags)):
        notable.remove("building")
    settlement = ["place"] if "place" in notable else []
    return kinds_of(tags, [*settlement, *POI_KEYS, "healthcare", *notable])


def _repeated_structures(positions: Coordinates, columns: _Columns) -> list[int]:
    """Return the rows to drop so that a bridge or a tunnel of many ways is one landmark.

    The first row with each name is kept in each square of 0.01°, which is about 1 km.
    """
    names, kinds = columns.names, columns.kinds
    codes = [code for code, kind in enumerate(kinds.vocabulary) if kind in ("bridge", "tunnel")]
    rows = kinds.rows_with(codes).tolist()
    first = {(names.word(row), *positions[row].round(2)): row for row in reversed(rows)}
    return sorted(set(rows) - set(first.values()))


def _positions(
    extract: Extract, nodes: NDArray[np.intp], ways: NDArray[np.intp], relations: NDArray[np.intp]
) -> Coordinates:
    outlines = [extract.ways_of(relation) for relation in relations.tolist()]
    member_ways = np.array([way for outline in outlines for way in outline], int)
    by_way = known_points(extract.vertices.take(member_ways))
    by_relation = Ragged(by_way.values, by_way.first[np.cumsum([0, *map(len, outlines)])])
    return np.concatenate(
        (
            extract.nodes["point"][nodes],
            _middles(known_points(extract.vertices.take(ways))),
            _centres(by_relation),
        )
    )


def _centres(rows: Ragged) -> Coordinates:
    """Return the mean of each row's points, or NaN for an empty row."""
    owners, counts = rows.owners(), np.diff(rows.first)
    sums = [np.bincount(owners, axis, rows.row_count) for axis in rows.values.T]
    centres = np.column_stack(sums) / np.where(counts, counts, np.nan)[:, None]
    longitudes = rows.values[:, 0]
    across_180 = np.abs(longitudes - longitudes[rows.first[owners]]) > 180
    for row in np.unique(owners[across_180]).tolist():
        points = rows.row(row)
        centres[row] = unwrapped(points, points[0, 0]).mean(axis=0)
    return wrapped(centres).round(7)


def _middles(ways: Ragged) -> Coordinates:
    """Return the centre of each closed way, and the middle vertex of each open one."""
    middles = _centres(ways)
    rows = np.flatnonzero(np.diff(ways.first) > 2)
    first, last = ways.first[rows], ways.first[rows + 1] - 1
    is_open = (ways.values[first] != ways.values[last]).any(axis=1)
    middles[rows[is_open]] = ways.values[(first + last)[is_open] // 2]
    return middles
