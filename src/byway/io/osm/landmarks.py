"""The places, addresses and towns of a map, each as one point."""

from collections.abc import Iterator

import numpy as np

from byway.graph.columns import Ragged, Words
from byway.graph.geometry import Coordinates
from byway.graph.roads import Landmarks
from byway.io.osm.extract import Extract
from byway.io.osm.outlines import known_points
from byway.io.osm.places import PLACE_KEYS, kinds_of
from byway.io.osm.tags import Tags, TagTable

# An object with one of these is a landmark even without a name.
_USEFUL = (*PLACE_KEYS, "healthcare", "addr:housenumber", "bridge:name", "tunnel:name")
# With one of these it needs a name, and one of the values if any are listed.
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
KEYS = (*_USEFUL, "name")
NAME_KEYS = ("name", "official_name", "short_name", "alt_name", "loc_name", "int_name", "name:en")
FURTHER_KEYS = (*NAME_KEYS, *_IF_NAMED, "brand")


def landmarks(found: Extract) -> Landmarks:
    nodes, ways, areas = map(_chosen, (found.node_tags, found.way_tags, found.relation_tags))
    outlines = [found.ways_of(area) for area in areas]
    rims = known_points(found.vertices.take(np.array([w for ways in outlines for w in ways], int)))
    first = rims.first[np.cumsum([0, *map(len, outlines)])]
    positions = np.concatenate(
        (
            found.nodes["point"][nodes],
            _middles(known_points(found.vertices.take(np.array(ways, int)))),
            _centres(Ragged(rims.values, first)),
        )
    )
    tables = (found.node_tags, nodes), (found.way_tags, ways), (found.relation_tags, areas)
    objects = [(table, row) for table, rows in tables for row in rows]
    columns: list[list[list[str]]] = [[], [], [], [], []]
    kept, seen = [], set()
    for at in np.flatnonzero(~np.isnan(positions[:, 0])).tolist():
        table, row = objects[at]
        tags = table.row(row)
        if structure := _structure(tags):
            # A bridge is many ways, and one landmark. A hundredth of a degree is about 1 km.
            if (key := (structure[0], *positions[at].round(2))) in seen:
                continue
            seen.add(key)
            words = [[structure[0]], [structure[1]], [], [], []]
        else:
            words = [list(dict.fromkeys(_names(tags))), _kinds(tags), *_address(tags)]
        if words[0] or words[1] or words[3]:
            kept.append(at)
            for column, cell in zip(columns, words, strict=True):
                column.append(cell)
    return Landmarks(positions[kept], *map(Words.from_rows, columns))


def _chosen(tags: TagTable) -> list[int]:
    useful = tags.having(lambda key, _: key in _USEFUL)
    notable = tags.having(_is_notable) & tags.having(lambda key, _: key == "name")
    return np.flatnonzero(useful | notable).tolist()  # type: ignore[no-any-return]


def _is_notable(key: str, value: str) -> bool:
    return key in _IF_NAMED and value != "no" and (not _IF_NAMED[key] or value in _IF_NAMED[key])


def _structure(tags: Tags) -> tuple[str, str] | None:
    """The name and the kind of the bridge or tunnel that a road passes."""
    kinds = (kind for kind in ("bridge", "tunnel") if tags.get(f"{kind}:name"))
    return next(((tags[f"{kind}:name"], kind) for kind in kinds), None)


def _names(tags: Tags) -> Iterator[str]:
    if tags.get("name"):
        yield tags["name"]
    for key in (*NAME_KEYS[1:], "brand"):
        yield from filter(None, map(str.strip, tags.get(key, "").split(";")))


def _kinds(tags: Tags) -> list[str]:
    notable = [key for key in _IF_NAMED if key in tags and _is_notable(key, tags[key])]
    if "building" in notable and (len(notable) > 1 or "name" not in tags or kinds_of(tags)):
        notable.remove("building")
    settlement = ["place"] * ("place" in notable)
    return kinds_of(tags, [*settlement, *PLACE_KEYS, "healthcare", *notable])


def _address(tags: Tags) -> list[list[str]]:
    street = tags.get("addr:street") or tags.get("addr:place")
    texts = street, tags.get("addr:housenumber"), tags.get("addr:city")
    return [[text] if text else [] for text in texts]


def _centres(rows: Ragged) -> Coordinates:
    """The mean of each row's points, or NaN."""
    owners, counts = rows.owners(), np.diff(rows.first)
    sums = [np.bincount(owners, axis, rows.row_count) for axis in rows.values.T]
    return (np.column_stack(sums) / np.where(counts, counts, np.nan)[:, None]).round(7)


def _middles(ways: Ragged) -> Coordinates:
    """The centre of a closed way, and a point half way along an open one."""
    spots = _centres(ways)
    rows = np.flatnonzero(np.diff(ways.first) > 2)
    first, last = ways.first[rows], ways.first[rows + 1] - 1
    is_open = (ways.values[first] != ways.values[last]).any(axis=1)
    spots[rows[is_open]] = ways.values[(first + last)[is_open] // 2]
    return spots
