"""`Conditions`: the rules of a map that hold only at certain times."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import Ragged

# While its case holds, an edge's time is multiplied by `factor`, and an infinite one closes it.
# `local` is 1 if it is then for local traffic only, -1 if it then stops being so, and else 0.
EDGE_RULE = np.dtype([("case", "<i4"), ("edge", "<i4"), ("factor", "<f8"), ("local", "|i1")])
# A dormant edge is closed, except while one of its rules with a finite factor holds.
DORMANT_EDGE = np.dtype([("edge", "<i4"), ("seconds", "<f8")])
# A rule on a path bans it while its case holds. If its case is `LIFTED`, it says instead that the
# graph's own ban on the path is only for questions without a time, and what the turn else costs.
PATH_RULE = np.dtype([("case", "<i4"), ("cost", "<f8")])
LIFTED = -1


class Case(NamedTuple):
    """The times at which some conditions hold and others fail. They are in `opening_hours` form."""

    holding: tuple[str, ...]
    failing: tuple[str, ...]


@dataclass(eq=False)
class Conditions:
    """The arrays never change. `paths` has the edges of each of the `path_rules`."""

    cases: list[Case] = field(default_factory=list)
    edge_rules: NDArray[np.void] = field(default_factory=lambda: np.empty(0, EDGE_RULE))
    dormant: NDArray[np.void] = field(default_factory=lambda: np.empty(0, DORMANT_EDGE))
    path_rules: NDArray[np.void] = field(default_factory=lambda: np.empty(0, PATH_RULE))
    paths: Ragged = field(default_factory=lambda: Ragged(np.empty(0, np.int32)))

    def cases_holding(self, holds: Callable[[str], bool]) -> NDArray[np.bool_]:
        """Tell of each case whether it holds, given that of each condition."""
        return np.array(
            [
                all(map(holds, each.holding)) and not any(map(holds, each.failing))
                for each in self.cases
            ],
            bool,
        )

    def path(self, rule: int) -> tuple[int, ...]:
        return tuple(self.paths.row(rule).tolist())

    def first_restricted(self, edges: NDArray[np.int32]) -> int | None:
        """Return the first edge of a route that it may not take, or turn onto, at some times."""
        if len(self.watched) == 1 or not (hits := self.watched.take(edges, mode="clip")).any():
            return None
        route, (closing, local, bans) = edges.tolist(), self._restrictions
        for step in np.flatnonzero(hits).tolist():
            edge = route[step]
            if edge in closing or (edge in local and not {route[0], route[-1]} & local):
                return int(edge)
            for path in bans.get(edge, ()):
                if tuple(route[step : step + len(path)]) == path:
                    return path[-1]
        return None

    @cached_property
    def _restrictions(self) -> tuple[set[int], set[int], dict[int, list[tuple[int, ...]]]]:
        """The edges that close, those that become local, and the banned paths by first edge."""
        rules, bans = self.edge_rules, dict[int, list[tuple[int, ...]]]()
        for path in map(self.path, np.flatnonzero(self.path_rules["case"] != LIFTED).tolist()):
            bans.setdefault(path[0], []).append(path)
        closing, local = rules["edge"][rules["factor"] == np.inf], rules["edge"][rules["local"] > 0]
        return set(closing.tolist()), set(local.tolist()), bans

    @cached_property
    def watched(self) -> NDArray[np.bool_]:
        """Whether each edge is in `_restrictions`. The last item stands for all later edges."""
        edges = [edge for some in self._restrictions for edge in some]
        watched = np.zeros(max(edges, default=-1) + 2, bool)
        watched[edges] = True
        return watched

    def renumbered(
        self, new_ids: Callable[[NDArray[np.int32]], NDArray[np.integer]]
    ) -> "Conditions":
        """Return the rules under other edge ids, without those on an edge whose new id is -1."""

        def moved(rows: NDArray[np.void]) -> NDArray[np.void]:
            rows = rows.copy()
            rows["edge"] = new_ids(rows["edge"])
            return rows.compress(rows["edge"] >= 0)

        paths = Ragged(new_ids(self.paths.values).astype(np.int32), self.paths.first)
        whole = np.delete(np.arange(paths.row_count), paths.owners()[paths.values < 0])
        rules, dormant = moved(self.edge_rules), moved(self.dormant)
        return Conditions(self.cases, rules, dormant, self.path_rules[whole], paths.take(whole))

    def joined(self, other: "Conditions") -> "Conditions":
        """Return the rules of both, whose edge ids are those of one graph."""
        edge_rules, path_rules = other.edge_rules.copy(), other.path_rules.copy()
        edge_rules["case"] += len(self.cases)
        path_rules["case"][path_rules["case"] != LIFTED] += len(self.cases)
        lengths = np.append(np.diff(self.paths.first), np.diff(other.paths.first))
        return Conditions(
            self.cases + other.cases,
            np.concatenate((self.edge_rules, edge_rules)),
            np.concatenate((self.dormant, other.dormant)),
            np.concatenate((self.path_rules, path_rules)),
            Ragged.from_lengths(np.append(self.paths.values, other.paths.values), lengths),
        )
