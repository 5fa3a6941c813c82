"""The inner graph of a graph with turns: made on first use, and kept in step with the edits."""

import threading
from collections.abc import Iterable

from byway.graph._arrivals import Arrivals
from byway.graph._store import Store
from byway.graph.core import Core

Prefix = tuple[int, ...]


def arrivals_of(core: Core) -> Arrivals | None:
    """None if the graph has no turns. Hold the read lock while calling it and using the result.

    No edit can happen under that lock. So every thread that comes after an edit queues here, and
    none is still searching while the first one takes it in.
    """
    if not core.turns:
        return None
    arrivals: Arrivals | None = core.cache.get(Arrivals)
    if arrivals is None or arrivals.version != core.store.version:
        with core.cache.setdefault(arrivals_of, threading.Lock()):
            arrivals = core.cache.get(Arrivals)
            if arrivals is None:
                rows = core.turns.sequences
                sequences = (tuple(rows.row(row).tolist()) for row in range(rows.row_count))
                arrivals = Arrivals(core.store, core.turns, *automaton(sequences))
                core.cache[Arrivals] = arrivals
            elif arrivals.version != core.store.version:
                arrivals.catch_up()
    return arrivals


def searched_store(core: Core) -> Store:
    """The store that kernels search: the inner one if there are turns."""
    arrivals = arrivals_of(core)
    return core.store if arrivals is None else arrivals.store


def automaton(sequences: Iterable[Prefix]) -> tuple[list[Prefix], dict[tuple[int, int], int]]:
    """Aho and Corasick's machine for banned sequences of edges.

    It gives the beginnings of the sequences, and a map from the number of one and a further edge
    to the number of the longest beginning that then holds, or to -1 if a sequence is complete.
    """
    banned = set(sequences)
    following: dict[Prefix, set[int]] = {}
    for sequence in sorted(banned):
        for length in range(1, len(sequence)):
            following.setdefault(sequence[:length], set()).add(sequence[length])
    number = {prefix: position for position, prefix in enumerate(following)}
    onward = {}
    for prefix, position in number.items():
        endings = [prefix[start:] for start in range(len(prefix)) if prefix[start:] in number]
        for edge in set().union(*(following[ending] for ending in endings)):
            longer = [(*ending, edge) for ending in endings if edge in following[ending]]
            onward[position, edge] = number[longer[0]] if banned.isdisjoint(longer) else -1
    return list(number), onward
