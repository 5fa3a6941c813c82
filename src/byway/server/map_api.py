"""The map page, and the endpoints that it draws from."""

import mimetypes
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Query, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from xstatic.pkg import leaflet

from byway import Router
from byway.server import limits, map_documents, requests
from byway.server.atlas import Atlas
from byway.server.editor import Editor
from byway.server.gazetteer import Gazetteer
from byway.server.lanes import Lanes
from byway.server.reach import Reach
from byway.server.sketch import Sketcher

STATIC = Path(__file__).parent / "static"

Bbox = Annotated[str, Query(max_length=limits.TEXT, description="west,south,east,north")]
PlaceText = Annotated[
    str, Query(min_length=1, max_length=limits.TEXT, description="A node, a name, or `lat,lon`.")
]


def add_map(app: FastAPI, editor: Editor, lanes: Lanes, router: Router | None) -> None:
    _add_drawing(app, editor, lanes)
    _add_page(app)


def _add_drawing(app: FastAPI, editor: Editor, lanes: Lanes) -> None:
    atlas, reach = Atlas(editor), Reach(editor.graph)
    sketcher, gazetteer = Sketcher(atlas), Gazetteer(atlas)

    @app.get("/api/info", response_model=map_documents.Info, tags=["server"])
    async def info() -> Response:
        """What is being served, and the limits on a request."""
        return await lanes.map(lambda _: atlas.summary() | {"limits": limits.stated()})

    @app.get("/api/network", response_model=map_documents.Network, tags=["map"])
    async def network(
        bbox: Bbox,
        changed: Annotated[bool, Query(description="Only edges that edits have changed.")] = False,
        limit: Annotated[int, Query(ge=1, le=limits.FEATURES)] = 5_000,
    ) -> Response:
        """The edges in a box, as GeoJSON."""
        box = requests.as_box(bbox)
        return await lanes.map(lambda _: atlas.geojson(atlas.within(box, changed), limit))

    @app.get("/api/road", response_model=map_documents.Network, tags=["map"])
    async def road(bbox: Bbox) -> Response:
        """The edges of the road, open or closed, that is nearest to the middle of a box."""
        box = requests.as_box(bbox)
        return await lanes.map(lambda _: atlas.geojson(atlas.road(box), limits.WORDS))

    @app.get("/api/sketch", response_model=map_documents.Sketch, tags=["map"])
    async def sketch(bbox: Bbox, source: PlaceText | None = None) -> Response:
        """A box of the network thinned for drawing; with `source`, what can be reached from it."""
        box = requests.as_box(bbox)
        return await lanes.map(
            lambda _: sketcher.select(box, reach.costs_by_slot(source) if source else None),
            sketcher.draw,
        )

    @app.get("/api/reach", response_model=map_documents.Reach, tags=["map"])
    async def reachable(source: PlaceText) -> Response:
        """How much of the network is within what cost of a place."""
        return await lanes.map(lambda _: reach.summary(source))

    @app.get("/api/places", response_model=map_documents.Places, tags=["map"])
    async def places(text: PlaceText) -> Response:
        """The nodes, positions and streets that typed text may mean."""
        return await lanes.map(lambda _: {"places": gazetteer.places(text)})

    @app.get("/api/nodes", response_model=map_documents.Nodes, tags=["map"])
    async def nodes() -> Response:
        """The nodes that the map shows by name."""
        return await lanes.map(lambda _: {"nodes": gazetteer.landmarks})


def _add_page(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # some systems say text/plain, and modules fail

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return FileResponse(STATIC / "index.html")

    @app.get("/manifest.webmanifest", include_in_schema=False)
    async def manifest() -> Response:
        return FileResponse(STATIC / "manifest.webmanifest", media_type="application/manifest+json")

    app.mount("/static", StaticFiles(directory=STATIC))
    app.mount("/leaflet", StaticFiles(directory=leaflet.BASE_DIR))
