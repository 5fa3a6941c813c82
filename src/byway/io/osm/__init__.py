"""OpenStreetMap: the streets that a car, a bicycle or a walker may use, timed in seconds."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayWarning
from byway.graph.columns import Words
from byway.graph.parts import About, Parts
from byway.io.osm.extract import PLACE_KEYS, Extract, extract, parse_tags, unescape
from byway.io.osm.places import kinds_of, street_tags
from byway.io.osm.profiles import SPEED_KEYS, Profile, parse_duration, profile_named
from byway.io.pipeline.stretches import Stretches, split_at_junctions
from byway.io.source import Source

CREDIT = "© OpenStreetMap contributors, ODbL"
NO_STOPPING = ("motorway", "motorway_link")


def read(source: Source, *, profile: str = "car") -> Parts:
    traveller = profile_named(profile)
    found = extract(source)
    ways = Ways(found.way_tags, traveller)
    about = About("OpenStreetMap", "seconds", CREDIT, [f"profile {traveller.name}"])
    stretches = _stretches(found, ways, traveller, about.notes)
    if not len(stretches.lines):
        about.notes.append("no street is open to this profile, or their nodes are missing")
        warnings.warn(f"{source.name}: {about.notes[-1]}", BywayWarning, stacklevel=4)
    elif found.restrictions and traveller.name != "foot":
        about.notes.append(
            f"turn restrictions are not applied (the map has {found.restrictions:,})"
        )
        warnings.warn(f"{source.name}: {about.notes[-1]}", BywayWarning, stacklevel=4)

    way = stretches.lines
    share = stretches.lengths / np.maximum(np.bincount(way, stretches.lengths), 1e-9)[way]
    seconds = stretches.lengths[:, None] * 3.6 / ways.speeds[way]
    timetabled = ~np.isnan(seconds + ways.durations[way, None])
    seconds = np.where(timetabled, (share * ways.durations[way])[:, None], seconds)
    parts, stretch = stretches.edges(seconds[:, 0], seconds[:, 1])

    tags = street_tags(found, ways.kinds, stretches.shapes, ways.stopping[way])
    parts.attributes.tags = tags.take(stretch)
    used, code = np.unique(ways.name_codes[way], return_inverse=True)
    names = [unescape(ways.names[name]) for name in used.tolist()]
    unnamed = names[:1] == [""]
    parts.attributes.names = Words.from_codes(names[unnamed:], code[stretch] - unnamed)
    parts.attributes.edge_data["osmid"] = found.way_ids[way[stretch]]
    parts.about = about
    return parts


class Ways:
    """What the tags of each way say. Equal tags are read once."""

    def __init__(self, texts: list[bytes], profile: Profile) -> None:
        row_of: dict[bytes, int] = {}
        row = np.array([row_of.setdefault(text, len(row_of)) for text in texts], np.intp)
        speeds_of: dict[Any, tuple[float, float]] = {}
        code_of = {"": 0}
        rows, kinds = [], {}
        for at, tags in enumerate(map(parse_tags, row_of)):
            rules = tuple([tag for tag in tags.items() if tag[0] in SPEED_KEYS])
            if rules not in speeds_of:
                speeds_of[rules] = profile.speeds_on({key: unescape(text) for key, text in rules})
            ferry = tags.get("route") == "ferry"
            duration = parse_duration(tags.get("duration", "")) if ferry else None
            name = code_of.setdefault(tags.get("name") or tags.get("ref", ""), len(code_of))
            hidden = ferry or tags.get("tunnel") == "yes" or tags.get("highway") in NO_STOPPING
            rows.append((*speeds_of[rules], duration or math.nan, name, not hidden))
            if not tags.keys().isdisjoint(PLACE_KEYS):
                kinds[at] = kinds_of(tags)
        table = np.array(rows, float).reshape(-1, 5)[row]
        self.speeds = table[:, :2]  # km/h forward and backward
        self.durations = table[:, 2]  # of a ferry's whole crossing
        self.names, self.name_codes = list(code_of), table[:, 3].astype(np.int32)
        self.stopping = table[:, 4] > 0  # whether one can get to a place beside it
        places = np.flatnonzero(np.isin(row, list(kinds))).tolist()
        self.kinds = {way: kinds[row[way]] for way in places}


def _stretches(found: Extract, ways: Ways, profile: Profile, notes: list[str]) -> Stretches:
    usable = np.flatnonzero(~np.isnan(ways.speeds).all(axis=1))
    vertices = found.vertices.take(usable)
    way, ids = usable[vertices.owners()], vertices.values["id"].copy()
    points = vertices.values["point"].copy()
    if (missing := np.isnan(points[:, 0])).any():
        nodes, split = len(np.unique(ids[missing])), len(np.unique(way[missing]))
        notes.append(f"ways split where the extract lacks a node: {split:,} ({nodes:,} nodes)")
    barriers = [node for node, tags, _ in found.nodes if profile.is_stopped_by(tags)]
    if len(blocked := _blocked(ids, way, barriers)):
        points[blocked] = np.nan
        notes.append(f"barriers that block a way: {len(np.unique(ids[blocked])):,}")
    return split_at_junctions(ids, points, way)


def _blocked(ids: NDArray[np.int64], way: NDArray[Any], barriers: list[int]) -> NDArray[np.intp]:
    """The vertices at barriers. One drawn on a junction cannot say which arm it blocks, and one
    at a dead end blocks nothing, so only those with a street on just two sides count."""
    at = np.flatnonzero(np.isin(ids, barriers))
    padded = np.concatenate(([-1], way, [-1]))
    sides = (padded[at] == way[at]).astype(int) + (padded[at + 2] == way[at])
    node = np.unique(ids[at], return_inverse=True)[1]
    return at.compress(np.bincount(node, sides)[node] == 2)
