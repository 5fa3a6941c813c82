"""The figures that a travel matrix and a table of routes both give for each pair of places."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph.core import Core
from byway.graph.graph import Graph, core_of
from byway.graph.snapping._sites import Sites
from byway.graph.units import SECONDS_IN
from byway.index.engine import QueryEngine, cached_engine
from byway.index.many_to_many import index_is_worthwhile
from byway.index.route_batch import RouteBatch
from byway.io.tables.records import exact_array
from byway.planning.bulk_snapping import moves_of
from byway.stages import Progress

Floats = NDArray[np.float64]


class Figures(NamedTuple):
    """A row for each pair, with `inf` if it has no route. What a graph cannot give is None."""

    costs: Floats
    durations: Floats | None
    lengths: Floats | None
    origin_moves: Floats | None
    destination_moves: Floats | None

    def take(self, rows: NDArray[np.integer]) -> "Figures":
        return Figures._make(None if column is None else column[rows] for column in self)

    @classmethod
    def joined(cls, parts: Sequence["Figures"]) -> "Figures":
        if len(parts) == 1:
            return parts[0]
        columns = zip(*parts, strict=True)
        return cls._make(None if each[0] is None else np.concatenate(each) for each in columns)


def figure_columns(figures: Figures, unit: str | None) -> dict[str, Floats]:
    """Return the known figures under their headings, with NaN where there is no route."""
    columns = {
        "duration": figures.durations,
        "length": figures.lengths,
        "cost": None if unit == "seconds" else figures.costs,
        "origin_moved": figures.origin_moves,
        "destination_moved": figures.destination_moves,
    }
    return {
        heading: np.where(cells == math.inf, math.nan, cells)
        for heading, cells in columns.items()
        if cells is not None
    }


def id_array(ids: Sequence[Hashable]) -> NDArray[np.generic]:
    return exact_array(list(ids), set(map(type, ids)))


def engine_for(graph: Graph, searches: int) -> QueryEngine:
    """Return an engine with the graph's index, if that exists or would save as many searches."""
    if QueryEngine in core_of(graph).cache or index_is_worthwhile(graph, searches, searches):
        return cached_engine(graph)
    return QueryEngine(graph, indexed=False)


def route_figures(
    engine: QueryEngine, sites: Sites, pairs: NDArray[np.int32], progress: Progress | None = None
) -> tuple[Figures, RouteBatch]:
    """Route the pairs that `pair_sites` gave. The caller holds the graph's read lock."""
    routes = engine.routes(sites, pairs[:, 0], pairs[:, 1], progress=progress)
    durations = _durations(engine.core, routes)
    if not engine.core.attributes.geometry:
        return Figures(routes.costs, durations, None, None, None), routes
    start_moves, end_moves = moves_of(sites)[pairs.T]
    return Figures(routes.costs, durations, engine.lengths(routes), start_moves, end_moves), routes


def _durations(core: Core, routes: RouteBatch) -> Floats | None:
    """Return each route's `Route.duration`, or None if the graph does not know its times."""
    if core.timing is None:
        scale = SECONDS_IN.get(core.metadata.unit)
        return routes.costs * scale if scale else None
    seconds = np.full(core.store.id_count, math.nan)
    seconds[: len(core.timing.seconds)] = np.where(
        core.timing.seconds < math.inf, core.timing.seconds, math.nan
    )
    edges, owners = routes.edges.values, routes.edges.owners()
    turning = core.timing.turns.costs_of(edges[:-1], edges[1:])
    is_turn = (owners[:-1] == owners[1:]) & (turning < math.inf)
    return routes.lengths(seconds) + np.bincount(
        owners[1:][is_turn], turning[is_turn], len(routes.costs)
    )
