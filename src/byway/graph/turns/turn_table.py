"""`TurnTable`: turn costs, banned turns and sequences, and edges for local traffic only."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.graph.columns import Ragged


class TurnColumns(NamedTuple):
    """Turn i leads from the edge `befores[i]` onto the edge `afters[i]`, and costs `costs[i]`."""

    befores: NDArray[np.int32]
    afters: NDArray[np.int32]
    costs: NDArray[np.float64]


def turn_keys(befores: ArrayLike, afters: ArrayLike) -> NDArray[np.int64]:
    return np.asarray(befores, np.int64) << 32 | np.asarray(afters, np.int64)


@dataclass(eq=False)
class TurnTable:
    """A graph's turns. One that is not listed costs nothing, and one that costs `inf` is banned.

    The key of a turn is `before << 32 | after`, from the ids of its two edges. The table is false
    if it restricts nothing.

    Each row of `sequences` is three or more edges that no route may travel one after the other.
    `local` marks, by edge id, the edges that carry no through traffic: a route may start over them
    and end over them, but never passes one between two other edges. Edges past its end are not
    local.

    The arrays never change. Edits go into `edited`, which overrides them.
    """

    keys: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))  # rising
    costs: NDArray[np.float64] = field(default_factory=lambda: np.empty(0))  # above 0
    sequences: Ragged = field(default_factory=lambda: Ragged(np.empty(0, np.int32)))
    local: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))
    edited: dict[tuple[int, int], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.version = 0  # the number of edits
        self.ban_edits = 0  # the number of those that set or lifted a ban
        self._rule_count = len(self.keys) + self.sequences.row_count + int(self.local.any())
        for (before, after), cost in self.edited.items():
            self._rule_count += (cost > 0) - (self._listed_cost(before, after) > 0)

    @classmethod
    def of(
        cls,
        befores: ArrayLike,
        afters: ArrayLike,
        costs: ArrayLike,
        sequences: Ragged | Sequence[Sequence[int]] = (),
        local: ArrayLike = (),
    ) -> "TurnTable":
        """Build a table from turns in any order. If one is given twice, the higher cost counts."""
        keys, values = turn_keys(befores, afters), np.asarray(costs, np.float64)
        if not (keys[1:] > keys[:-1]).all():
            order = np.lexsort((-values, keys))
            keys, values = keys[order], values[order]
            first = np.append(True, keys[1:] != keys[:-1])
            keys, values = keys[first], values[first]
        if not isinstance(sequences, Ragged):
            edges = np.array([edge for row in sequences for edge in row], np.int32)
            sequences = Ragged.from_lengths(edges, [len(row) for row in sequences])
        return cls(keys[values != 0], values[values != 0], sequences, np.asarray(local, bool))

    def __bool__(self) -> bool:
        return self._rule_count > 0

    @cached_property
    def banned_keys(self) -> NDArray[np.int64]:
        """The keys of the turns that are banned, edits aside."""
        keys: NDArray[np.int64] = self.keys[self.costs == math.inf]
        return keys

    def cost(self, before: int, after: int) -> float:
        cost = self.edited.get((before, after))
        return self._listed_cost(before, after) if cost is None else cost

    def costs_of(
        self, befores: NDArray[np.integer], afters: NDArray[np.integer]
    ) -> NDArray[np.float64]:
        """Return the cost of each of these turns."""
        keys, costs = turn_keys(befores, afters), np.zeros(len(befores))
        if len(self.keys):
            rows = self.keys.searchsorted(keys).clip(max=len(self.keys) - 1)
            costs = np.where(self.keys[rows] == keys, self.costs[rows], 0.0)
        if self.edited:
            turns = zip(befores.tolist(), afters.tolist(), strict=True)
            costs = np.array(list(map(self.edited.get, turns, costs.tolist())), np.float64)
        return costs

    def _listed_cost(self, before: int, after: int) -> float:
        key = before << 32 | after
        row = self.keys.searchsorted(key)
        return float(self.costs[row]) if row < len(self.keys) and self.keys[row] == key else 0.0

    def set(self, before: int, after: int, cost: float) -> None:
        old = self.cost(before, after)
        self._rule_count += (cost > 0) - (old > 0)
        self.version += 1
        self.ban_edits += (cost == math.inf) != (old == math.inf)
        self.edited[before, after] = cost
        if cost == self._listed_cost(before, after):
            del self.edited[before, after]

    def merged(self) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
        """Return `keys` and `costs` with the edits in them. Removed edges may be among them."""
        if not self.edited:
            return self.keys, self.costs
        changed = turn_keys(*np.array(list(self.edited)).T)
        keys, rows = np.unique(np.append(changed, self.keys), return_index=True)
        costs = np.append(list(self.edited.values()), self.costs)[rows]
        return keys[costs > 0], costs[costs > 0]

    def columns(self) -> TurnColumns:
        """Return the `merged` turns, sorted by the edge before and then by the edge after."""
        keys, costs = self.merged()
        return TurnColumns((keys >> 32).astype(np.int32), keys.astype(np.int32), costs)

    def copy(self) -> "TurnTable":
        return replace(self, edited=self.edited.copy())
