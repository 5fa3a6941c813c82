"""Named attributes of edges or nodes, as GraphML, GeoJSON and NetworkX have them, as a table."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any, SupportsInt

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from byway.errors import InputError
from byway.io.tables.table import Table

_ARROW = {int: pa.int64(), float: pa.float64(), bool: pa.bool_(), str: pa.string()}


class Records(Table):
    """From a list for each attribute, with None where it is absent. It gives back the values that
    it was given, and has its rows even if it has no column."""

    NOUN = "attribute"

    def __init__(
        self, name: str, lists: dict[Any, list[Any]], count: int, locate: Callable[[int], str]
    ) -> None:
        super().__init__(name, list(map(str, lists)), [], locate, typed=True, decimal=".")
        self.count, self.objects = count, dict(enumerate(lists.values()))
        self.types = [set(map(type, values)) for values in lists.values()]
        for values, types in zip(lists.values(), self.types, strict=True):
            self.columns.append(pa.chunked_array([_cells(values, types - {type(None)})]))

    def __len__(self) -> int:
        return self.count

    def title(self, column: int) -> str:
        return repr(self.headings[column])

    def error(
        self, message: str, row: SupportsInt | None = None, column: int | None = None
    ) -> InputError:
        if row is not None and column is not None and message.endswith("with a decimal point"):
            value, owner = self.objects[column][int(row)], self.locate(int(row))
            return self.error(f"{self.title(column)} of {owner} is {value!r:.60}, not a number")
        return super().error(message, row, column)

    def lacks(self, what: str, row: SupportsInt, column: int) -> InputError:
        if what == "node":
            return self.error(f"{self.locate(int(row))} needs a number or text for a node")
        return self.error(f"{self.locate(int(row))} has no {what} for {self.title(column)}")

    def chosen(self, name: str, given: object) -> int:
        if str(given) in self.headings:
            return self.headings.index(str(given))
        if (column := self.find([str(given)])) is None:
            listed = self.listing() or "none"
            raise self.error(f"no edge has the attribute {given!r}; they have {listed}")
        return column

    def repeated(self, alias: str) -> None:
        """`name` and `Name` may both be there, and then the first counts."""

    def values(self, column: int) -> NDArray[Any]:
        return exact_array(self.objects[column], self.types[column])


def exact_array(values: list[Any], types: set[type]) -> NDArray[Any]:
    """An array that gives the same values back."""
    if types in ({int}, {float}, {bool}):
        with suppress(OverflowError):
            return np.array(values, np.int64 if int in types else None)
    return np.fromiter(values, object, len(values))


def _cells(values: list[Any], types: set[type]) -> Any:
    numeric = all(issubclass(kind, int | float | np.number) and kind is not bool for kind in types)
    with suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
        if len(types) == 1 and (kind := _ARROW.get(next(iter(types)))) is not None:
            return pa.array(values, kind)
        if numeric:
            return pa.array(values, pa.float64())
    return pa.array([cell.encode(errors="replace") for cell in map(_text, values)], pa.string())


def _text(value: Any) -> str:
    if isinstance(value, list | tuple | set | frozenset):
        return json.dumps(list(map(str, value)), ensure_ascii=False)
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return "a shape" if hasattr(type(value), "geom_type") else str(value)
