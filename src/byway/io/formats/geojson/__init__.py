"""GeoJSON lines: a FeatureCollection, or one feature after another."""

import json
import re
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.graph.parts import About, Parts
from byway.io.formats.geojson.drawn import split_lines
from byway.io.formats.geojson.layer import Layer, _features
from byway.io.formats.geojson.named import end_properties, named_edges
from byway.io.formats.geojson.writer import write
from byway.io.options import option
from byway.io.source import Source
from byway.io.text import read_utf8
from byway.io.values import parse_json

__all__ = ["read", "write"]


def read(
    file: Source,
    *,
    directed: bool | None = None,
    source: Any = None,
    target: Any = None,
    weight: Any = None,
    planar: bool | None = None,
    profile: str | None = None,
    encoding: str | None = None,
) -> Parts:
    """Lines that name their ends are edges as they stand. Others are split where they meet."""
    about = About("GeoJSON")
    documents = _documents(file, encoding, about.notes)
    try:
        layer = Layer(documents, about, planar)
        ends = end_properties(layer, source, target)
        if ends is None or (profile is not None and source is None):
            return split_lines(layer, directed, weight, profile)
        if profile is not None:
            raise InputError(f"{option('profile')} does not go with {option('source')}")
        return named_edges(layer, ends, directed, weight)
    except InputError as error:
        raise file.error(str(error)) from None


def _documents(file: Source, encoding: str | None, notes: list[str]) -> list[Any]:
    text = read_utf8(file, encoding, notes).decode()
    try:
        return parse_json(text)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise file.error("the file is cut short; fetch or save it again") from None
        raise file.error(f"this is not valid JSON ({error.msg})", error.lineno) from None
    except ValueError as error:
        raise file.error(f"this is not valid JSON ({error})") from None


def polygons(file: Source) -> tuple[str | None, Any]:
    """The stated coordinate system, and the polygons as Shapely shapes."""
    import shapely

    documents = _documents(file, None, [])
    try:
        shapes = [
            shapely.geometry.shape({"type": kind, "coordinates": coordinates})
            for kind, coordinates, _ in _features(documents)
            if kind in ("Polygon", "MultiPolygon")
        ]
    except (TypeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:
        raise file.error(f"a polygon is not valid GeoJSON ({error})") from None
    crs = re.search(r"'name': '([^']+)'", str(documents[0].get("crs"))) if documents else None
    return crs and crs[1], np.array(shapes, object)
