"""A table of edits, applied to a graph row by row."""

import math
import os
from typing import Any

from byway.errors import BywayError, InputError
from byway.graph.graph import Graph
from byway.graph.limits import MAX_EDGES
from byway.io.cells import split_tags
from byway.io.tables import Table, read_table
from byway.io.tables.headings import EDGE, STREET, find_ends, weight_column
from byway.io.tables.matching import Matcher

_OPERATION = ("op", "operation", "action", "edit", "change")
_SPELLINGS = {
    "set": ("set", "set_weight", "weight", "update", ""),
    "close": ("close", "closed"),
    "reopen": ("reopen", "open"),
    "add": ("add", "add_edge", "insert"),
    "remove": ("remove", "remove_edge", "delete"),
}
_MEANINGS = {word: code for code, words in enumerate(_SPELLINGS.values()) for word in words}


def apply_edits(graph: Graph, path: str | os.PathLike[str]) -> int:
    """Apply the rows in order, and return their number. A bad row stops it, and names its line.

    A row has an `op` (set, close, reopen, add or remove; set if there is none), its edges (an
    `edge` id, a `source` and a `target`, or a `street`), and a `weight` for set and add.
    """
    table = read_table(path, [*_OPERATION, *STREET], narrowest=1)
    if not table.has_header:
        raise table.error("edits need a header, such as op,source,target,weight or op,edge,weight")
    ends = find_ends(table) or (None, None)
    operation, edge = table.find(_OPERATION), table.find(EDGE)
    street, tags = table.find(STREET), table.find(["tags"])
    named = {operation, edge, *ends, street, tags}
    weight = weight_column(table, [at for at in range(len(table.columns)) if at not in named])
    if edge is None and ends[0] is None and street is None:
        raise table.error(
            "no column says which edge; head one 'edge' or 'street', or two 'source' and 'target'. "
            f"The columns are {table.listing()}"
        )
    codes = [0] * len(table)
    if operation is not None:
        codes = table.choices(operation, _MEANINGS, "one of " + ", ".join(_SPELLINGS)).tolist()
    ids, weights = (
        [math.nan] * len(table) if at is None else table.numbers(at, empty=math.nan).tolist()
        for at in (edge, weight)
    )
    texts = (_texts(table, column) for column in (*ends, street, tags))
    matcher, operations = Matcher(graph), list(_SPELLINGS)
    for row, (code, *cells) in enumerate(zip(codes, ids, weights, *texts, strict=True)):
        try:
            _apply(graph, matcher, operations[code], *cells)
        except BywayError as error:
            raise table.error(str(error), row) from None
    return len(table)


def _texts(table: Table, column: int | None) -> list[str]:
    return [""] * len(table) if column is None else table.text(column).to_pylist()


def _apply(
    graph: Graph,
    matcher: Matcher,
    operation: str,
    edge: float,
    weight: float,
    source: str,
    target: str,
    street: str,
    tags: str,
) -> None:
    if math.isnan(weight) and operation in ("set", "add"):
        raise InputError(f"{operation} needs a weight")
    if bool(source) != bool(target) or (operation == "add" and not source):
        raise InputError(f"{operation} needs both a source and a target")
    ends = [matcher.node(cell) for cell in (source, target) if cell]
    if operation == "add":
        graph.add_edge(ends[0], ends[1], weight, split_tags(tags), name=street or None)
        return
    for each in _edges(graph, edge, ends, street):
        if operation == "remove":
            graph.remove_edge(each)
        elif operation == "close":
            graph.close(each)
        elif operation == "reopen" and math.isnan(weight):
            graph.reopen(each)
        else:
            graph.set_weight(each, weight)


def _edges(graph: Graph, edge: float, ends: list[Any], street: str) -> list[int]:
    between = graph.edges_between(*ends) if ends else []
    if not math.isnan(edge):
        if not (edge.is_integer() and abs(edge) <= MAX_EDGES):
            raise InputError(f"{edge:g} is not an edge id")
        if ends and int(edge) not in between:
            raise InputError(f"edge {edge:.0f} does not run from {ends[0]!r} to {ends[1]!r}")
        return [int(edge)]
    if ends and not between:
        raise InputError(f"no edge runs from {ends[0]!r} to {ends[1]!r}; to make one, say add")
    if not ends and not street:
        raise InputError("give an edge, a source and a target, or a street")
    edges = between or graph.edges_named(street)
    if not edges:
        raise InputError(f"no street is named {street!r}")
    return edges
