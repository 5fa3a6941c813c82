"""Which way the rows of an edge table may be travelled."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.parts import Parts
from byway.io.options import option
from byway.io.tables.headings import suggests_two_way
from byway.io.tables.table import Table, key

DIRECTION = ("directed", "oneway", "two_way", "bidirectional", "reverse_cost")

_SEE = f"see {option('directed')}"
_KINDS = {"directed": 1, "undirected": 0}


def direction_column(table: Table) -> int | None:
    column = table.find(DIRECTION)
    if column is None and (kind := table.find(["type"])) is not None:  # as Gephi writes it
        if {text.casefold() for text in table.distinct(kind)[0]} <= set(_KINDS):
            return kind
    return column


def direct(parts: Parts, table: Table, column: int | None, ends: tuple[int, int]) -> Parts:
    """By a column if there is one, else by what the comments or the headings suggest."""
    notes = parts.about.notes
    if column is None or not table.filled(column).any():
        parts.directed, reason = _guess(parts, table, ends)
        notes.append(f"edges are taken as {'one' if parts.directed else 'two'}-way{reason}: {_SEE}")
        return parts

    heading, weights = key(table.headings[column]), parts.weights
    notes.append(f"direction is from {table.title(column)}")
    if heading == "reversecost":  # pgRouting's convention: a negative cost is no way through
        parts.weights = np.where(weights < 0, np.inf, weights)
        weights = table.numbers(column, empty=-1)
        return _with_returns(parts, np.flatnonzero(weights >= 0), weights)
    if heading == "type":
        two_way = table.choices(column, _KINDS, "a kind of edge") == 0
    else:
        says_two_way = heading in ("twoway", "bidirectional")
        flags = table.flags(column, not says_two_way, f"; {option('directed')} overrides it")
        two_way = flags == says_two_way
    if heading == "oneway":  # OSMnx has a row for each direction of a two-way street
        two_way &= ~_has_return(parts)
    if two_way.all():
        return replace(parts, directed=False)
    return _with_returns(parts, np.flatnonzero(two_way), weights)


def _guess(parts: Parts, table: Table, ends: tuple[int, int]) -> tuple[bool, str]:
    if said := re.search(r"(?im)^[#%]\s*((un)?directed graph|(a)?sym\b)", table.preamble):
        directed = said[1].casefold().startswith(("d", "a"))
        return directed, ", as the comments say"
    headings = [table.headings[column] for column in ends]
    if table.has_header and suggests_two_way(*headings):
        if 2 * _has_return(parts).sum() < len(parts.sources):
            return False, f", since neither {headings[0]!r} nor {headings[1]!r} is a start"
    return True, ""


def _has_return(parts: Parts) -> NDArray[np.bool_]:
    sources, targets = parts.sources.astype(np.int64), parts.targets.astype(np.int64)
    return np.isin(targets << 32 | sources, sources << 32 | targets)


def _with_returns(parts: Parts, rows: NDArray[Any], weights: NDArray[Any]) -> Parts:
    """The way back along these rows, as further edges, so that ids still follow the rows."""
    if not len(rows):
        return parts
    count, attributes = len(parts.sources), parts.attributes
    parts.about.notes.append(f"{len(rows):,} two-way rows have a second edge, from id {count} on")
    every = np.concatenate((np.arange(count), rows))
    attributes.tags, attributes.names = attributes.tags.take(every), attributes.names.take(every)
    attributes.edge_data = {name: values[every] for name, values in attributes.edge_data.items()}
    if (bends := attributes.geometry.bends).row_count:
        turned = bends.take(rows[::-1])
        lengths = np.concatenate((np.diff(bends.first), np.diff(turned.first)[::-1]))
        points = np.concatenate((bends.values, turned.values[::-1]))
        attributes.geometry.bends = Ragged.from_lengths(points, lengths)
    return replace(
        parts,
        sources=np.concatenate((parts.sources, parts.targets[rows])),
        targets=np.concatenate((parts.targets, parts.sources[rows])),
        weights=np.concatenate((parts.weights, weights[rows])),
    )
