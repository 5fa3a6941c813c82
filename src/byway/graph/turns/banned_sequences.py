"""Recognising the sequences of edges that turn restrictions ban."""

from collections.abc import Iterable
from typing import NamedTuple

from byway.graph.turns.turn_table import TurnTable

EdgeSequence = tuple[int, ...]

BANNED = -1


class Automaton(NamedTuple):
    """An Aho-Corasick automaton, whose states are the proper prefixes of the banned sequences.

    `transitions` maps the number of a prefix and a further edge to the number of the longest prefix
    that has then just been travelled, or to `BANNED` if a whole sequence has.
    """

    prefixes: list[EdgeSequence]
    transitions: dict[tuple[int, int], int]


def build_automaton(sequences: Iterable[EdgeSequence]) -> Automaton:
    banned = set(sequences)
    next_edges: dict[EdgeSequence, set[int]] = {}  # by prefix
    for sequence in sorted(banned):
        for length in range(1, len(sequence)):
            next_edges.setdefault(sequence[:length], set()).add(sequence[length])
    number_of = {prefix: number for number, prefix in enumerate(next_edges)}
    transitions = {}
    for prefix, number in number_of.items():
        # These are the suffixes that are prefixes too, from the longest down.
        suffixes = [prefix[start:] for start in range(len(prefix)) if prefix[start:] in number_of]
        for edge in set().union(*(next_edges[suffix] for suffix in suffixes)):
            longer = [(*suffix, edge) for suffix in suffixes if edge in next_edges[suffix]]
            is_allowed = banned.isdisjoint(longer)
            transitions[number, edge] = number_of[longer[0]] if is_allowed else BANNED
    return Automaton(list(number_of), transitions)


def automaton_of(turns: TurnTable) -> Automaton:
    rows = turns.sequences
    return build_automaton(tuple(rows.row(row).tolist()) for row in range(rows.row_count))
