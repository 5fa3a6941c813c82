"""The strategy for alternatives: which searches propose each next route, and in what order."""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.query.path_data import PathArrays
from byway.query.query_graph import QueryGraph, no_route
from byway.routes._astar import AStar
from byway.routes._candidates import CandidateSelector
from byway.routes._exact_search import ExactSearch
from byway.routes._overlap import ArcMap
from byway.routes._plateaus import Plateaus
from byway.routes._potential import Potential, TreePotential
from byway.routes._tag_distances import TagDistances
from byway.routes._yen import YenSearch
from byway.routes.criteria import Criteria
from byway.routes.k_shortest import simple_paths
from byway.search.workspace_pool import WorkspacePool

# A plateau route within this stretch is taken at once. A dearer one must beat the penalised A*.
GOOD_STRETCH = 1.08
# The fast method lets the exact search spend this many steps on routes that the heuristics missed,
# and as many on improving those with tags. It is a millisecond or two, and solves a small question.
SMALL_BUDGET = 300_000
# Where an index's via nodes fail, the search for plateaus visits at most this many nodes. In a
# large network it would otherwise take a thousand times as long as the rest.
LABELS_AFTER_INDEX = 10_000
# The exact search spends this many steps on a route before it computes Lagrangian bounds.
PATIENCE = 4_000_000


class Selection(NamedTuple):
    paths: list[PathArrays]  # best first
    shortest: float  # the cost of a shortest route, which need not be among them
    proven: bool  # whether these are known to be the exact answer
    exhausted: bool  # whether it is known that no further route is admissible


def select_cheapest(
    query_graph: QueryGraph, potential: TreePotential, criteria: Criteria, pool: WorkspacePool
) -> Selection:
    """Return the k shortest routes, which are the answer if neither tags nor similarity count."""
    yen = YenSearch(query_graph, potential, pool)
    found: list[tuple[float, PathArrays]] = []
    max_cost = math.inf
    for path, path_data in simple_paths(query_graph, yen.next_path):
        if path_data.cost > max_cost:
            break
        if not found and criteria.max_stretch < math.inf:
            max_cost = criteria.max_stretch * path_data.cost * (1 + 2e-15)  # allows for rounding
        found.append((path_data.cost, path))
        if len(found) == criteria.k:
            break
    if not found:
        raise no_route(*query_graph.places, query_graph.graph)
    shortest = min(cost for cost, _ in found)
    return Selection(_best_first(found), shortest, proven=True, exhausted=len(found) < criteria.k)


def select_diverse(
    query_graph: QueryGraph,
    potential: Potential,
    arc_map: ArcMap,
    criteria: Criteria,
    edges_by_tag: list[NDArray[np.int32]],
    pool: WorkspacePool,
) -> Selection:
    """Accept routes one at a time, each the best found that differs enough from those before.

    The heuristics propose each route. With the exact method or with tags, the exact search then
    proves that it is the best or replaces it, for as long as its budget lasts.
    """
    exact = criteria.method == "exact"
    selector = CandidateSelector(
        query_graph, potential, arc_map, criteria.measure, criteria.max_similarity, pool
    )
    selector.filters_loops = not exact
    # An exact answer must be the same with an index and without, even in its ties.
    heuristics = _Heuristics(query_graph, potential, selector, pool, asks_index=not exact)
    if not exact and not edges_by_tag:
        potential.select(selector, criteria.k, criteria.max_stretch)
    if selector.route_count == criteria.k:
        paths = _best_first(selector.accepted())
        return Selection(paths, selector.shortest, proven=False, exhausted=False)
    if not selector.route_count:
        heuristics.run_astar()
        if selector.value == math.inf:
            raise no_route(*query_graph.places, query_graph.graph)
        selector.set_stretch(criteria.max_stretch)
    if query_graph.source == query_graph.target:
        selector.accept()
        return Selection(_best_first(selector.accepted()), 0.0, proven=True, exhausted=True)
    is_bounded = not exact and not isinstance(potential, TreePotential)
    plateaus = Plateaus(selector, LABELS_AFTER_INDEX if is_bounded else math.inf, pool)

    tag_price = criteria.tag_price(selector.shortest) if edges_by_tag else 0.0
    budget = criteria.budget if exact else SMALL_BUDGET
    if tag_price:
        tag_distances = TagDistances()
        tag_distances.set_up(
            query_graph, potential, arc_map, edges_by_tag, tag_price, selector.max_cost, pool
        )
        selector.set_wanted_tags(tag_distances)
        # Lagrangian bounds are on the cost alone, which says little with tags, so they never start.
        proof: ExactSearch | None = ExactSearch(selector, budget, budget, pool)
    else:
        proof = ExactSearch(selector, budget, PATIENCE, pool) if exact else None
        if not selector.route_count:
            selector.accept()

    last_resort = None
    proven, exhausted = proof is not None, False
    while selector.route_count < criteria.k:
        selector.filters_detours = not tag_price
        if tag_price:
            heuristics.propose_with_tags(plateaus)
        else:
            heuristics.propose_without_tags(plateaus)
        if proof and proven:
            selector.filters_detours, selector.filtered_count = False, 0
            proven = proof.prove()
            exhausted = proven and not selector.filtered_count
        if selector.value == math.inf and not proven:
            selector.filtered_count = 0
            last_resort = last_resort or ExactSearch(selector, SMALL_BUDGET, SMALL_BUDGET, pool)
            exhausted = last_resort.prove() and not selector.filtered_count
        if selector.value == math.inf:
            break
        selector.accept()
    return Selection(_best_first(selector.accepted()), selector.shortest, proven, exhausted)


class _Heuristics:
    """The quick searches, which propose candidates to one selector.

    The selector's `value` is infinite for as long as it has no candidate.
    """

    def __init__(
        self,
        query_graph: QueryGraph,
        potential: Potential,
        selector: CandidateSelector,
        pool: WorkspacePool,
        asks_index: bool,
    ) -> None:
        self._query_graph, self._potential, self._pool = query_graph, potential, pool
        self._selector, self._asks_index = selector, asks_index
        self._astar: AStar | None = None  # It is made on demand, as an index seldom needs it.

    def propose_without_tags(self, plateaus: Plateaus) -> None:
        """Try the index, then cheap plateaus, and then the penalty method against dearer ones."""
        selector = self._selector
        if self._asks_index:
            self._potential.propose(selector)
        if selector.value == math.inf:
            plateaus.propose(GOOD_STRETCH * selector.shortest)
        if selector.value == math.inf:
            self.run_astar()
            plateaus.propose(min(selector.value, selector.max_cost))

    def propose_with_tags(self, plateaus: Plateaus) -> None:
        """Try A*, which alone looks for tags, and fall back on the plateaus."""
        self.run_astar()
        if self._selector.value == math.inf:
            plateaus.propose(self._selector.max_cost)

    def run_astar(self) -> None:
        if self._astar is None:
            self._astar = AStar(self._query_graph, self._potential, self._pool)
        self._astar.propose(self._selector)


def _best_first(valued_paths: list[tuple[float, PathArrays]]) -> list[PathArrays]:
    """Return the paths by rising value. Those that tie keep their order."""
    return [path for _, path in sorted(valued_paths, key=itemgetter(0))]
