"""`WhatIf` and its ranges: views of two trees, one around an edge and one through it."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self, overload

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.extras import optional
from byway.graph.course import Course, RouteContext
from byway.graph.edges import Edge
from byway.graph.labels import Nodes
from byway.graph.limits import as_weight
from byway.graph.route import Route
from byway.graph.trip import Place
from byway.search._workspace import follow_links
from byway.search.solvers import FullLabels
from byway.search.tree import PathTree
from byway.sensitivity.order import rising_order


class Use(NamedTuple):
    """The edge as routes take it, and the labels without it and through it at weight 0."""

    tail: int
    head: int
    number: int
    around: FullLabels
    through: FullLabels


class Switches(NamedTuple):
    """Range i runs from `bounds[i]` to `bounds[i + 1]`. In it `users[first[i]:]` use the edge, and
    at its end `users[first[i]:first[i + 1]]` leave it."""

    bounds: NDArray[np.float64]
    users: NDArray[np.intp]
    first: NDArray[np.intp]

    @classmethod
    def group(
        cls, switch: NDArray[np.float64], lowest: float, base: NDArray[np.float64], rounding: float
    ) -> Self:
        """From the weight at which each node switches. Values that only rounding parts are one."""
        users = np.flatnonzero(switch > lowest)
        users = users[rising_order(switch[users])]
        rising = switch[users]
        finite = int(rising.searchsorted(math.inf))
        gaps = np.diff(rising[:finite], prepend=lowest)
        first = np.flatnonzero(gaps)
        if rounding and len(first):
            costs = np.minimum.reduceat(np.abs(base[users[:finite]]), first) + np.abs(rising[first])
            first = first[gaps[first] > rounding * costs]
        bounds = np.concatenate(([lowest], rising[first], [math.inf]))
        return cls(bounds, users, np.append(first, [finite, len(users)]))


class WhatIf:
    """A snapshot of how the routes from `source` depend on the weight of `edge`.

    `edge` is an `Edge`. One that is not built has weight `inf` and the id that it would get.
    `critical_values` lists, in rising order, each weight at which some route changes. `ranges`
    holds the stretches before, between and after them, starting at the lowest weight allowed: 0,
    or in a directed graph with negative weights the last that makes no negative cycle.
    """

    def __init__(
        self,
        context: RouteContext,
        nodes: Nodes,
        source: Place,
        edge: Edge,
        use: Use,
        switches: Switches,
    ) -> None:
        self.source, self.edge = source, edge
        self._context, self._nodes, self._use, self._switches = context, nodes, use, switches
        self._around = PathTree(context, nodes, source, False, (None, *use.around))

    @cached_property
    def critical_values(self) -> list[float]:
        return self._switches.bounds[1:-1].tolist()  # type: ignore[no-any-return]

    @property
    def ranges(self) -> "Ranges":
        return Ranges(self)

    def tree_at(self, weight: float) -> PathTree:
        """The shortest-path tree if the edge had this weight; `inf` closes it. It costs O(n)."""
        weight = as_weight(weight)
        bounds, users, first = self._switches
        if weight < bounds[0]:
            why = "; any less makes a negative cycle" if bounds[0] else ""
            raise InputError(f"the weight must be at least {bounds[0]:g}, not {weight:g}{why}")
        users = users[first[bounds.searchsorted(weight, side="right") - 1] :]
        if not len(users):
            return self._around
        use = self._use
        distances, links = (column.copy() for column in use.around)
        distances[users], links[users] = use.through[0][users] + weight, use.through[1][users]
        links[use.head] = use.tail, use.number, weight
        return PathTree(self._context, self._nodes, self.source, False, (None, distances, links))

    def to_dataframe(self) -> Any:
        """A pandas frame of the nodes that use the edge at some weight w.

        A node costs `base_cost` + w while w is below `switches_at`, and `cost_without` from there.
        """
        return optional("pandas", "to_dataframe()").DataFrame(self._columns())

    def _columns(self) -> dict[str, Any]:
        return self.columns()

    def columns(self) -> dict[str, Any]:
        users = np.flatnonzero(self._leaves_at > -math.inf)
        users = users[rising_order(self._leaves_at[users])]
        return {
            "node": self._context.labels.take(users),
            "switches_at": self._leaves_at[users],
            "base_cost": self._use.through[0][users],
            "cost_without": self._use.around[0][users],
        }

    @cached_property
    def _leaves_at(self) -> NDArray[np.float64]:
        """By slot, the weight at which a node leaves the edge; -inf if it never uses it."""
        bounds, users, first = self._switches
        weights = np.full(len(self._use.around[0]), -math.inf)
        weights[users[first[0] :]] = np.repeat(bounds[1:], np.diff(first))
        return weights

    def _repr_html_(self) -> str:
        from byway.graph.notebook import columns_html

        return columns_html(self, self._columns())

    def __repr__(self) -> str:
        count = len(self._switches.bounds) - 2
        return (
            f"<byway.WhatIf from {self.source!r}, for {self.edge.source!r} to "
            f"{self.edge.target!r}: {count:,} critical value{'s' * (count != 1)}>"
        )


def study_of(result: WhatIf) -> WhatIf:
    return result


class Range:
    """The weights from `low` up to but not including `high`, over which no route changes."""

    def __init__(self, study: WhatIf, index: int) -> None:
        self._study = study
        self.low: float = study._switches.bounds.item(index)
        self.high: float = study._switches.bounds.item(index + 1)
        self._users = study._switches.users[study._switches.first[index] :]
        self._leaving = self._users[: np.ptp(study._switches.first[index : index + 2])]

    @property
    def users(self) -> list[Any]:
        """The nodes whose routes use the edge."""
        return self._study._context.labels.take(np.sort(self._users))

    @property
    def user_count(self) -> int:
        """How many `users` there are, in O(1)."""
        return len(self._users)

    @property
    def nodes(self) -> list[Any]:
        """The users that switch at `high`. In the last range, those that have no other way."""
        return self._study._context.labels.take(np.sort(self._leaving))

    def cost(self, node: Hashable) -> tuple[float, int]:
        """(constant, slope): the node costs constant + slope × w. The slope is 1 or 0."""
        study = self._study
        slot = study._around._slot(node)
        if study._leaves_at[slot] > self.low:
            return float(study._use.through[0][slot]), 1
        return study._around.distance(node), 0

    def route(self, node: Hashable, weight: float | None = None) -> Route:
        """The route to any node, at a cost that follows its length.

        The edge counts with `weight`: by default today's if that is in the range, or else `low`,
        or where that is infinite some weight below `high`.
        """
        study, use = self._study, self._study._use
        weight = self._typical_weight() if weight is None else as_weight(weight)
        if not self.low <= weight < self.high:
            raise InputError(f"the weight {weight:g} is not in {self!r}")
        if not self.cost(node)[1]:
            return study._around.route(node)
        before = follow_links(None, use.around[1], use.tail, False)
        after = follow_links(None, use.through[1], study._around._slot(node), False)
        nodes = np.concatenate((before[0], after[0]))
        edges = np.concatenate((before[1], [use.number], after[1]), dtype=np.int32)
        return Route(Course(study._context, nodes, edges, np.r_[before[2], weight, after[2]]))

    def _typical_weight(self) -> float:
        if self.low <= self._study.edge.weight < self.high:
            return self._study.edge.weight
        return self.low if self.low > -math.inf else min(0.0, 2 * self.high - 1)

    def __repr__(self) -> str:
        return (
            f"<Range {self.low:g} to {self.high:g}: {len(self._users):,} using the edge, "
            f"{len(self._leaving):,} {'switching' if self.high < math.inf else 'bound to it'}>"
        )


class Ranges(Sequence[Range]):
    """The ranges by rising weight, made when they are asked for."""

    def __init__(self, study: WhatIf) -> None:
        self._study = study

    def __len__(self) -> int:
        return len(self._study._switches.bounds) - 1

    @overload
    def __getitem__(self, index: int) -> Range: ...
    @overload
    def __getitem__(self, index: slice) -> list[Range]: ...
    def __getitem__(self, index: int | slice) -> Range | list[Range]:
        if isinstance(index, slice):
            return [Range(self._study, position) for position in range(len(self))[index]]
        return Range(self._study, range(len(self))[index])

    def __repr__(self) -> str:
        return repr(list(self)) if len(self) <= 10 else f"[{self[0]!r}, ... {len(self):,} ranges]"
