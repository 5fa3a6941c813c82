"""Signs that a table of edges, though valid, is not what its author meant."""

import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from byway.graph.parts import Parts
from byway.io.options import option
from byway.io.tables.table import Table

MAX_TYPED_NODES = 50_000  # more names than these were written by a program


def doubts(table: Table, parts: Parts) -> Iterator[str]:
    if table.typed:
        return
    if not table.has_header:
        if _may_be_header(table, parts):
            yield f"{table.locate(0)} is read as an edge; if it is a header, see {option('header')}"
        if _may_be_matrix(table):
            yield f"read as edges; if it is a matrix, give 'adjacency' as {option('format')}"
    if len(parts.labels.objects) <= MAX_TYPED_NODES:
        spelling_of: dict[str, str] = {}
        for label in parts.labels.objects:
            plain = " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
            if len(plain) > 2 and spelling_of.setdefault(plain, label) != label:
                yield f"{spelling_of[plain]!r} and {label!r} are different nodes"
                break
        if stray := _stray_text(parts.labels.objects):
            yield f"{stray!r} is not a whole number like the other nodes, so all are read as text"


def _stray_text(labels: list[Any]) -> str | None:
    """The one label that keeps all from being integers, unless it is a code such as 007."""
    others = list(islice((label for label in labels if not label.lstrip("-").isdecimal()), 2))
    return others[0] if len(others) == 1 and len(labels) > 3 else None


def _may_be_header(table: Table, parts: Parts) -> bool:
    """With no number below it, a header that Byway does not know looks like an edge."""
    if len(table.columns) > 2 or len(table) < 2 or not parts.labels.objects:
        return False
    first = parts.sources[0], parts.targets[0]
    return not np.isin((parts.sources[1:], parts.targets[1:]), first).any()


def _may_be_matrix(table: Table) -> bool:
    diagonal = (cells[at].as_py() for at, cells in enumerate(table.columns))
    return len(table) == len(table.columns) > 2 and all(cell in ("0", "0.0") for cell in diagonal)
