"""A table with a row for each edge, as the parts of a graph."""

import warnings

import numpy as np
import pyarrow as pa

from byway.errors import BywayWarning
from byway.graph.columns import Ragged, Words
from byway.graph.parts import About, Parts
from byway.io.cells import original_text, split_tags
from byway.io.options import option
from byway.io.pipeline.direction import direct, direction_column
from byway.io.pipeline.doubts import doubts
from byway.io.pipeline.nodes import describe_nodes, other_columns, read_names
from byway.io.tables.headings import STREET, end_columns, unit_of, weight_column
from byway.io.tables.matching import id_column, new_labels
from byway.io.tables.numbers import whole_numbers
from byway.io.tables.positions import (
    axis_columns,
    bends_of,
    geometry_of,
    is_planar,
    line_ends,
    read_lines,
    read_points,
)
from byway.io.tables.table import Table, key

_END_MARKS = (
    ("source", "from", "start", "origin", "1"),
    ("target", "to", "end", "destination", "2"),
)


def edge_parts(
    table: Table,
    nodes: Table | None = None,
    *,
    directed: bool | None = None,
    source: object = None,
    target: object = None,
    weight: object = None,
    planar: bool | None = None,
) -> Parts:
    """Edge ids follow the rows. Columns that Byway has no use for are kept as they are."""
    numbering = _numbering(table) if source is None and target is None else None
    ends = end_columns(table, source, target) if numbering is None else (1, 2)
    if ends[0] == ends[1]:
        raise table.error(f"{table.title(ends[0])} cannot be both the source and the target")
    listed = [] if nodes is None else [(nodes, id_column(nodes))]
    labels, slots = new_labels([*listed, (table, ends[0]), (table, ends[1])])
    notes = table.notes
    notes.append(f"edges run from {table.title(ends[0])} to {table.title(ends[1])}")
    parts = Parts(labels, slots[-2], slots[-1], np.empty(0), about=About(notes=notes))
    for doubt in doubts(table, parts):
        notes.append(doubt)
        warnings.warn(f"{table.name}: {doubt}", BywayWarning, stacklevel=2)

    attributes = parts.attributes
    if nodes is not None:
        describe_nodes(nodes, slots[0], len(labels), planar, attributes, notes)
    tags, street = table.find(["tags", "tag"]), table.find(STREET)
    if tags is not None and tags not in ends:
        attributes.tags = read_tags(table, tags)
    if street is not None and street not in ends:
        attributes.names = read_names(table, street)
    direction = direction_column(table)
    used = {*ends, tags, street, direction}
    used |= _read_end_names(table, parts, ends) | _read_geometry(table, parts, planar)

    if weight is None:
        others = [at for at in range(len(table.columns)) if at not in {*used, numbering}]
        column = weight_column(table, others)
    else:
        column = None if weight is False else table.chosen("weight", weight)
    if column is None:
        parts.weights = np.ones(len(table))
        if weight is None:
            notes.append("no column is the weight, so every edge has weight 1")
    else:
        parts.weights, parts.about.unit = table.numbers(column), unit_of(table.headings[column])
        notes.append(f"the weight is {table.title(column)}")
    attributes.edge_data = other_columns(table, used | {column})
    if np.array_equal(attributes.edge_data.get("edge", ()), np.arange(len(table))):
        attributes.edge_data.pop("edge", None)  # the ids that the edges have anyway

    if directed is None:
        return direct(parts, table, direction, ends)
    if direction is not None and key(table.headings[direction]) != "directed":
        notes.append(f"{table.title(direction)} is not used, since the direction is given")
    parts.directed = bool(directed)
    return parts


def _numbering(table: Table) -> int | None:
    """The first column, if a table with no header numbers its rows there: id, from, to, weight."""
    if table.has_header or len(table.columns) < 4 or len(table) < 2:
        return None
    ids = whole_numbers(table.columns[0])
    if ids is None or ids[0] not in (0, 1) or (np.diff(ids) != 1).any():
        return None
    if table.looks_numeric(1) and whole_numbers(table.columns[2]) is None:
        return None  # the third column holds weights
    if not table.looks_numeric(3):
        return None
    table.notes.append("column 1 counts the rows, so it is taken as an id")
    return 0


def read_tags(table: Table, column: int) -> Words:
    cells = table.columns[column]
    if column in table.objects or pa.types.is_nested(cells.type):
        rows = table.objects.get(column) or cells.to_pylist()
        return Words.from_rows(
            sorted(set(map(str, row)))
            if isinstance(row, list | tuple | set | frozenset | np.ndarray)
            else split_tags(row if isinstance(row, str) else "")
            for row in rows
        )
    texts, codes = table.distinct(column)
    return Words.from_rows(map(split_tags, texts)).take(codes)


def _read_end_names(table: Table, parts: Parts, ends: tuple[int, int]) -> set[int]:
    columns = [table.find(mark + "name" for mark in marks) for marks in _END_MARKS]
    found = [column for column in columns if column is not None and column not in ends]
    if len(found) < 2 or parts.attributes.node_names.vocabulary:
        return set()
    names = np.full(len(parts.labels), "", object)
    for column, slots in zip(found, (parts.sources, parts.targets), strict=True):
        texts, codes = table.distinct(column)
        filled = table.filled(column)
        names[slots[filled]] = np.array(texts, object)[codes[filled]]
    rows = ([name if table.typed else original_text(name)] if name else [] for name in names)
    parts.attributes.node_names = Words.from_rows(rows)
    return set(found)


def _read_geometry(table: Table, parts: Parts, planar: bool | None) -> set[int]:
    """Positions from columns such as from_lat, and shapes from a column of lines."""
    attributes, used = parts.attributes, set[int]()
    shapes = table.find(["geometry", "wkt", "geom", "the_geom"])
    lines = None if shapes is None else read_lines(table, shapes)
    if shapes is not None and lines is None and table.filled(shapes).any():
        table.notes.append(f"{table.title(shapes)} is not used, since not all of it is plain lines")

    if not attributes.geometry:
        starts, ends = (axis_columns(table, marks) for marks in _END_MARKS)
        if starts and ends:
            planar = is_planar(table, starts, planar)
            points = read_points(table, starts, planar), read_points(table, ends, planar)
            used = {*starts, *ends}
        elif lines is not None:
            points = line_ends(lines)
        else:
            return used
        positions = np.full((len(parts.labels), 2), np.nan)
        for slots, at in zip((parts.targets, parts.sources), points[::-1], strict=True):
            known = ~np.isnan(at[:, 0])
            positions[slots[known]] = at[known]
        attributes.geometry = geometry_of(positions, planar, table.notes)

    if shapes is not None and lines is not None:
        attributes.geometry.bends = _bends(table, shapes, lines, parts)
        used.add(shapes)
    return used


def _bends(table: Table, column: int, lines: Ragged, parts: Parts) -> Ragged:
    geometry = parts.attributes.geometry
    if geometry.geographic and (np.abs(lines.values) > (180, 90)).any():
        raise table.error(f"the lines are not in degrees; see {option('planar')}", column=column)
    (starts, ends), sources = line_ends(lines), geometry.at(parts.sources)
    return bends_of(lines, np.hypot(*(ends - sources).T) < np.hypot(*(starts - sources).T))
