"""The calls that come by the thousand, answered without the web framework's work on each."""

import json
from functools import partial
from http import HTTPStatus
from urllib.parse import unquote

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from byway import BywayError, Graph
from byway.present.changes import reading
from byway.present.encoding import encode
from byway.server import osrm, osrm_query
from byway.server.lanes import Lanes
from byway.server.osrm_query import OsrmError
from byway.server.refusals import Refusal, refuse
from byway.server.requests import RoutesRequest
from byway.server.trips import Trips

_JSON = b"content-type", b"application/json"


class Express:
    """Middleware behind the `Guard`, which hands it a body in one piece.

    It serves OSRM's API, and each sound request to /api/routes. A faulty one goes on to the
    framework, so that it is refused in the same words as any other call.
    """

    def __init__(
        self,
        app: ASGIApp,
        lanes: Lanes,
        services: osrm.Services,
        trips: Trips,
    ) -> None:
        self.app, self._lanes, self._services, self._trips = app, lanes, services, trips

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "")
        if osrm_query.PATH.match(path):
            await (await self._osrm(scope))(scope, receive, send)
        elif path == "/api/routes" and scope["method"] == "POST" and _JSON in scope["headers"]:
            await self._own(scope, receive, send)
        else:
            await self.app(scope, receive, send)

    async def _osrm(self, scope: Scope) -> Response:
        url = scope["path"]
        if settings := scope["query_string"]:
            url = f"{url}?{unquote(settings.decode('latin-1'))}"
        try:
            if scope["method"] not in ("GET", "HEAD"):
                raise Refusal(405, "ask with GET", {"Allow": "GET, HEAD"})
            query = osrm_query.parse(url)
            return await osrm.lane_for(query, self._lanes)(partial(self._answer, query))
        except Refusal as refusal:
            code, status = HTTPStatus(refusal.status).phrase.replace(" ", ""), refusal.status
            message, headers = str(refusal), refusal.headers
        except BywayError as error:
            code = error.code if isinstance(error, OsrmError) else "InvalidValue"
            status, message, headers = 400, str(error), None
        body = encode({"code": code, "message": message})
        return Response(body, status, headers, "application/json")

    def _answer(self, query: osrm_query.Query, graph: Graph) -> osrm.Document:
        if graph is self._services.graph:
            return self._services.answer(query)
        with reading(graph):  # a copy, in the heavy lane
            return osrm.Services(graph).answer(query)

    async def _own(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        unread = [await receive()]
        try:
            request = RoutesRequest.model_validate(json.loads(unread[0].get("body", b"")))
        except (ValueError, RecursionError):
            return await self.app(scope, receive_again, send)
        try:
            response = await self._trips.routes(request)
        except BywayError as error:
            response = refuse(error)
        await response(scope, receive, send)
