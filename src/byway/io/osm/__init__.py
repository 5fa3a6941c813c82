"""OpenStreetMap: the streets that a car, a bicycle or a walker may use, timed in seconds."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayWarning
from byway.graph.parts import About, Parts
from byway.graph.roads import ONE_WAY
from byway.io.osm import landmarks, scenery, signs
from byway.io.osm.extract import Extract, Wanted, extract
from byway.io.osm.places import street_tags
from byway.io.osm.profiles import SPEED_KEYS, Profile, parse_duration, profile_named
from byway.io.osm.tags import TagTable
from byway.io.pipeline.stretches import Stretches, split_at_junctions
from byway.io.source import Source

CREDIT = "© OpenStreetMap contributors, ODbL"
NO_STOPPING = ("motorway", "motorway_link")


def read(source: Source, *, profile: str = "car") -> Parts:
    traveller = profile_named(profile)
    places = {*landmarks.KEYS, *scenery.KEYS}
    further = {*SPEED_KEYS, *signs.KEYS, *landmarks.FURTHER_KEYS, "duration"}
    found = extract(
        source, Wanted({"barrier", *places}, {"highway", "route", *places}, places, further)
    )
    restrictions = found.relation_tags.having(
        lambda key, text: key == "type" and text.startswith("restriction")
    ).sum()
    ways = Ways(found.way_tags, traveller)
    about = About("OpenStreetMap", "seconds", CREDIT, [f"profile {traveller.name}"])
    stretches = _stretches(found, ways, traveller, about.notes)
    if not len(stretches.lines):
        about.notes.append("no street is open to this profile, or their nodes are missing")
        warnings.warn(f"{source.name}: {about.notes[-1]}", BywayWarning, stacklevel=4)
    elif restrictions and traveller.name != "foot":
        about.notes.append(f"turn restrictions are not applied (the map has {restrictions:,})")
        warnings.warn(f"{source.name}: {about.notes[-1]}", BywayWarning, stacklevel=4)

    way = stretches.lines
    share = stretches.lengths / np.maximum(np.bincount(way, stretches.lengths), 1e-9)[way]
    seconds = stretches.lengths[:, None] * 3.6 / ways.speeds[way]
    timetabled = ~np.isnan(seconds + ways.durations[way, None])
    seconds = np.where(timetabled, (share * ways.durations[way])[:, None], seconds)
    parts, stretch = stretches.edges(seconds[:, 0], seconds[:, 1])

    parts.attributes.tags = street_tags(found, stretches.shapes, ways.stopping[way]).take(stretch)
    against = np.nonzero(~np.isnan(seconds))[1] == 1
    flags = np.where(np.isnan(seconds).any(axis=1), ONE_WAY, 0).astype(np.uint8)[stretch]
    signs.describe(parts.attributes, found.way_tags, way[stretch], against, flags)
    parts.attributes.landmarks = landmarks.landmarks(found)
    parts.attributes.scenery = scenery.scenery(found)
    parts.attributes.edge_data["osmid"] = found.way_ids[way[stretch]]
    parts.about = about
    return parts


class Ways:
    """What the tags of each way say. Equal tags are read once."""

    def __init__(self, table: TagTable, profile: Profile) -> None:
        sets, which = table.distinct({*SPEED_KEYS, "duration", "tunnel"})
        rows = []
        for tags in sets:
            ferry = tags.get("route") == "ferry"
            duration = parse_duration(tags.get("duration", "")) if ferry else None
            hidden = ferry or tags.get("tunnel") == "yes" or tags.get("highway") in NO_STOPPING
            rows.append((*profile.speeds_on(tags), duration or math.nan, not hidden))
        values = np.array(rows, float).reshape(-1, 4)[which]
        self.speeds = values[:, :2]  # km/h forward and backward
        self.durations = values[:, 2]  # of a ferry's whole crossing
        self.stopping = values[:, 3] > 0  # whether one can get to a place beside it


def _stretches(found: Extract, ways: Ways, profile: Profile, notes: list[str]) -> Stretches:
    usable = np.flatnonzero(~np.isnan(ways.speeds).all(axis=1))
    vertices = found.vertices.take(usable)
    way, ids = usable[vertices.owners()], vertices.values["id"].copy()
    points = vertices.values["point"].copy()
    if (missing := np.isnan(points[:, 0])).any():
        nodes, split = len(np.unique(ids[missing])), len(np.unique(way[missing]))
        notes.append(f"ways split where the extract lacks a node: {split:,} ({nodes:,} nodes)")
    sets, which = found.node_tags.distinct({"barrier", *profile.modes})
    barriers = found.nodes["id"][
        np.array([profile.is_stopped_by(tags) for tags in sets], bool)[which]
    ]
    if len(blocked := _blocked(ids, way, barriers)):
        points[blocked] = np.nan
        notes.append(f"barriers that block a way: {len(np.unique(ids[blocked])):,}")
    return split_at_junctions(ids, points, way)


def _blocked(ids: NDArray[np.int64], way: NDArray[Any], barriers: Any) -> NDArray[np.intp]:
    """The vertices at barriers. One drawn on a junction cannot say which arm it blocks, and one
    at a dead end blocks nothing, so only those with a street on just two sides count."""
    at = np.flatnonzero(np.isin(ids, barriers))
    padded = np.concatenate(([-1], way, [-1]))
    sides = (padded[at] == way[at]).astype(int) + (padded[at + 2] == way[at])
    node = np.unique(ids[at], return_inverse=True)[1]
    return at.compress(np.bincount(node, sides)[node] == 2)
