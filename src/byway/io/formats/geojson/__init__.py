"""GeoJSON lines: a FeatureCollection, or one feature after another."""

import json
from typing import Any

from byway.errors import InputError
from byway.graph.parts import About, Parts
from byway.io.formats.geojson.drawn import split_lines
from byway.io.formats.geojson.layer import Layer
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
    text = read_utf8(file, encoding, about.notes).decode()
    try:
        documents = parse_json(text)
    except json.JSONDecodeError as error:
        if error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated"):
            raise file.error("the file is cut short; fetch or save it again") from None
        raise file.error(f"this is not valid JSON ({error.msg})", error.lineno) from None
    except ValueError as error:
        raise file.error(f"this is not valid JSON ({error})") from None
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
