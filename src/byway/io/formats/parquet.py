"""Parquet files with a row for each edge. Types are kept, so the node "007" stays text."""

import json
from typing import Any, BinaryIO

import pyarrow.parquet

from byway.graph.parts import Parts
from byway.io.pipeline.exporting import edge_columns, lone_nodes, plain_labels, to_arrow
from byway.io.pipeline.network import edge_parts
from byway.io.pipeline.nodes import NodeFile, node_table
from byway.io.source import Source
from byway.io.tables.typed import read_parquet

_KEY = b"byway"  # of the metadata that holds what rows cannot


def read(
    file: Source,
    *,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    nodes: NodeFile = None,
    planar: bool | None = None,
) -> Parts:
    table, metadata = read_parquet(file)
    saved = _saved(file, metadata[_KEY]) if _KEY in metadata else None
    parts = edge_parts(
        table,
        node_table(file, nodes),
        directed=saved["directed"] if saved and directed is None else directed,
        source=source,
        target=target,
        weight=weight,
        planar=planar,
    )
    parts.about.format = "Parquet"
    if saved:
        parts.about.credit = saved["credit"]
        if weight is None:
            parts.about.unit = saved["unit"]
        for node in saved["lone_nodes"]:
            if parts.labels.find(node) < 0:
                parts.labels.append(node)
    return parts


def _saved(file: Source, text: bytes) -> dict[str, Any]:
    try:
        saved: dict[str, Any] = json.loads(text)
        kinds = [type(saved[name]) for name in ("directed", "unit", "credit", "lone_nodes")]
        if kinds == [bool, str, str, list] and {*map(type, saved["lone_nodes"])} <= {int, str}:
            return saved
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise file.error("the Parquet file is damaged (its `byway` metadata is not valid)")


def write(parts: Parts, stream: BinaryIO) -> None:
    labels = plain_labels(parts, "Parquet")
    saved = {
        "directed": bool(parts.directed),
        "unit": parts.about.unit,
        "credit": parts.about.credit,
        "lone_nodes": [
            (str if labels.dtype == object else int)(node) for node in lone_nodes(parts)
        ],
    }
    table = to_arrow(edge_columns(parts, labels)).replace_schema_metadata({_KEY: json.dumps(saved)})
    pyarrow.parquet.write_table(table, stream, write_page_checksum=True)
