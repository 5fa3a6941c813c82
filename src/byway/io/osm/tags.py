"""The tags of many objects as one table, so that no object needs a dictionary of its own."""

import re
from collections.abc import Callable, Collection, Container
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged, Words

Tags = dict[str, str]

_ESCAPE = re.compile(r"%([0-9a-f]+)%")


@dataclass
class TagTable:
    """A row for each object, of places in `pairs`, which holds each distinct tag once."""

    pairs: list[tuple[str, str]]
    rows: Ragged

    def __len__(self) -> int:
        return self.rows.row_count

    def take(self, rows: NDArray[Any]) -> "TagTable":
        return TagTable(self.pairs, self.rows.take(rows))

    def row(self, index: int) -> Tags:
        return dict(self.pairs[pair] for pair in self.rows.row(index).tolist())

    def having(self, wanted: Callable[[str, str], bool]) -> NDArray[np.bool_]:
        """Whether each object has a tag whose key and value are wanted."""
        chosen = np.array([wanted(*pair) for pair in self.pairs], bool)
        return np.bincount(self.rows.owners()[chosen[self.rows.values]], minlength=len(self)) > 0

    def words(self, *keys: str) -> Words:
        """For each object, the value of the first of these keys that it has."""
        code_of: dict[str, int] = {}
        codes, ranks = np.full((2, len(self.pairs)), -1, np.int32)
        used = np.flatnonzero(np.bincount(self.rows.values)).tolist()
        for pair in used:
            key, value = self.pairs[pair]
            if key in keys and value:
                codes[pair], ranks[pair] = code_of.setdefault(value, len(code_of)), keys.index(key)
        chosen, owners = np.full(len(self), -1, np.int32), self.rows.owners()
        for rank in reversed(range(len(keys))):
            found = np.flatnonzero(ranks[self.rows.values] == rank)
            chosen[owners[found]] = codes[self.rows.values[found]]
        return Words.from_codes(list(code_of), chosen)

    def distinct(self, keys: Container[str]) -> tuple[list[Tags], NDArray[np.intp]]:
        """The different sets of tags that objects have under these keys, and each object's set.

        A map has a few thousand, however large it is, so Python has time to read each of them.
        """
        kept = np.array([key in keys for key, _ in self.pairs], bool)[self.rows.values]
        lengths = np.bincount(self.rows.owners()[kept], minlength=len(self))
        table = TagTable(self.pairs, Ragged.from_lengths(self.rows.values[kept], lengths))
        # Objects start as one group, which each further tag splits.
        group, groups = np.zeros(len(self), np.int64), 1
        rows, place = np.flatnonzero(lengths), 0
        while len(rows):
            pair = table.rows.values[table.rows.first[rows] + place]
            found, new = np.unique(group[rows] * len(self.pairs) + pair, return_inverse=True)
            group[rows], groups, place = groups + new, groups + len(found), place + 1
            rows = rows[lengths[rows] > place]
        _, examples, kind = np.unique(group, return_index=True, return_inverse=True)
        return [table.row(example) for example in examples.tolist()], kind


class TagCollector:
    """Gathers tags in OPL, `Thighway=primary,name=Rue%20%Basse`, under the wanted keys.

    A key is wanted for its part before any colon, so `name` brings `name:fr` too.
    """

    def __init__(self, keys: Collection[str]) -> None:
        self._stems = {key.partition(":")[0].encode() for key in keys}
        self._code_of: dict[bytes, int] = {}
        self._codes, self._lengths = [np.empty(0, np.int32)], [np.empty(0, np.int64)]

    def add(self, fields: list[bytes]) -> None:
        if not fields:
            return
        pairs = b"\n".join(fields)[1:].replace(b"\nT", b",\n,").split(b",")
        code_of = dict.fromkeys(pairs, -1)
        for pair in code_of:
            if pair.partition(b"=")[0].partition(b":")[0] in self._stems:
                code_of[pair] = self._code_of.setdefault(pair, len(self._code_of))
        code_of[b"\n"] = -2
        codes = np.fromiter(map(code_of.__getitem__, pairs), np.int32, len(pairs))
        self._codes.append(codes[codes >= 0])
        self._lengths.append(np.bincount(np.cumsum(codes == -2)[codes >= 0], minlength=len(fields)))

    def table(self) -> TagTable:
        texts = (pair.decode(errors="replace").partition("=") for pair in self._code_of)
        pairs = [(unescape(key), unescape(value)) for key, _, value in texts]
        codes, lengths = np.concatenate(self._codes), np.concatenate(self._lengths)
        return TagTable(pairs, Ragged.from_lengths(codes, lengths))


def unescape(text: str) -> str:
    if "%" not in text:
        return text
    if "%" not in (spaced := text.replace("%20%", " ")):
        return spaced
    letters = _ESCAPE.sub(lambda code: chr(min(int(code[1], 16), 0x10FFFF)), text)
    return letters.encode(errors="replace").decode()
