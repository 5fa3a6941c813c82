"""TNTP, the format of the Transportation Networks for Research: `_net` and `_node` files."""

import re
import warnings

import numpy as np

from byway.errors import BywayWarning
from byway.graph.parts import About, Parts
from byway.io.formats.numbered import attach_numbered, check_claim, check_count, node_columns
from byway.io.pipeline.nodes import NodeFile, companion, other_columns
from byway.io.source import Source
from byway.io.tables import read_table
from byway.io.tables.delimited import SPACE, blank_out, parse_rows, squeeze
from byway.io.tables.headings import unit_of
from byway.io.text import read_utf8

# The format fixes the order of the columns, and files head them in many ways.
COLUMNS = "init_node term_node capacity length free_flow_time b power speed toll link_type".split()
_OPENING = re.compile(rb"(?:(?:[<~].*)?\n)*+(.*)")


def read(
    source: Source,
    *,
    directed: bool | None = None,
    weight: str | int | None = None,
    nodes: NodeFile = None,
    planar: bool | None = None,
) -> Parts:
    text = read_utf8(source)
    data = squeeze(text.replace(b";", b" "))
    opening = _OPENING.match(data)
    assert opening  # every part of the pattern may be empty
    metadata = data[: opening.start(1)].decode()
    stated = {
        name.upper(): int(value) for name, value in re.findall(r"<([\w ]+)> ?(\d{1,30})", metadata)
    }
    if "NUMBER OF LINKS" not in stated:
        raise source.error("it has no <NUMBER OF LINKS>; name the file that ends in _net.tntp")
    check_claim(source, stated.get("NUMBER OF NODES", 0), stated["NUMBER OF LINKS"])

    first_line = metadata.count("\n") + 1
    width = max(len(opening[1].split()), 2) if opening[1] else len(COLUMNS)
    headings = [*COLUMNS, *[""] * width][:width]
    table = parse_rows(source, blank_out(data, b"~", first_line), SPACE, headings, first_line)
    check_count(table, stated["NUMBER OF LINKS"], "<NUMBER OF LINKS>", "links")
    about = About("TNTP")
    labels, *ends = node_columns(source, table, 0, stated.get("NUMBER OF NODES"), about.notes)
    parts = Parts(labels, ends[0], ends[1], np.ones(len(table)), directed is not False, about=about)

    column = None
    if weight is not False:
        column = table.chosen("weight", weight or "free_flow_time")
        parts.weights = table.numbers(column)
        about.unit = _unit(text, first_line, column)
        about.notes.append(f"the weight is {table.title(column)}")
    parts.attributes.edge_data = other_columns(table, {0, 1, column})
    if stated.get("FIRST THRU NODE", 1) > 1:
        about.notes.append(
            f"<FIRST THRU NODE> is not applied: a route may pass through the zones, which are "
            f"the nodes below {stated['FIRST THRU NODE']}"
        )
        warnings.warn(f"{source.name}: {about.notes[-1]}", BywayWarning, stacklevel=2)
    if file := Source(nodes) if nodes else companion(source) if nodes is None else None:
        attach_numbered(read_table(_without_semicolons(file)), planar, parts)
    return parts


def _without_semicolons(file: Source) -> Source:
    """In TNTP they end a row, and separate nothing."""
    if file.suffix != ".tntp":
        return file
    return Source(file.name, content=squeeze(read_utf8(file).replace(b";", b" ")))


def _unit(text: bytes, first_line: int, column: int) -> str:
    """Some files have a header, with tabs, such as `Free Flow Time (min)`."""
    for line in text.split(b"\n", first_line)[: first_line - 1]:
        headings = [cell for cell in line.decode().partition("~")[2].split("\t") if cell.strip()]
        if column < len(headings) and "/" not in headings[column]:
            if unit := unit_of(headings[column]):
                return unit
    return ""
