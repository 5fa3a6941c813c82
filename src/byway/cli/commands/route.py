"""`byway route`: good, really different routes, and what a closure does to them."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from byway.cli.loading import reads_graph
from byway.cli.options import (
    CloseOption,
    Format,
    FormatOption,
    PlotOption,
    SourceOption,
    TargetOption,
)
from byway.cli.output import quantity, say
from byway.cli.route_report import plot_routes, write_routes
from byway.errors import InputError, NoRouteError
from byway.graph.graph import Graph, core_of
from byway.graph.trip import Place
from byway.present.answers import routes_document
from byway.present.places import close_roads, parse_place
from byway.routes.alternatives import find_alternatives
from byway.routes.result import Alternative, Alternatives
from byway.routes.rules import DEFAULT_BUDGET, Rules
from byway.search.shortest import shortest_path

Measure = Literal["jaccard", "arithmetic", "geometric", "max", "min"]


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    target: TargetOption,
    k: Annotated[int, typer.Option("-k", "--routes", min=1, help="How many routes at most.")] = 3,
    close: CloseOption = None,
    max_similarity: Annotated[
        float, typer.Option(help="How alike two routes may be, from 0 to 1.")
    ] = 0.5,
    similarity: Annotated[Measure, typer.Option(help="How likeness is measured.")] = "jaccard",
    max_stretch: Annotated[
        float, typer.Option(help="The dearest route, as a multiple of the shortest.")
    ] = 1.5,
    tag: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="Pass a place of this kind, such as cafe. Repeatable."),
    ] = None,
    tag_weight: Annotated[
        float, typer.Option(help="How much tags count against cost, from 0 to 1.")
    ] = 0.6,
    avoid: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="Keep off this tag, street or edge id. Repeatable."),
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Prove that the routes are best.")] = False,
    budget: Annotated[int, typer.Option(help="Steps of work for --exact.")] = DEFAULT_BUDGET,
    output: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Find good routes that really differ, and what closing a road costs."""
    tags = core_of(graph).attributes.tags.vocabulary
    avoided = [
        int(word) if word.isdecimal() and not (word in tags or graph.edges_named(word)) else word
        for word in avoid or ()
    ]
    method = "exact" if exact else "fast"
    rules = Rules(
        k, max_similarity, similarity, max_stretch, tag, tag_weight, avoided, method, budget
    )
    show_routes(graph, source, target, rules, close or [], output, plot)


def show_routes(
    graph: Graph,
    source: str,
    target: str,
    rules: Rules,
    roads: list[str],
    output: Format,
    plot: Path | None,
) -> None:
    core = core_of(graph)
    ends = parse_place(graph, source), parse_place(graph, target)
    with graph.scenario():
        close_roads(graph, roads)  # a misspelt road is reported before any search
    found = before = _find(graph, ends, rules)
    document = routes_document(graph, found)
    if roads:
        edges = close_roads(graph, roads)
        try:
            found = _find(graph, ends, rules)
        except NoRouteError as error:
            cost = quantity(before._shortest, core.about.unit)
            raise NoRouteError(f"{error}; before the closure the trip cost {cost}") from None
        closure = {
            "roads": roads,
            "edges": edges,
            "cost_before": before._shortest,
            "cost_after": found._shortest,
            "extra_cost": found._shortest - before._shortest,
            "moved_an_end": _spots(before[0]) != _spots(found[0]),
            "routes_before": document["routes"],
        }
        document = routes_document(graph, found) | {"closure": closure}
    if output is Format.GEOJSON and not core.attributes.geometry:
        raise InputError("this network has no coordinates for GeoJSON; use --format json")
    if plot:
        plot_routes(graph, found, document, f"From {source} to {target}", plot)
    write_routes(graph, document, output, scored=bool(rules.tags))
    if rules.method == "exact" and not found.proven:
        say("warning: the work budget ran out, so these routes are not proven best; raise --budget")


def _spots(route: Alternative) -> list[object]:
    return [
        snap and [round(axis, 7) for axis in snap.point.position]
        for snap in (route.start, route.end)
    ]


def _find(graph: Graph, ends: tuple[Place, Place], rules: Rules) -> Alternatives:
    core = core_of(graph)
    try:
        if core.store.negative_count and rules.k == 1 and not (rules.tags or rules.avoid):
            return Alternatives._of_shortest(shortest_path(graph, *ends), rules.method == "exact")
        return find_alternatives(graph, *ends, rules)
    except InputError as error:
        if core.store.negative_count:
            raise InputError(f"{error}; with -k 1, negative weights work") from None
        raise
    except NoRouteError:
        from byway.present.no_route import explain
        from byway.routes.tags import avoided_edges

        with graph.scenario():
            graph.set_weights(sorted(avoided_edges(graph, rules.avoid)), float("inf"))
            raise NoRouteError(explain(graph, *ends)) from None
