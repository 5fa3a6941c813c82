"""Lines that name no nodes: they are split where they share a point, as streets on a map are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.labels import Labels
from byway.graph.parts import Parts
from byway.io.formats.geojson.layer import Layer
from byway.io.options import option
from byway.io.osm import CREDIT
from byway.io.osm.profiles import one_way, profile_named
from byway.io.pipeline import records
from byway.io.pipeline.stretches import split_at_junctions


def split_lines(layer: Layer, directed: bool | None, weight: Any, profile: str | None) -> Parts:
    if profile is not None and (weight is not None or directed is not None):
        raise InputError(f"{option('profile')} decides the weights and the directions itself")
    edges, about, nothing = layer.edges, layer.about, np.empty(0)
    layer.note_skipped(layer.skipped + len(layer.spots))
    chosen = None if profile else records.weight_attribute(edges, weight, fallback=True)
    whole = Parts(Labels(), nothing, nothing, nothing, about=about)  # a row for each feature
    geographic = not layer.is_planar(whole, chosen)
    if "highway" in edges.columns and edges.find("@id", "osm_id", "osmid"):
        about.credit = about.credit or CREDIT
    if profile is None:
        directed, rates = _directions(layer, directed)
    else:
        directed, rates = True, _paces(layer, profile, geographic)

    is_open = np.any(~np.isnan(rates), axis=1)
    usable = np.flatnonzero(np.take(is_open, layer.owners))
    lines = layer.lines.take(usable)
    places = np.unique((lines.values + 0.0).view(np.complex128).ravel(), return_inverse=True)[1]
    stretches = split_at_junctions(places, lines.values, lines.owners(), geographic)
    feature, costs = layer.owners[usable[stretches.lines]], stretches.lengths
    if lost := np.count_nonzero(is_open) - len(np.unique(feature)):
        about.notes.append(f"lines that have no length, and are left out: {lost:,}")
    if chosen is not None:  # shared among the stretches by their length
        records.take_weights(edges, chosen, whole)
        costs = np.maximum(costs, 1e-100)
        costs = whole.weights[feature] * (costs / np.bincount(feature, costs)[feature])
    elif weight is False:
        costs = np.ones(len(costs))
    elif profile is None:
        layer.weigh_by_length(stretches.geometry)

    parts, stretch = stretches.edges(*(costs * rates[feature].T))
    parts.labels, parts.directed, parts.about = Labels(range(len(parts.labels))), directed, about
    about.notes.append("nodes are numbered, at the ends of lines and where they share a point")
    records.take_edges(edges, whole)
    rows, attributes = feature[stretch], parts.attributes
    attributes.tags = whole.attributes.tags.take(rows)
    attributes.names = whole.attributes.names.take(rows)
    attributes.edge_data = {key: at[rows] for key, at in whole.attributes.edge_data.items()}
    return parts


def _tags(layer: Layer) -> list[dict[str, str]]:
    return [{key: str(value).lower() for key, value in row.items()} for row in layer.rows]


def _directions(layer: Layer, directed: bool | None) -> tuple[bool, NDArray[np.float64]]:
    """Whether the graph is directed, and for each feature and each way along it, 1 or NaN."""
    ways = [one_way(tags) for tags in _tags(layer)]
    if directed is None:
        directed = any(way and way != (True, True) for way in ways)
        exception = " unless their 'oneway' or road class says otherwise" if directed else ""
        layer.about.notes.append(f"lines are two-way{exception}: see {option('directed')}")
    unmarked = (True, True) if any(ways) else (True, False)
    allowed = [(way or unmarked) if directed else (True, False) for way in ways]
    return bool(directed), np.where(np.array(allowed, bool).reshape(-1, 2), 1.0, np.nan)


def _paces(layer: Layer, profile: str, geographic: bool) -> NDArray[np.float64]:
    """Seconds a metre for each feature and each way along it, or NaN."""
    if not geographic or "highway" not in layer.edges.columns:
        raise InputError(f"{option('profile')} needs degrees and OpenStreetMap's tags")
    speeds = list(map(profile_named(profile).speeds_on, _tags(layer)))
    layer.about.unit = "seconds"
    layer.about.notes.append(f"profile {profile}")
    return 3.6 / np.array(speeds, np.float64).reshape(-1, 2)
