"""Each question as a call of the library, and its result as plain data."""

import math
from functools import partial
from typing import Any

from byway.errors import InputError, NoRouteError
from byway.graph.graph import Graph, core_of
from byway.graph.snapping import edge_index
from byway.index.router import Router
from byway.present.answers import routes_document
from byway.present.changes import reading
from byway.present.no_route import explain
from byway.routes.alternatives import alternatives
from byway.search.matrix import distance_matrix
from byway.sensitivity.tolerances import tolerances
from byway.sensitivity.what_if import what_if
from byway.server import limits
from byway.server.editor import Editor
from byway.server.refusals import NoRoute
from byway.server.requests import (
    MatrixRequest,
    RoutesRequest,
    TolerancesRequest,
    WhatIfRequest,
    as_node,
    as_place,
)


def index(graph: Graph) -> Router | None:
    """A graph with negative weights has no router."""
    try:
        return Router(graph)
    except InputError:
        return None


def settle(graph: Graph, router: Router | None) -> bool:
    """Do now what the next route would have to. Whether that will come from an index."""
    core = core_of(graph)
    if core.attributes.geometry and graph.edge_count:
        edge_index(graph).connected()
    return bool(router and router.indexed)


def is_quick(request: RoutesRequest) -> bool:
    """Whether its work is about that of one search, whatever the places."""
    return request.method == "fast" and request.k <= 6 and not request.tags


def answer_routes(
    request: RoutesRequest, router: Router | None, editor: Editor, graph: Graph
) -> dict[str, Any]:
    """A router must be this graph's."""
    search = router.alternatives if router else partial(alternatives, graph)
    options = dict(vars(request))
    more = {"usual": _usual(request, editor)} if options.pop("usual") else {}
    source, target = (as_place(graph, options.pop(end)) for end in ("source", "target"))
    options["max_stretch"] = request.max_stretch or math.inf
    try:
        return routes_document(graph, search(source, target, **options)) | more
    except NoRouteError:
        raise NoRoute(explain(graph, source, target), more) from None


def _usual(request: RoutesRequest, editor: Editor) -> dict[str, Any] | None:
    with reading(editor.graph):
        graph = editor.unedited()
    if graph is None:
        return None
    ends = as_place(graph, request.source), as_place(graph, request.target)
    # An edge that an edit has added is not there to be avoided.
    avoid = [one for one in request.avoid if isinstance(one, str) or one < len(editor.file_states)]
    try:
        found = alternatives(graph, *ends, k=1, avoid=avoid)
    except (NoRouteError, InputError):
        return None
    route: dict[str, Any] = routes_document(graph, found)["routes"][0]
    return route


def check_matrix(request: MatrixRequest) -> None:
    cells = len(request.sources) * len(request.targets or request.sources)
    if cells > limits.MATRIX_CELLS:
        raise InputError(
            f"{cells:,} cells are over the limit of {limits.MATRIX_CELLS:,}; ask in several parts"
        )


def answer_matrix(request: MatrixRequest, graph: Graph) -> dict[str, Any]:
    sides = request.sources, request.targets or request.sources
    sources, targets = ([as_place(graph, spot) for spot in side] for side in sides)
    costs = distance_matrix(graph, sources, targets)
    asked = request.model_dump()
    return {
        "sources": asked["sources"],
        "targets": asked["targets"] or asked["sources"],
        "costs": costs,
    }


def answer_what_if(request: WhatIfRequest, graph: Graph) -> dict[str, Any]:
    edge: Any = request.edge
    if isinstance(edge, list):
        edge = tuple(as_node(graph, end) for end in edge)
    study = what_if(graph, as_place(graph, request.source), edge)
    ranges = [
        {
            "low": span.low,
            "high": span.high,
            "users": len(span._users),
            "nodes": span.nodes[: request.nodes] if request.nodes else [],
        }
        for span in study.ranges[: request.limit]
    ]
    return {
        "edge": study.edge.id,
        "source": study.edge.source,
        "target": study.edge.target,
        "weight": study.edge.weight,
        "critical_values": study.critical_values[: request.limit],
        "ranges": ranges,
        "more": len(study.ranges) > request.limit,
    }


def answer_tolerances(request: TolerancesRequest, graph: Graph) -> dict[str, Any]:
    edges = [graph.edge(edge) for edge in request.edges]
    found = tolerances(graph, as_place(graph, request.source))
    rows = [
        {"edge": edge.id, "weight": edge.weight}
        | {name: getattr(found, name).item(edge.id) for name in ("lower", "upper", "in_tree")}
        for edge in edges
    ]
    return {"tolerances": rows}
