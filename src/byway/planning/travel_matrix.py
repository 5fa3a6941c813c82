"""`travel_matrix`: the duration and length from each origin to each destination, as rows."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.mappable import Colouring, Mappable, Network, Shapes
from byway.graph.quantities import counted, parse_cost
from byway.graph.snapping._sites import Sites
from byway.graph.validation import as_number
from byway.index.engine import QueryEngine
from byway.planning.bulk_snapping import moves_of, snap_places
from byway.planning.place_columns import match_columns
from byway.planning.places import Places, PlacesInput, places_of
from byway.planning.travel_columns import Figures, engine_for, figure_columns, id_array
from byway.query.trip_ends import MatrixEnds
from byway.search.all_pairs import Matrix
from byway.search.memory import require_matrix_memory, require_memory
from byway.stages import Progress
from byway.tabular import Columns
from byway.threads import check_progress

BAND_CELLS = 2**22  # This many are worked out at once, so that a cutoff bounds the memory.
BYTES_PER_ROW = 128  # This covers the result, and the columns of a table made from it.


class MatrixSide(NamedTuple):
    """The origins or the destinations, and where they join the network."""

    places: Places
    sites: Sites


class TravelMatrix(Mappable):
    """The result of `travel_matrix`. `origins` and `destinations` list the ids of the places.

    `costs`, `durations` and `lengths` are arrays with a row for each origin and a column for each
    destination. They hold `inf` where there is no route within the cutoff.
    """

    def __init__(
        self,
        graph: Graph,
        origins: Places,
        destinations: Places,
        cells: NDArray[np.intp],
        figures: Figures,
    ) -> None:
        """`cells` numbers the pair of each row of `figures`, origin by origin."""
        self.origins, self.destinations = list(origins.ids), list(destinations.ids)
        self._unit, self._sides, self._cells = graph.unit, (origins, destinations), cells
        self._figures, self._network = figures, Network.of(core_of(graph))

    def __len__(self) -> int:
        return len(self._cells)

    @property
    def costs(self) -> Matrix:
        """What the routes minimise, in the graph's unit."""
        return self._square(self._figures.costs)

    @property
    def durations(self) -> Matrix | None:
        """The travel times in seconds, or None if the graph does not know them."""
        return None if self._figures.durations is None else self._square(self._figures.durations)

    @property
    def lengths(self) -> Matrix | None:
        """The lengths in metres, or on a plane in its unit. It is None without coordinates."""
        return None if self._figures.lengths is None else self._square(self._figures.lengths)

    def _square(self, values: NDArray[np.float64]) -> Matrix:
        require_matrix_memory(len(self.origins), len(self.destinations))
        square = np.full((len(self.origins), len(self.destinations)), math.inf)
        square.ravel()[self._cells] = values
        return square

    def _columns(self) -> Columns:
        positions = np.divmod(self._cells, max(len(self.destinations), 1))
        ids, matches = {}, {}
        for end, side, at in zip(("origin", "destination"), self._sides, positions, strict=True):
            ids[end] = id_array(side.ids)[at]
            by_place = [side.matches.get(place) for place in range(len(side.ids))]
            for heading, cells in match_columns(by_place, f"{end}_").items():
                matches[heading] = cells[at]
        return {**ids, **figure_columns(self._figures, self._unit), **matches}

    def _shapes(self) -> Shapes:
        starts, ends = (side.places for side in self._sides)
        positions = (divmod(cell, len(ends)) for cell in self._cells.tolist())
        return Shapes(self._network, "trips", [(starts[i], ends[j]) for i, j in positions])

    def _colouring(self) -> Colouring:
        return Colouring("cost", self._figures.costs, infinite="no route")

    def __repr__(self) -> str:
        shape = f"{len(self.origins):,} × {len(self.destinations):,} places"
        return f"<byway.TravelMatrix: {shape}, {counted(len(self), 'row')}>"


def travel_matrix(
    graph: Graph,
    origins: PlacesInput,
    destinations: "PlacesInput | None" = None,
    cutoff: float | str | None = None,
    *,
    progress: Progress | None = None,
) -> TravelMatrix:
    """Return the origin-destination matrix: a row with the duration and length of each pair.

    Places come as a list, a mapping from ids, a data frame, a GeoDataFrame, or a file such as CSV,
    Excel or a GeoPackage. They are nodes, points, polygons, names or addresses. With no
    `destinations`, the rows are all pairs of the origins. A `cutoff`, in the graph's unit or as
    text such as "15min", leaves out the pairs that cost more.

    A place that is not found, or is far from any road, gets a warning and has no route. Such pairs
    have NaN for their figures. `progress(done, total)` counts the origins.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1)])
    >>> travel_matrix(g, {"depot": "a", "shop": "c"}).to_dataframe()
      origin destination  cost
    0  depot       depot   0.0
    1  depot        shop   3.0
    2   shop       depot   NaN
    3   shop        shop   0.0
    """
    check_progress(progress)
    with core_of(graph).reading:
        limit = checked_cutoff(graph, cutoff)
        starts = ends = _side(graph, origins, "origins")
        if destinations is not None and destinations is not origins:
            ends = _side(graph, destinations, "destinations")
        return matrix_between(graph, starts, ends, limit, progress)


def checked_cutoff(graph: Graph, cutoff: float | str | None, what: str = "cutoff") -> float | None:
    if cutoff is None:
        return None
    limit = parse_cost(cutoff, graph.unit, what) if isinstance(cutoff, str) else cutoff
    if as_number(limit, what) < 0:
        raise InputError(f"{what} must not be negative")
    return float(limit)


def _side(graph: Graph, given: PlacesInput, what: str) -> MatrixSide:
    places = places_of(graph, given, what)
    sites = snap_places(
        graph, places.places, "skip", lambda at: str(places.ids[at]), "It has no route", True
    )
    return MatrixSide(places, sites)


def matrix_between(
    graph: Graph,
    origins: MatrixSide,
    destinations: MatrixSide,
    cutoff: float | None,
    progress: Progress | None,
) -> TravelMatrix:
    """Do as `travel_matrix` for places that are snapped. The caller holds the graph's read lock."""
    height, width = len(origins.sites), len(destinations.sites)
    if cutoff is None:
        require_memory(
            BYTES_PER_ROW * height * width,
            f"a table of {height:,} × {width:,} pairs",
            "give a cutoff, or write the costs to a folder with byway.write_matrix or --output",
        )
    MatrixEnds(graph, origins.sites, destinations.sites)  # This warns once. Parts say nothing.
    engine, targets = engine_for(graph, min(height, width)), destinations.sites.part(0, width)
    step = max(BAND_CELLS // max(width, 1), 1)
    cells, bands = [], []
    for start in range(0, height or 1, step):
        band = _band(engine, origins.sites.part(start, start + step), targets, cutoff)
        kept = np.arange(len(band.costs))
        if cutoff is not None:
            kept = np.flatnonzero(band.costs < math.inf)
            band = band.take(kept)
        cells.append(kept + start * width)
        bands.append(band)
        if progress:
            progress(min(start + step, height), height)
    figures = Figures.joined(bands)
    return TravelMatrix(graph, origins.places, destinations.places, np.concatenate(cells), figures)


def _band(engine: QueryEngine, sources: Sites, targets: Sites, cutoff: float | None) -> Figures:
    """Return the figures of every pair, source by source."""
    matrices = engine.matrices(sources, targets, cutoff=math.inf if cutoff is None else cutoff)
    costs, durations, lengths = (None if matrix is None else matrix.ravel() for matrix in matrices)
    assert costs is not None
    if lengths is None:
        return Figures(costs, durations, None, None, None)

    def moves(starts: Sites, ends: Sites) -> NDArray[np.float64]:
        return np.array(np.broadcast_arrays(moves_of(starts)[:, None], moves_of(ends)))

    # A point may pass on to another road for some of its pairs only.
    start_moves, end_moves = MatrixEnds(engine.graph, sources, targets).solve(moves)
    return Figures(costs, durations, lengths, start_moves.ravel(), end_moves.ravel())
