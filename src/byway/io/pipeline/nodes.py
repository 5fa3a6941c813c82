"""A table of nodes, which gives the edges beside it their coordinates and names."""

import os
import re
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from byway.errors import BywayWarning, InputError
from byway.graph.columns import Words
from byway.graph.parts import Attributes
from byway.io.cells import original_text
from byway.io.source import Source
from byway.io.tables.headings import NAME
from byway.io.tables.matching import id_column
from byway.io.tables.opening import read_table
from byway.io.tables.positions import axis_columns, geometry_of, is_planar, read_points
from byway.io.tables.table import Table

NodeFile = str | os.PathLike[str] | Literal[False] | None

_EDGE_WORD = re.compile(r"(?i)(?<![a-z])(edges?|edge_?list|links?|arcs?|connections|net)(?![a-z])")
NODE_WORDS = ("nodes", "node", "nodelist", "vertices", "stations", "stops")


def companion(source: Source) -> Source | None:
    """The file whose name says nodes where this one's says edges."""
    if source.suffix == ".cedge" or source.stem.endswith(".cedge"):
        return source.beside((source.stem + source.suffix).replace(".cedge", ".cnode"))
    for found in list(_EDGE_WORD.finditer(source.stem))[-1:]:
        for word in NODE_WORDS:
            for spelling in (word, word.title(), word.upper()):
                stem = source.stem[: found.start()] + spelling + source.stem[found.end() :]
                if beside := source.beside(stem + source.suffix):
                    return beside
    return None


def node_table(source: Source, nodes: NodeFile, **saving: Any) -> Table | None:
    """The table that the user named, else a companion if there is one that can be read."""
    if nodes is not None:
        return None if nodes is False else read_table(nodes, narrowest=1, **saving)
    beside = companion(source)
    if beside is None:
        return None
    try:
        table = read_table(beside, narrowest=1, **saving)
        id_column(table)
    except InputError as error:
        warnings.warn(f"the node file is not used: {error}", BywayWarning, stacklevel=2)
        return None
    return table


def describe_nodes(
    table: Table,
    slots: NDArray[Any],
    node_count: int,
    planar: bool | None,
    attributes: Attributes,
    notes: list[str],
) -> None:
    """Give `attributes` the positions, names and other columns of the nodes in these slots."""
    ids = id_column(table)
    row_of = np.full(node_count, -1)
    row_of[slots[::-1]] = np.arange(len(slots))[::-1]
    for row in np.flatnonzero(row_of[slots] != np.arange(len(slots)))[:1].tolist():
        earlier = table.locate(int(row_of[slots[row]]))
        raise table.error(f"this node is also on {earlier}; keep one of the two", row, ids)
    absent = row_of < 0
    notes.append(f"nodes are described by {table.name}")
    notes.extend(f"{table.name}: {note}" for note in table.notes)
    if absent.any():
        notes.append(f"{absent.sum():,} of {node_count:,} nodes are not in {table.name}")
        warnings.warn(notes[-1], BywayWarning, stacklevel=2)
    if not len(table):
        return

    axes = axis_columns(table)
    if not table.has_header and len(table.columns) >= 3 and table.looks_numeric(1):
        axes = 1, 2
    if axes:
        planar = is_planar(table, axes, planar)
        positions = read_points(table, axes, planar)[row_of]
        positions[absent] = np.nan
        attributes.geometry = geometry_of(positions, planar, notes)
    name = table.find(NAME, position=None if axes else 1)
    if name is not None and name != ids:
        attributes.node_names = read_names(table, name).take(np.where(absent, len(table), row_of))
    for heading, values in other_columns(table, {ids, name, *(axes or ())}).items():
        if absent.any() and values.dtype.kind in "ib":
            values = values.astype(str).astype(object)  # integers have no value for "unknown"
        attributes.node_data[heading] = values[row_of]
        if absent.any():
            attributes.node_data[heading][absent] = "" if values.dtype == object else np.nan


def read_names(table: Table, column: int) -> Words:
    texts, codes = table.distinct(column)
    if "" in texts:
        empty = texts.index("")
        codes = np.where(codes == empty, -1, codes - (codes > empty))
        del texts[empty]
    if not table.typed:
        texts = [original_text(text) for text in texts]
    return Words.from_codes(texts, codes) if texts else Words()


def other_columns(table: Table, used: set[int | None]) -> dict[str, NDArray[Any]]:
    """Every column that has no meaning to Byway and is not empty, under a name of its own."""
    kept: dict[str, NDArray[Any]] = {}
    for column, heading in enumerate(table.headings):
        if column not in used and table.filled(column).any():
            if not (table.has_header and heading):
                heading = f"column_{column + 1}"
            heading = original_text(heading)
            kept[f"{heading}_{column + 1}" if heading in kept else heading] = table.values(column)
    return kept
