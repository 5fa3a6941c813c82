"""Append-only arrays for what edges and nodes carry besides their weight."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Scalar = TypeVar("Scalar", bound=np.generic)


def with_room(array: NDArray[Scalar], length: int, fill: float = 0) -> NDArray[Scalar]:
    """Return an array to write `length` rows of: this one, or a copy at least twice as long."""
    if length <= len(array):
        return array if array.flags.writeable else array.copy()
    larger = np.full((max(length, 2 * len(array)), *array.shape[1:]), fill, array.dtype)
    larger[: len(array)] = array
    return larger


class Ragged:
    """Rows of varying length: row i is values[first[i]:first[i + 1]].

    Rows past the last stored one are empty, so a column that nothing uses takes no memory.
    """

    def __init__(
        self,
        values: NDArray[np.generic],
        first: NDArray[np.integer] | None = None,
        offset_type: type[np.integer] = np.int64,
    ) -> None:
        # Kernels need contiguous memory.
        self.first: NDArray[Any] = np.ascontiguousarray(
            [0] if first is None else first, offset_type
        )
        self.values: NDArray[Any] = np.ascontiguousarray(values)[: self.first.item(-1)]
        self.row_count = len(self.first) - 1
        self._first, self._values = self.first, self.values  # These have room for `put`.

    @classmethod
    def from_lengths(cls, values: NDArray[np.generic], lengths: ArrayLike) -> "Ragged":
        return cls(values, np.concatenate(([0], np.cumsum(lengths, dtype=np.int64))))

    def row(self, index: int) -> NDArray[Any]:
        if index >= self.row_count:
            return self._values[:0]
        return self._values[self._first[index] : self._first[index + 1]]

    def take(self, rows: NDArray[np.integer]) -> "Ragged":
        """Return the given rows, in that order."""
        starts = self._first[np.minimum(rows, self.row_count)]
        lengths = self._first[np.minimum(rows + 1, self.row_count)] - starts
        first = np.concatenate(([0], np.cumsum(lengths)))
        positions = np.repeat(starts - first[:-1], lengths) + np.arange(first[-1])
        return Ragged(self._values[positions], first)

    def owners(self) -> NDArray[np.int64]:
        """Return for each value the number of the row that it is in."""
        return np.repeat(np.arange(self.row_count), np.diff(self.first))

    def put(self, index: int, row: Sequence[int] | NDArray[np.generic]) -> None:
        """Store a row at an index past the last. The rows in between stay empty."""
        start = int(self._first[self.row_count])
        self._values = with_room(self._values, start + len(row))
        self._values[start : start + len(row)] = row
        self._first = with_room(self._first, index + 2)
        self._first[self.row_count + 1 : index + 1] = start
        self._first[index + 1] = start + len(row)
        self.first, self.values = self._first[: index + 2], self._values[: start + len(row)]
        self.row_count = index + 1


_NO_CODES, _NO_ROWS = np.empty(0, np.int32), np.zeros(1, np.int32)


class StringLists:
    """A list of strings for each row, such as an edge's tags.

    The strings are dictionary-encoded: `codes` holds their positions in `vocabulary`. Its offsets
    have 32 bits, since a map has several such columns and most of their rows are empty. A column
    with no string at all stores no rows, so `codes.row_count` may be below the number of rows.
    """

    def __init__(self, vocabulary: Sequence[str] = (), codes: Ragged | None = None) -> None:
        self.vocabulary = list(vocabulary)
        values, first = _NO_CODES, _NO_ROWS
        if codes is not None and len(codes.values):
            values, first = codes.values, codes.first
        self.codes = Ragged(values, first, np.int32)
        self._code_of: dict[str, int] = {}

    @classmethod
    def from_rows(cls, rows: Iterable[Iterable[str]]) -> "StringLists":
        code_of: dict[str, int] = {}
        codes: list[int] = []
        first = [0]
        for row in rows:
            codes.extend(code_of.setdefault(word, len(code_of)) for word in row)
            first.append(len(codes))
        if not codes:
            return cls()
        return cls(list(code_of), Ragged(np.array(codes, np.int32), np.array(first, np.int64)))

    @classmethod
    def from_codes(cls, vocabulary: Sequence[str], codes: NDArray[np.integer]) -> "StringLists":
        """Make lists of at most one string each. A negative code stands for an empty list."""
        return cls(vocabulary, Ragged.from_lengths(codes[codes >= 0].astype(np.int32), codes >= 0))

    def row(self, index: int) -> list[str]:
        return [self.vocabulary[code] for code in self.codes.row(index).tolist()]

    def word(self, index: int) -> str | None:
        """Return the first string of a row, or None. It suits columns with at most one."""
        codes = self.codes
        if index >= codes.row_count:
            return None
        start, end = codes.first.item(index), codes.first.item(index + 1)
        word: str | None = self.vocabulary[codes.values.item(start)] if start < end else None
        return word

    def union(self, rows: NDArray[np.integer]) -> frozenset[str]:
        """Return every string that occurs in these rows."""
        return frozenset(self.vocabulary[code] for code in self.codes.take(rows).values.tolist())

    def rows_with(self, codes: Sequence[int]) -> NDArray[np.int64]:
        """Return the rows that hold any of these codes, in rising order."""
        positions = np.flatnonzero(np.isin(self.codes.values, codes))
        return np.unique(np.searchsorted(self.codes.first, positions, side="right") - 1)

    def take(self, rows: NDArray[np.integer]) -> "StringLists":
        """Return the given rows, in that order."""
        if not self.vocabulary:
            return StringLists()
        return StringLists(self.vocabulary, self.codes.take(rows))

    def put(self, index: int, words: Sequence[str]) -> None:
        """Store a row at an index past the last. The rows in between stay empty."""
        if not self._code_of:
            self._code_of = {word: code for code, word in enumerate(self.vocabulary)}
        for word in words:
            if word not in self._code_of:
                self._code_of[word] = len(self.vocabulary)
                self.vocabulary.append(word)
        self.codes.put(index, [self._code_of[word] for word in words])
