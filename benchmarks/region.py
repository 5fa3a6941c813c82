"""A connected region of any size, made of copies of one city's roads on a square grid."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import osmium

JOINING_ROADS = 30  # between two neighbouring copies
MAIN_ROADS = ("primary", "secondary", "tertiary")


class City(NamedTuple):
    """Roads, their nodes and their turn restrictions, each numbered from 0, with tags as OPL."""

    positions: np.ndarray
    node_tags: list[str]
    ways: list[tuple[str, np.ndarray]]
    restrictions: list[tuple[str, list[tuple[str, int, str]]]]
    main_nodes: np.ndarray  # on main roads that may be driven both ways


def write_region(extract: Path, path: Path, side: int) -> None:
    """Write `side` × `side` copies of an extract's roads, with main roads between neighbours."""
    city = _read_city(extract)
    main = city.positions[city.main_nodes]
    cell = main.max(axis=0) - main.min(axis=0)
    cells = list(product(range(side), repeat=2))
    node_count, way_count = len(city.positions), len(city.ways)

    def first_node(row: int, column: int) -> int:
        return 1 + (row * side + column) * node_count

    def nodes(row: int, column: int):
        moved = (city.positions + cell * (column, row)).tolist()
        for id, (x, y) in enumerate(moved):
            yield f"n{first_node(row, column) + id} T{city.node_tags[id]} x{x:.7f} y{y:.7f}"

    def ways(row: int, column: int):
        for id, (tags, refs) in enumerate(city.ways, 1 + (row * side + column) * way_count):
            listed = ",n".join(map(str, (refs + first_node(row, column)).tolist()))
            yield f"w{id} T{tags} Nn{listed}"

    def joining_ways():
        ends = [
            (first_node(row, column) + leaving, first_node(*neighbour) + entering)
            for axis, pairs in enumerate(_outermost_pairs(city))
            for row, column in cells
            if (neighbour := (row + axis, column + 1 - axis)) in cells
            for leaving, entering in pairs
        ]
        for id, (leaving, entering) in enumerate(ends, 1 + len(cells) * way_count):
            yield f"w{id} Thighway=primary Nn{leaving},n{entering}"

    def restrictions(row: int, column: int):
        copy = row * side + column
        first = {"n": first_node(row, column), "w": 1 + copy * way_count}
        for id, (tags, members) in enumerate(city.restrictions, 1 + copy * len(city.restrictions)):
            listed = ",".join(f"{kind}{first[kind] + ref}@{role}" for kind, ref, role in members)
            yield f"r{id} T{tags} M{listed}"

    sections = [kind(*copy) for kind in (nodes, ways) for copy in cells]
    sections += [joining_ways(), *(restrictions(*copy) for copy in cells)]
    with osmium.SimpleWriter(osmium.io.File(path, "pbf,add_metadata=false")) as writer:
        for section in sections:
            if text := "".join(line + "\n" for line in section):
                osmium.apply(osmium.io.FileBuffer(text.encode(), "opl"), writer)


def _outermost_pairs(city: City) -> list[list[tuple[int, int]]]:
    """Return, eastwards and northwards, the last and the first main-road node of each strip."""
    pairs = []
    for along, across in ((0, 1), (1, 0)):
        ordered = city.main_nodes[np.argsort(city.positions[city.main_nodes, across])]
        strips = [
            strip[np.argsort(city.positions[strip, along])]
            for strip in np.array_split(ordered, JOINING_ROADS)
        ]
        pairs.append([(int(strip[-1]), int(strip[0])) for strip in strips])
    return pairs


def _read_city(extract: Path) -> City:
    numbers: dict[str, dict[int, int]] = {"n": {}, "w": {}}
    tagged, positions, ways, restrictions, main_nodes = {}, [], [], [], set()
    for element in osmium.FileProcessor(extract).with_locations():
        tags = element.tags
        if element.is_node() and len(tags):
            tagged[element.id] = _opl_tags(tags)
        elif element.is_way() and "highway" in tags:
            refs = []
            for node in element.nodes:
                if node.location.valid():
                    refs.append(numbers["n"].setdefault(node.ref, len(positions)))
                    if refs[-1] == len(positions):
                        positions.append((node.lon, node.lat))
            if len(refs) > 1:
                numbers["w"][element.id] = len(ways)
                ways.append((_opl_tags(tags), np.array(refs)))
                if tags["highway"] in MAIN_ROADS and tags.get("oneway", "no") == "no":
                    main_nodes.update(refs)
        elif element.is_relation() and tags.get("type") == "restriction":
            members = [
                (m.type, numbers.get(m.type, {}).get(m.ref), m.role) for m in element.members
            ]
            if all(ref is not None and role.isidentifier() for _, ref, role in members):
                restrictions.append((_opl_tags(tags), members))
    node_tags = [tagged.get(id, "") for id in numbers["n"]]
    return City(np.array(positions), node_tags, ways, restrictions, np.array(sorted(main_nodes)))


def _opl_tags(tags: osmium.osm.TagList) -> str:
    def escaped(text: str) -> str:
        return "".join(c if c.isalnum() or c in "_:;-." else f"%{ord(c):x}%" for c in text)

    return ",".join(f"{escaped(tag.k)}={escaped(tag.v)}" for tag in tags)
