"""`byway components`: the parts of a network, and what holds each together."""

from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from byway.cli.loading import reads_graph
from byway.cli.options import CloseOption, Format, FormatOption, LimitOption, PlotOption
from byway.cli.output import (
    write_csv,
    write_geojson,
    write_json,
    write_line,
    write_remainder,
    write_table,
)
from byway.connectivity.components import Components, components
from byway.connectivity.cuts import bridge_roads, cut_nodes
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.parts import OPEN
from byway.present.places import close_roads, edge_text, node_text

SAMPLE = 5  # members named in a row of the table
BRIDGE = ("source", "target", "edge", "opposite_edge", "name")


class Kind(StrEnum):
    WEAK = "weak"
    STRONG = "strong"


class Method(StrEnum):
    AUTO = "auto"
    FUSION = "fusion"


@reads_graph
def command(
    graph: Graph,
    kind: Annotated[
        Kind, typer.Option(help="weak ignores direction; strong needs a route both ways.")
    ] = Kind.WEAK,
    method: Annotated[
        Method, typer.Option(help="fusion works on the adjacency matrix, up to 32,768 nodes.")
    ] = Method.AUTO,
    members: Annotated[
        bool, typer.Option("--members", help="List every node of each component in the table.")
    ] = False,
    bridges: Annotated[
        bool, typer.Option("--bridges", help="List the roads whose loss splits a component.")
    ] = False,
    cuts: Annotated[
        bool, typer.Option("--cut-nodes", help="List the nodes whose loss splits a component.")
    ] = False,
    close: CloseOption = None,
    format: FormatOption = Format.TABLE,
    limit: LimitOption = 20,
    plot: PlotOption = None,
) -> None:
    """Find the connected parts of a network, its bridges and its cut nodes."""
    core = core_of(graph)
    if format in (Format.CSV, Format.GEOJSON) and bridges and cuts:
        raise InputError(f"{format} holds one list; give --bridges or --cut-nodes, or use json")
    if format == Format.GEOJSON and not core.attributes.geometry:
        raise InputError("this network has no coordinates, so it has no GeoJSON; use json or csv")
    close_roads(graph, close)
    found = components(graph, kind.value, method.value)
    with core.reading:
        roads = [sorted(set(road)) for road in bridge_roads(graph).tolist()]
    nodes = cut_nodes(graph)
    if plot:
        _plot(plot, graph, found, roads if bridges else [], nodes if cuts else [])

    if format == Format.JSON:
        document = {"kind": found.kind, "count": found.count, "sizes": found.sizes}
        document["members"] = [found.members(number) for number in range(found.count)]
        document["bridges"] = list(_bridge_records(graph, roads))
        write_json({**document, "cut_nodes": nodes})
    elif format == Format.CSV and bridges:
        write_csv(BRIDGE, (list(record.values()) for record in _bridge_records(graph, roads)))
    elif format == Format.CSV:
        write_csv(["node", "component"], _node_rows(found, nodes if cuts else None))
    elif format == Format.GEOJSON:
        write_geojson(
            _bridge_features(graph, roads)
            if bridges
            else _node_features(graph, found, nodes if cuts else None)
        )
    else:
        weak_spots = f"{_counted(len(roads), 'bridge')}; {_counted(len(nodes), 'cut node')}"
        write_line(f"{_heading(found)}; {weak_spots}")
        _list(
            ["component", "nodes", "members"],
            range(found.count),
            lambda at: (at, f"{found.sizes[at]:,}", _members_text(graph, found, at, members)),
            limit,
        )
        if bridges:
            _list(
                ["bridge", "edges"],
                roads,
                lambda road: (_road_text(graph, road), ", ".join(map(str, road))),
                limit,
            )
        if cuts:
            _list(["cut node"], nodes, lambda node: (node_text(graph, node),), limit)


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _heading(found: Components) -> str:
    thing = "strong component" if found.kind == "strong" else "component"
    return f"{_counted(len(found.nodes), 'node')} in {_counted(found.count, thing)}"


def _list(header: list[str], items: Any, row_of: Any, limit: int) -> None:
    shown = items[: limit or None]
    if shown:
        write_line()
        write_table(header, map(row_of, shown), right="component,nodes")
    write_remainder(len(items), limit, "json")


def _members_text(graph: Graph, found: Components, number: int, everything: bool) -> str:
    shown = found.members(number)[: None if everything else SAMPLE]
    more = ", ..." * (len(shown) < int(found.sizes[number]))
    return ", ".join(node_text(graph, node) for node in shown) + more


def _road_text(graph: Graph, road: list[int]) -> str:
    text = edge_text(graph, road[0])
    return text.replace(" → ", " ↔ ") if len(road) > 1 else text


def _bridge_records(graph: Graph, roads: list[list[int]]) -> Iterator[dict[str, Any]]:
    core = core_of(graph)
    for edge, *opposite in roads:
        source, target = map(core.labels.label, core.store.row(edge)[:2])
        back, name = next(iter(opposite), None), core.attributes.names.word(edge)
        yield dict(zip(BRIDGE, (source, target, edge, back, name), strict=True))


def _node_rows(found: Components, nodes: list[Any] | None) -> list[tuple[Any, int]]:
    """These nodes, or all, with their components."""
    if nodes is None:
        return list(zip(found.nodes, found.labels.tolist(), strict=True))
    return [(node, found.of(node)) for node in nodes]


def _node_features(graph: Graph, found: Components, nodes: list[Any] | None) -> Iterator[Any]:
    for node, number in _node_rows(found, nodes):
        spot = graph.position(node)
        yield spot and {"type": "Point", "coordinates": spot}, {"node": node, "component": number}


def _bridge_features(graph: Graph, roads: list[list[int]]) -> Iterator[Any]:
    core = core_of(graph)
    edges = np.array([road[0] for road in roads], np.int32)
    lines = core.attributes.geometry.lines(edges, *core.store.columns(edges)[:2])
    for row, record in enumerate(_bridge_records(graph, roads)):
        line = lines.row(row)
        yield None if np.isnan(line).any() else {"type": "LineString", "coordinates": line}, record


def _plot(
    path: Path, graph: Graph, found: Components, roads: list[list[int]], nodes: list[Any]
) -> None:
    """The largest component in blue and the others in turn in the remaining colours."""
    core = core_of(graph)
    from byway.present.plot import COLOURS, Map, figure

    main, *others, black = COLOURS
    labels = found._by_slot()
    colours = np.where(labels == 0, main, np.take(others, labels - 1, mode="wrap"))
    sources, targets, _, states = core.store.columns()
    inner = np.flatnonzero((states == OPEN) & (labels[sources] == labels[targets]))
    small = graph.node_count <= 200
    with figure(path, _heading(found)) as axes:
        drawing = Map(axes, graph)
        widths = np.where(small | (labels[sources[inner]] > 0), 1.6, 0.6)
        drawing.edges(inner, colors=colours[sources[inner]], linewidths=widths, zorder=2)
        dotted = np.flatnonzero(labels >= (0 if small else 1))
        axes.scatter(*drawing.nodes(dotted).T, 25 if small else 6, list(colours[dotted]), zorder=4)
        if roads:
            style = {"colors": black, "linewidths": 2.5 if small else 1, "zorder": 3}
            drawing.edges([road[0] for road in roads], label="bridge", **style)
        if nodes:
            spots = drawing.nodes([core.labels.slot(node) for node in nodes])
            style = {"facecolors": "none", "edgecolors": black, "linewidths": 0.8, "zorder": 5}
            axes.scatter(*spots.T, 90 if small else 12, label="cut node", **style)
        if roads or nodes:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
