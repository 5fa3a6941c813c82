"""Edge lists in text: CSV and its kin, and lists with spaces such as SNAP's and `.cedge`."""

import re
import warnings

from byway.errors import BywayWarning
from byway.graph.parts import Parts
from byway.io.source import Source
from byway.io.tables import read_table
from byway.io.tables.delimited import SPACE
from byway.io.tables.edges import edge_parts
from byway.io.tables.headings import given_headings
from byway.io.tables.nodes import NodeFile, node_table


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
    file.report(file.size, 2 * file.size)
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
    file.report(file.size, file.size)
    return parts
