"""`byway tree`: the cost between one place and every node."""

from typing import Annotated, Any

import numpy as np
import typer

from byway.cli.loading import reads_graph
from byway.cli.options import CloseOption, Format, FormatOption, LimitOption, SourceOption
from byway.cli.output import (
    quantity,
    write_csv,
    write_geojson,
    write_json,
    write_line,
    write_remainder,
    write_table,
)
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.present.places import close_roads, node_text, parse_place
from byway.search.shortest import METHODS, shortest_path_tree
from byway.search.tree import PathTree

FIELDS = ("node", "distance", "parent", "edge")


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    reverse: Annotated[
        bool, typer.Option("--reverse", help="Costs to the place, not from it.")
    ] = False,
    cutoff: Annotated[
        float | None, typer.Option(help="List only the nodes that cost at most this.")
    ] = None,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    close: CloseOption = None,
    limit: LimitOption = 25,
    output: FormatOption = Format.TABLE,
) -> None:
    """List the cost from one place to every node, nearest first."""
    place = parse_place(graph, source)
    close_roads(graph, close)
    tree = shortest_path_tree(graph, place, method, reverse, cutoff)
    order = np.argsort(tree.distances, kind="stable")
    reached = order[: np.isfinite(tree.distances).sum()]
    listed = order if cutoff is None else reached
    if output is Format.JSON:
        nodes = [dict(zip(FIELDS, row, strict=True)) for row in _rows(graph, tree, listed)]
        about = {"source": source, "reverse": reverse, "unit": core_of(graph).about.unit or None}
        write_json(about | {"reached": len(reached), "nodes": nodes})
    elif output is Format.CSV:
        write_csv(FIELDS, _rows(graph, tree, listed))
    elif output is Format.GEOJSON:
        _write_edges(graph, tree, reached)
    else:
        _write_summary(graph, tree, reached, source, limit or len(reached))


def _rows(graph: Graph, tree: PathTree, positions: Any) -> list[tuple[Any, ...]]:
    core = core_of(graph)
    parents, edges = tree._parents[positions], tree.parent_edges[positions].tolist()
    return [
        (node, distance, parent if slot >= 0 else None, edge if edge >= 0 else None)
        for node, distance, parent, slot, edge in zip(
            core.labels.take(roster_of(tree.nodes).slots()[positions]),
            tree.distances[positions].tolist(),
            core.labels.take(np.maximum(parents, 0)),
            parents.tolist(),
            edges,
            strict=True,
        )
    ]


def _write_edges(graph: Graph, tree: PathTree, reached: Any) -> None:
    """Each node with the line of the edge that joins it to the tree; the root as a point."""
    core = core_of(graph)
    geometry = core.attributes.geometry
    if not geometry:
        raise InputError("this network has no coordinates for GeoJSON; use --format json")
    joined = tree.parent_edges[reached] >= 0
    edges = tree.parent_edges[reached][joined]
    lines = geometry.lines(edges, *core.store.columns(edges)[:2])
    features = []
    for row, line in zip(_rows(graph, tree, reached), np.cumsum(joined) - 1, strict=True):
        shape: dict[str, Any] | None = None
        if row[3] is None and graph.position(row[0]):
            shape = {"type": "Point", "coordinates": graph.position(row[0])}
        elif row[3] is not None and not np.isnan(lines.row(line)).any():
            shape = {"type": "LineString", "coordinates": lines.row(line).tolist()}
        features.append((shape, dict(zip(FIELDS, row, strict=True))))
    write_geojson(features, credit=core.about.credit or None)


def _write_summary(graph: Graph, tree: PathTree, reached: Any, source: str, limit: int) -> None:
    core = core_of(graph)
    unit, names = core.about.unit, core.attributes.names
    summary = f"{len(reached):,} of {len(tree.nodes):,} nodes "
    summary += f"reach {source}" if tree.reverse else f"are reached from {source}"
    if len(reached):
        node, distance, _, _ = _rows(graph, tree, reached[-1:])[0]
        summary += f"; the farthest is {node_text(graph, node)}, at {quantity(distance, unit)}"
    write_line(summary + ".")
    write_line()
    rows = [
        (
            node_text(graph, node),
            quantity(distance, unit),
            "" if parent is None else node_text(graph, parent),
            "" if edge is None else f"{edge} {names.word(edge) or ''}",
        )
        for node, distance, parent, edge in _rows(graph, tree, reached[:limit])
    ]
    write_table(["node", "cost", "next" if tree.reverse else "from", "by edge"], rows, "cost")
    write_remainder(len(reached), limit)
