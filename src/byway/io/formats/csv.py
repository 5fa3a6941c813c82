"""Edge lists in text: CSV and its kin, and lists with spaces such as SNAP's and `.cedge`."""

import csv
import io
import re
import unicodedata
import warnings
from typing import BinaryIO

import pyarrow.csv

from byway.errors import BywayWarning
from byway.graph.parts import Parts
from byway.io.cells import spreadsheet_safe
from byway.io.pipeline.exporting import edge_columns, lone_nodes, plain_labels, to_arrow
from byway.io.pipeline.network import edge_parts
from byway.io.pipeline.nodes import NodeFile, node_table
from byway.io.source import Source
from byway.io.tables import read_table
from byway.io.tables.delimited import SPACE
from byway.io.tables.headings import given_headings


def read(
    file: Source,
    *,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    nodes: NodeFile = None,
    planar: bool | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Parts:
    known = given_headings(source, target, weight)
    table = read_table(
        file, known, header=header, separator=separator, decimal=decimal, encoding=encoding
    )
    if directed is None and ".cedge" in file.stem + file.suffix:
        directed = False
        table.notes.append("edges are two-way, as in every .cedge file")
    if (stated := re.search(r"(?m)^#.*\bEdges: *(\d{1,12})", table.preamble)) is not None:
        if len(table) < int(stated[1]):
            table.notes.append(f"the comments promise {stated[1]} edges, but it has {len(table)}")
            warnings.warn(f"{file.name}: {table.notes[-1]}", BywayWarning, stacklevel=2)
    parts = edge_parts(
        table,
        node_table(file, nodes, decimal=decimal, encoding=encoding),
        directed=directed,
        source=source,
        target=target,
        weight=weight,
        planar=planar,
    )
    parts.about.format = "edge list" if table.separator == SPACE else "CSV"
    file.report(9, 10)
    return parts


def write(parts: Parts, stream: BinaryIO, separator: str = ",") -> None:
    nodes = parts.labels.objects
    numbered = all(re.fullmatch(r"0|[1-9]\d{0,17}", str(node)) for node in nodes)
    labels = plain_labels(parts, "CSV", int if numbered else _as_read)
    if lone := lone_nodes(parts):
        warnings.warn(
            f"CSV has no row for a node with no edge, so {len(lone):,} such as {lone[0]!r} are "
            "left out; Parquet and .byway keep them",
            BywayWarning,
            stacklevel=2,
        )
    table, header = to_arrow(edge_columns(parts, labels), spreadsheet_safe), io.StringIO()
    csv.writer(header, delimiter=separator, lineterminator="\n").writerow(table.column_names)
    stream.write(header.getvalue().encode())
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator)
    pyarrow.csv.write_csv(table, stream, options)


def _as_read(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"\r+\n?", "\n", text).strip())
