"""Named attributes of edges and nodes, as GraphML, GeoJSON and NetworkX have them, into a graph.

`listing.py` goes the other way.
"""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.columns import Ragged, Words
from byway.graph.geometry import Coordinates, as_coordinates
from byway.graph.limits import as_weights
from byway.graph.parts import Parts
from byway.io._gather import gather_rows
from byway.io.options import NO_WEIGHTS, option

# The table reader's rules are imported where they are used, since they bring PyArrow with them.

_AXES = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))
_IDENTIFIERS = re.compile(r"(.*id|key|index|ref)", re.IGNORECASE)
_QUOTED = re.compile(r"'([^'\\]*)'|\"([^\"\\]*)\"")


@dataclass
class Records:
    """A list for each attribute, with None where it is absent. `name` puts a row into words."""

    columns: dict[Any, list[Any]]
    count: int
    name: Callable[[int], str]

    @classmethod
    def from_dicts(cls, rows: Iterable[dict[Any, Any]], name: Callable[[int], str]) -> "Records":
        return cls(*gather_rows(rows), name)

    def find(self, *names: str) -> Any:
        """The first of these attributes that there is, in any letter case, or None."""
        known = {str(key).casefold(): key for key in reversed(self.columns)}
        found = (name if name in self.columns else known.get(name.casefold()) for name in names)
        return next((key for key in found if key is not None), None)

    def numbers(self, key: Any, absent: float | None = None) -> NDArray[np.float64]:
        """Text is parsed. A value that is absent is an error unless `absent` stands for it."""
        values = self.columns[key]
        with suppress(TypeError, ValueError, OverflowError):
            numbers = np.fromiter(map(float, values), np.float64, len(values))
            if not np.isnan(numbers).any():
                return numbers
        numbers = np.array([_number(value) for value in values])
        for row in np.flatnonzero(np.isnan(numbers)).tolist():
            if not _is_absent(values[row]):
                raise InputError(
                    f"{key!r} of {self.name(row)} is {values[row]!r:.60}, not a number"
                )
            if absent is None:
                raise InputError(f"{self.name(row)} has no number for {key!r}")
            numbers[row] = absent
        return numbers

    def listing(self) -> str:
        return ", ".join(map(repr, list(self.columns)[:30])) or "none"

    def rest(self) -> dict[str, NDArray[Any]]:
        """The attributes that no one has taken, as arrays that give the same values back."""
        return {str(key): _as_array(values) for key, values in self.columns.items()}


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _is_absent(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in ("", "nan")
    return value is None or (isinstance(value, float) and math.isnan(value))


def _as_array(values: list[Any]) -> NDArray[Any]:
    kinds = set(map(type, values))
    if kinds in ({int}, {float}, {bool}):
        with suppress(OverflowError):
            return np.array(values, np.int64 if int in kinds else None)
    return np.fromiter(values, object, len(values))


def weight_attribute(edges: Records, weight: Any, fallback: bool = False) -> Any:
    """The attribute that the user named, else the one whose name says so, else None.

    Unless there is a `fallback`, None is not given while some attribute might be the weight.
    """
    if weight is False or not edges.count:
        return None
    if weight is not None:
        key = edges.find(weight) if isinstance(weight, str) else weight
        if key is None or key not in list(edges.columns):
            raise InputError(f"no edge has the attribute {weight!r}; they have {edges.listing()}")
        return key
    if "weight" in edges.columns:
        return "weight"
    from byway.io.tables.headings import _measure

    ranks = {key: rank for key in edges.columns if (rank := _measure(str(key)[:80])) is not None}
    if fallback:  # a map's `length` or `duration` is often set on a few lines only
        ranks = {key: rank for key, rank in ranks.items() if None not in edges.columns[key]}
    doubtful = [key for key, rank in ranks.items() if rank == min(ranks.values())]
    if len(doubtful) == 1:
        return doubtful[0]
    if not doubtful and not fallback:
        doubtful = [
            key
            for key, values in edges.columns.items()
            if not _IDENTIFIERS.fullmatch(str(key))
            and not any(isinstance(value, bool) or math.isnan(_number(value)) for value in values)
        ]
    if doubtful:
        raise InputError(
            f"which attribute is the weight? Choose from {', '.join(map(repr, doubtful[:30]))} "
            f"with {option('weight')}, or give {NO_WEIGHTS}"
        )
    return None


def take_weights(edges: Records, key: Any, parts: Parts) -> None:
    """The attribute stays among the others, unless it is the one that writers use."""
    if key is None:
        parts.weights = np.ones(edges.count)
        parts.about.notes.append("no attribute is the weight, so every edge has weight 1")
        return
    parts.weights = as_weights(edges.numbers(key), edges.name)
    parts.about.notes.append(f"the weight is {key!r}")
    if key == "weight":
        del edges.columns[key]
        return
    from byway.io.tables.headings import unit_of

    from_osmnx = {"length": "metres", "travel_time": "seconds"} if "osmid" in edges.columns else {}
    parts.about.unit = from_osmnx.get(key) or unit_of(str(key))


def take_origin(facts: dict[Any, Any], parts: Parts, weight: Any) -> bool | None:
    """Reads the attributes of the graph as a whole. Returns whether it is planar, if they say."""
    if isinstance(facts.get("weight_unit"), str) and weight == "weight":
        parts.about.unit = facts["weight_unit"]
    if isinstance(facts.get("credit"), str):
        parts.about.credit = facts["credit"]
    elif "streets_per_node" in facts or "OSMnx" in str(facts.get("created_with")):
        parts.about.credit = "© OpenStreetMap contributors, ODbL"
    if facts.get("crs"):
        return not re.search(r"\b(4326|4269|4258|crs84|longlat)\b", str(facts["crs"]).lower())
    return True if facts.get("planar") is True else None


def take_nodes(nodes: Records, parts: Parts, planar: bool | None) -> None:
    """`nodes` has a row for each slot."""
    positions, in_degrees = _take_positions(nodes, planar)
    if positions is not None:
        from byway.io.tables.positions import geometry_of

        planar = False if planar is None and in_degrees else planar
        positions = as_coordinates(positions, planar is False, "the nodes' coordinates")
        parts.attributes.geometry = geometry_of(positions, planar, parts.about.notes)
    parts.attributes.node_names = take_names(nodes, "name", "label")
    parts.attributes.node_data = nodes.rest()


def _take_positions(nodes: Records, planar: bool | None) -> tuple[Any, bool]:
    """A projected OSMnx graph has both kinds of coordinates, and its lines go with x and y."""
    for axes in _AXES[::-1] if planar else _AXES:
        keys = [nodes.find(axis) for axis in axes]
        if None not in keys:
            positions = np.column_stack([nodes.numbers(key, math.nan) for key in keys])
            for key in keys:
                del nodes.columns[key]
            return positions, axes[1] != "y"
    spots = nodes.columns.get("pos", ())
    if spots and all(isinstance(at, tuple | list | np.ndarray) and len(at) == 2 for at in spots):
        return nodes.columns.pop("pos"), False
    return None, False


def take_names(records: Records, *keys: str) -> Words:
    """OSMnx gives an edge that it merged from several streets a list of names."""

    def names(value: Any) -> list[str]:
        if isinstance(value, str) and value.startswith(("['", '["')) and value.endswith("]"):
            parts = ["".join(quoted) for quoted in _QUOTED.findall(value)]
            value = parts if str(parts) == value else value
        listed = value if isinstance(value, list | tuple) else [value]
        return [
            str(name)
            for name in listed
            if isinstance(name, str) or not _is_absent(name)
            if name != ""
        ]

    key = records.find(*keys)
    return Words() if key is None else Words.from_rows(map(names, records.columns.pop(key)))


def take_tags(edges: Records) -> Words:
    key = edges.find("tags")
    if key is None or any(isinstance(value, dict) for value in edges.columns[key]):
        return Words()
    from byway.io.cells import split_tags

    def tags(value: Any) -> list[str]:
        if isinstance(value, list | tuple | set | frozenset):
            return sorted(set(map(str, value)))
        return [] if _is_absent(value) else split_tags(str(value))

    return Words.from_rows(map(tags, edges.columns.pop(key)))


def take_edges(edges: Records, parts: Parts) -> None:
    """Call it after `take_nodes`, since lines are turned to start at their edge's source."""
    attributes = parts.attributes
    attributes.tags, attributes.names = take_tags(edges), take_names(edges, "name", "street")
    key = edges.find("geometry")
    if key is not None and attributes.geometry:
        lines = _as_lines(edges.columns[key])
        if lines is None:
            parts.about.notes.append(f"{key!r} is not used, since not all of it is plain lines")
        else:
            set_bends(lines, parts)
            del edges.columns[key]
    attributes.edge_data = edges.rest()


def _as_lines(values: list[Any]) -> Ragged | None:
    import shapely

    given = np.fromiter(
        (None if _is_absent(line) else line for line in values), object, len(values)
    )
    is_text = np.array([isinstance(line, str) for line in given], bool)
    # The parser recurses into collections, so it is given nothing but plain lines.
    if not all(text.lstrip()[:10].upper() == "LINESTRING" for text in given[is_text]):
        return None
    if not all(line is None or isinstance(line, shapely.LineString) for line in given[~is_text]):
        return None
    try:
        with np.errstate(all="ignore"):
            given[is_text] = shapely.from_wkt(given[is_text])
    except shapely.errors.GEOSException:
        return None
    return Ragged.from_lengths(shapely.get_coordinates(given), shapely.get_num_coordinates(given))


def set_bends(lines: Ragged, parts: Parts) -> None:
    """From each edge's whole line, which may have been drawn from either end."""
    from byway.io.tables.positions import bends_of, line_ends

    geometry = parts.attributes.geometry
    points: Coordinates = as_coordinates(lines.values, geometry.geographic, "the edges' lines")
    lines = Ragged(points, lines.first)
    (starts, ends), sources = line_ends(lines), geometry.at(parts.sources)
    geometry.bends = bends_of(
        lines, np.hypot(*(ends - sources).T) < np.hypot(*(starts - sources).T)
    )
