"""The General Modeling Network Specification: link.csv, with node.csv and config.csv beside it."""

import pyarrow.compute as pc

from byway.graph.parts import Parts
from byway.io.pipeline.network import edge_parts
from byway.io.pipeline.nodes import NodeFile, node_table
from byway.io.source import Source
from byway.io.tables import Table, read_table
from byway.io.tables.headings import unit_of


def read(
    source: Source,
    *,
    directed: bool | None = None,
    weight: str | int | None = None,
    nodes: NodeFile = None,
    planar: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Parts:
    table = read_table(source, separator=separator, decimal=decimal, encoding=encoding)
    _join_shapes(source, table, encoding)
    parts = edge_parts(
        table,
        node_table(source, nodes, decimal=decimal, encoding=encoding),
        directed=directed,
        weight=weight,
        planar=planar,
    )
    parts.about.format = "GMNS"
    if "length" not in parts.attributes.edge_data and weight is not False and not parts.about.unit:
        parts.about.unit = _length_unit(source, encoding)
    if source.beside("movement.csv"):
        parts.about.notes.append("the turn rules of movement.csv are not applied")
    return parts


def _length_unit(source: Source, encoding: str | None) -> str:
    if (file := source.beside("config.csv")) is None:
        return ""
    config = read_table(file, ["long_length", "short_length"], narrowest=1, encoding=encoding)
    column = config.find(["long_length"])
    return unit_of(config.text(column)[0].as_py()) if column is not None and len(config) else ""


def _join_shapes(source: Source, links: Table, encoding: str | None) -> None:
    """A link may name its shape in geometry.csv rather than hold it."""
    key, own = links.find(["geometry_id"]), links.find(["geometry"])
    if key is None or (own is not None and links.filled(own).any()):
        return
    if (file := source.beside("geometry.csv")) is None:
        return

    shapes = read_table(file, ["geometry_id", "geometry"], encoding=encoding)
    ids = shapes.text(shapes.require("id", ["geometry_id"]))
    lines = shapes.text(shapes.require("shape", ["geometry"]))
    joined = lines.take(pc.index_in(links.text(key), ids.combine_chunks())).fill_null("")
    if own is None:
        links.headings.append("geometry")
        links.columns.append(joined)
    else:
        links.columns[own] = joined
