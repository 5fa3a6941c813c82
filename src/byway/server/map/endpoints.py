"""The map page, and the endpoints that it draws from."""

import asyncio
import mimetypes
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, NamedTuple

from fastapi import FastAPI, Query, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from byway import Graph
from byway.graph.graph import core_of
from byway.planning.cost_options import PLAIN, OfferedCosts, offered_costs
from byway.server import limits, requests
from byway.server.executors import VERSION_HEADER, Executors
from byway.server.json_encoding import Document
from byway.server.map import closure_choices, map_schemas, picking
from byway.server.map.critical_roads import critical_roads
from byway.server.map.edited_roads import edited_roads
from byway.server.map.map_data import MapData
from byway.server.map.place_labels import PlaceLabels
from byway.server.map.reachability import (
    isochrones_document,
    places_of_kind,
    reach_cache,
    without_closed,
)
from byway.server.map.suggestions import PlaceSuggester
from byway.server.map.tiles import TileContent, TileRenderer
from byway.server.state.editor import Editor

STATIC = Path(__file__).parents[1] / "static"

Bbox = Annotated[str, Query(max_length=limits.TEXT, description="west,south,east,north")]
PlaceText = Annotated[
    str, Query(min_length=1, max_length=limits.TEXT, description="A node, a name, or `lat,lon`.")
]


class _Map(NamedTuple):
    data: MapData
    labels: PlaceLabels
    renderer: TileRenderer
    suggester: PlaceSuggester


def _map_on_demand(editor: Editor) -> Callable[[], _Map]:
    """Return a function that prepares the map at its first call, which must be on a thread.

    That takes seconds for a country, and a server whose clients want only routes never needs it.
    """
    mutex = threading.Lock()

    @cache
    def prepared() -> _Map:
        data = MapData(editor.graph, editor.original_weights, editor.original_states)
        return _Map(data, PlaceLabels(data), TileRenderer(data), PlaceSuggester(data))

    def get_map() -> _Map:
        with core_of(editor.graph).reading, mutex:
            return prepared()

    return get_map


def add_map_endpoints(app: FastAPI, editor: Editor, executors: Executors) -> None:
    get_map = _map_on_demand(editor)

    @lru_cache(1)
    def offered(structure_version: int) -> OfferedCosts:
        return offered_costs(editor.graph)

    @app.get("/api/info", response_model=map_schemas.Info, tags=["server"])
    async def info() -> Response:
        """What is being served, and the limits on a request."""

        def answer(graph: Graph) -> Document:
            fixed = {"kinds": get_map().labels.service_kinds, "limits": limits.by_name()}
            costs = offered(core_of(graph).store.structure_version)
            return get_map().data.summary() | {"version": editor.version, "costs": costs} | fixed

        return await executors.run_map(answer)

    _add_drawing(app, editor.graph, executors, get_map)
    _add_picking(app, executors, get_map)
    _add_places(app, executors, get_map)
    _add_overlays(app, editor, executors, get_map)
    _add_page(app)


def _add_drawing(
    app: FastAPI, served: Graph, executors: Executors, get_map: Callable[[], _Map]
) -> None:
    @app.get("/api/network", response_model=map_schemas.Network, tags=["map"])
    async def network(
        bbox: Bbox,
        changed: Annotated[bool, Query(description="Only edges that edits have changed.")] = False,
        limit: Annotated[int, Query(ge=1, le=limits.FEATURES)] = 5_000,
    ) -> Response:
        """The edges in a box, as GeoJSON."""
        box = requests.as_box(bbox)

        def answer(_: Graph) -> Document:
            map_data = get_map().data
            return map_data.feature_collection(map_data.edges_in(box, only_edited=changed), limit)

        return await executors.run_map(answer)

    @app.get("/api/sketch", response_model=map_schemas.Sketch, tags=["map"])
    async def sketch(query: Annotated[map_schemas.SketchQuery, Query()]) -> Response:
        """A box of the network thinned for drawing; with `source`, what can be reached from it."""
        box, costs = requests.as_box(query.bbox), query.costs(served)

        def select(graph: Graph) -> TileContent:
            renderer = get_map().renderer
            if not query.source:
                return renderer.select(box, query.least)
            reached = reach_cache(graph).costs_by_slot(requests.as_place(graph, query.source))
            return without_closed(graph, renderer.select(box, query.least, reached))

        def draw(content: TileContent) -> object:
            return get_map().renderer.draw(content)

        return await executors.run_map(select, draw, costs if query.source else PLAIN)

    @app.get("/api/labels", response_model=map_schemas.Labels, tags=["map"])
    async def named(bbox: Bbox, places: bool = False) -> Response:
        """The towns in a box, and if asked the named places, the most notable first."""
        box = requests.as_box(bbox)
        return await executors.run_map(lambda _: get_map().labels.within(box, places))

    @app.get("/api/changes", response_model=map_schemas.Changes, tags=["map"])
    async def changes(bbox: Bbox) -> Response:
        """The roads in a box that edits have closed, closed one way, or changed."""
        box = requests.as_box(bbox)
        return await executors.run_map(lambda _: edited_roads(get_map().data, box, limits.FEATURES))


def _add_picking(app: FastAPI, executors: Executors, get_map: Callable[[], _Map]) -> None:
    @app.get("/api/road", response_model=map_schemas.Network, tags=["map"])
    async def road(bbox: Bbox) -> Response:
        """The edges of the line, open or closed, that is nearest to the middle of a box."""
        box = requests.as_box(bbox)

        def answer(_: Graph) -> Document:
            map_data = get_map().data
            return map_data.feature_collection(picking.nearest_line(map_data, box), limits.WORDS)

        return await executors.run_map(answer)

    @app.post("/api/pick", response_model=map_schemas.Picked, tags=["map"])
    async def pick(request: map_schemas.PickRequest) -> Response:
        """What a tap, an edge or a drawn area may close. It changes nothing."""

        def answer(_: Graph) -> Document:
            map_data = get_map().data
            if request.area:
                return closure_choices.choice_in_area(map_data, request.area, limits.EDITS)
            edge = request.edge
            if request.bbox is not None:
                box = requests.as_box(request.bbox)
                edge = picking.tapped_edge(map_data, box, request.route, request.least)
            if edge is None:
                return closure_choices.no_choices()
            if request.stretch:
                return closure_choices.choice_of_stretch(map_data, edge, limits.EDITS)
            return closure_choices.choices_at_edge(map_data, edge, limits.EDITS)

        return await executors.run_map(answer)


def _add_places(app: FastAPI, executors: Executors, get_map: Callable[[], _Map]) -> None:
    @app.get("/api/places", response_model=map_schemas.Places, tags=["map"])
    async def places(
        text: PlaceText,
        bbox: Bbox | None = None,
    ) -> Response:
        """The places, addresses, streets, nodes and positions that typed text may mean. Of
        namesakes, the one nearest to the middle of `bbox` comes first."""
        view = requests.as_box(bbox) if bbox else None
        return await executors.run_map(
            lambda _: {"places": get_map().suggester.suggest(text, view)}
        )

    @app.get("/api/nodes", response_model=map_schemas.Nodes, tags=["map"])
    async def nodes() -> Response:
        """The nodes that the map shows by name."""
        return await executors.run_map(lambda _: {"nodes": get_map().suggester.named_nodes})


def _add_overlays(
    app: FastAPI, editor: Editor, executors: Executors, get_map: Callable[[], _Map]
) -> None:
    @app.get("/api/reach", response_model=map_schemas.Reach, tags=["map"])
    async def reachable(query: Annotated[map_schemas.ReachQuery, Query()]) -> Response:
        """How much of the network is within what cost of a place."""
        return await executors.run_map(
            lambda graph: reach_cache(graph).summary(requests.as_place(graph, query.source)),
            costs=query.costs(editor.graph),
        )

    @app.get("/api/isochrones", response_model=map_schemas.Isochrones, tags=["map"])
    async def isochrones(query: Annotated[map_schemas.IsochronesQuery, Query()]) -> Response:
        """The areas within given costs of a place, or of the nearest place of a kind."""

        def answer(graph: Graph) -> Document:
            if query.source:
                source = requests.as_place(graph, query.source)
            else:
                assert query.kind  # The model demands one of the two.
                source = places_of_kind(graph, query.kind)
            return isochrones_document(graph, source, query.limit, query.reverse)

        return await executors.run_heavy(answer, query.costs(editor.graph))

    # Every open page asks after an edit, and one cached ranking serves them all.
    ranking_lock, cached = asyncio.Lock(), Response()

    @app.get("/api/critical", response_model=map_schemas.Critical, tags=["map"])
    async def critical() -> Response:
        """The ten roads whose closure would hurt sampled trips most."""
        nonlocal cached
        async with ranking_lock:
            if cached.headers.get(VERSION_HEADER) != str(editor.version):
                cached = await executors.run_heavy(
                    lambda graph: critical_roads(get_map().data, graph)
                )
            return Response(cached.body, headers=cached.headers)


def _add_page(app: FastAPI) -> None:
    # Some systems call scripts text/plain, and browsers then refuse to load them as modules.
    mimetypes.add_type("text/javascript", ".js")

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return FileResponse(STATIC / "index.html")

    @app.get("/manifest.webmanifest", include_in_schema=False)
    async def manifest() -> Response:
        return FileResponse(STATIC / "manifest.webmanifest", media_type="application/manifest+json")

    app.mount("/static", StaticFiles(directory=STATIC))
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
