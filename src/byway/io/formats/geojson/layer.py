"""The features of a GeoJSON file, checked and sorted into lines and points."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.columns import Ragged
from byway.graph.geometry import Geometry, as_coordinates
from byway.graph.parts import About, Parts
from byway.io.options import option
from byway.io.pipeline import records
from byway.io.pipeline.listing import Row
from byway.io.pipeline.records import Records


def _features(documents: list[Any]) -> Iterator[tuple[Any, Any, Row]]:
    """The type, the coordinates and the properties of each geometry."""
    waiting, number = documents[::-1], 0
    while waiting:
        item = waiting.pop()
        kind = item.get("type") if isinstance(item, dict) else None
        if kind == "FeatureCollection" and isinstance(item.get("features"), list):
            waiting += item["features"][::-1]
            continue
        number += 1
        if not isinstance(kind, str) or kind in ("FeatureCollection", "Topology"):
            raise InputError("this JSON is not a GeoJSON FeatureCollection, feature or line")
        shape, row = (
            (item.get("geometry"), item.get("properties")) if kind == "Feature" else (item, {})
        )
        if not isinstance(shape or {}, dict) or not isinstance(row or {}, dict):
            raise InputError(f"the geometry and the properties of feature {number} must be objects")
        yield (shape or {}).get("type"), (shape or {}).get("coordinates"), row or {}


def as_points(positions: Any, what: str) -> NDArray[np.float64]:
    try:
        points = np.array([position[:2] for position in positions])  # a third number is the height
        if points.dtype.kind in "iuf" and not np.isnan(points).any():
            return as_coordinates(points, False, what)
    except (TypeError, ValueError, KeyError):
        pass
    raise InputError(f"the coordinates of {what} must be pairs of finite numbers")


class Layer:
    def __init__(self, documents: list[Any], about: About, planar: bool | None) -> None:
        self.about = about
        self.spots: list[tuple[Any, Row]] = []
        rows: list[Row] = []
        numbers, lines, owners, skipped = [], [], [], 0
        for number, (kind, coordinates, row) in enumerate(_features(documents), 1):
            if kind == "Point" or (kind is None and "node" in row):
                self.spots.append((coordinates, row))
            elif kind in ("LineString", "MultiLineString") or (kind is None and "source" in row):
                pieces = coordinates if kind == "MultiLineString" else [coordinates or []]
                if not isinstance(pieces, list) or not all(type(at) is list for at in pieces):
                    raise InputError(f"the coordinates of feature {number} must be a list")
                lines += pieces
                owners += [len(rows)] * len(pieces)
                rows.append(row)
                numbers.append(number)
            elif kind in (None, "MultiPoint", "Polygon", "MultiPolygon", "GeometryCollection"):
                skipped += 1
            else:
                raise InputError(f"feature {number} is a {kind!r:.40}, which GeoJSON does not have")
        if skipped and not rows:
            raise InputError("there are no lines in it, and a network needs LineString features")
        self.skipped, self.owners = skipped, np.array(owners, np.intp)
        self.edges = Records.from_dicts(rows, lambda row: f"feature {numbers[row]}")
        self.rows = rows
        points = as_points(chain.from_iterable(lines), "lines")
        self.lines = Ragged.from_lengths(points, list(map(len, lines)))
        self.facts: Row = documents[0] if len(documents) == 1 else {}
        self.planar = planar

    def is_planar(self, parts: Parts, weight: Any) -> bool:
        """GeoJSON is in degrees unless it says otherwise, or cannot be."""
        stated = records.take_origin(self.facts, parts, weight)
        stated = stated if self.planar is None else self.planar
        outside = bool((np.abs(self.lines.values) > (180, 90)).any())
        if outside and (
            stated is False
            or (stated is None and not (np.abs(self.lines.values) > (90, 180)).any())
        ):
            raise InputError(
                "the coordinates are not longitude, then latitude; swap them, or see "
                + option("planar")
            )
        if outside and stated is None:
            self.about.notes.append("the coordinates are not degrees, so they are taken as planar")
        return outside or bool(stated)

    def note_skipped(self, count: int) -> None:
        if count:
            self.about.notes.append(f"features that are not lines, and are left out: {count:,}")

    def weigh_by_length(self, geometry: Geometry) -> None:
        self.about.unit = "metres" if geometry.geographic else ""
        self.about.notes.append(f"the weight is each line's length: see {option('weight')}")
