"""What each edge is called and what kind of road it is, whoever travels on it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged, Words
from byway.graph.parts import Attributes
from byway.graph.roads import BRIDGE, FERRY, LINK, MOTORWAY, ROUNDABOUT, TUNNEL, Roads
from byway.io.osm.tags import Tags, TagTable

_KIND_KEYS = ("highway", "route", "junction", "bridge", "tunnel", "motorroad", "oneway")
KEYS = (*_KIND_KEYS, "name", "ref", "destination")


def describe(
    attributes: Attributes,
    tags: TagTable,
    way: NDArray[Any],
    against: NDArray[np.bool_],
    flags: NDArray[np.uint8],
) -> None:
    """Fills in names and roads. The arrays have a row for each edge: its way, whether it runs
    against that way, and the flags that depend on the traveller."""
    used, way = np.unique(way, return_inverse=True)
    tags = tags.take(used)
    sets, kind = tags.distinct(_KIND_KEYS)
    attributes.names = tags.words("name", "ref").take(way)
    attributes.roads = Roads(
        classes=Words.from_rows([road_class(each)] for each in sets).take(kind[way]),
        refs=tags.words("ref").take(way),
        destinations=_destinations(tags, way, against),
        flags=flags | np.array([flags_of(each) for each in sets], np.uint8)[kind[way]],
        structures=tags.words("bridge:name", "tunnel:name").take(way),
    )


def road_class(tags: Tags) -> str:
    return "ferry" if tags.get("route") == "ferry" else tags.get("highway") or "path"


def flags_of(tags: Tags) -> int:
    road = road_class(tags)
    return (
        LINK * road.endswith("_link")
        | ROUNDABOUT * (tags.get("junction") in ("roundabout", "circular"))
        | BRIDGE * (tags.get("bridge", "no") != "no")
        | TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
        | FERRY * (road == "ferry")
        | MOTORWAY * (road.startswith("motorway") or tags.get("motorroad") == "yes")
    )


def _destinations(tags: TagTable, way: NDArray[Any], against: NDArray[np.bool_]) -> Words:
    forward = tags.words("destination:forward", "destination", "destination:ref")
    backward = tags.words("destination:backward")
    vocabulary = [text.replace(";", ", ") for text in forward.vocabulary + backward.vocabulary]
    codes = np.append(forward.codes.values, backward.codes.values + len(forward.vocabulary))
    lengths = np.append(np.diff(forward.codes.first), np.diff(backward.codes.first))
    return Words(vocabulary, Ragged.from_lengths(codes, lengths)).take(way + against * len(tags))
