"""`byway tolerances`: how far each edge's weight can move before a route changes."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from byway.cli.edge_report import colour_edges, write_edge_records
from byway.cli.loading import reads_graph
from byway.cli.options import (
    CloseOption,
    Format,
    FormatOption,
    LimitOption,
    PlotOption,
    SourceOption,
)
from byway.cli.output import quantity, write_line, write_remainder, write_table
from byway.graph.graph import Graph, core_of
from byway.present.places import close_roads, edge_text, parse_place, parse_road
from byway.sensitivity.tolerances import Tolerances, tolerances


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    road: Annotated[
        list[str] | None,
        typer.Option(metavar="ROAD", help="List only this: U,V or a street's name. Repeatable."),
    ] = None,
    close: CloseOption = None,
    limit: LimitOption = 20,
    output: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Find how far each edge's weight can move before a route from one place changes."""
    place = parse_place(graph, source)
    chosen = [edge for text in road or () for edge in parse_road(graph, text)]
    close_roads(graph, close)
    limits = tolerances(graph, place)
    columns = limits._columns(np.unique(chosen) if road else None)
    if plot:
        _plot(plot, graph, limits, source)
    if output is Format.TABLE:
        _write_report(graph, limits, columns, source, limit)
        return
    for name in ("takes_over_below", "takes_over_above"):
        columns[name] = np.where(columns[name] < 0, np.array(None), columns[name])
    write_edge_records(graph, columns, output, {"source": source})


def _write_report(
    graph: Graph, limits: Tolerances, columns: dict[str, Any], source: str, limit: int
) -> None:
    core = core_of(graph)
    unit, weights = core.about.unit, columns["weight"]
    with np.errstate(invalid="ignore"):  # a closed edge has no margin to speak of
        rise = columns["upper"] - weights
        fall = np.where(columns["takes_over_below"] < 0, math.inf, weights - columns["lower"])
    order = np.lexsort((~columns["in_tree"], np.fmin(rise, fall)))

    def taker(edge: int, other: int) -> str:
        if other in (-1, edge):
            return "itself" if other == edge else ""
        street = core.attributes.names.word(other)
        return f"{street} (edge {other})" if street else edge_text(graph, other)

    def row(edge: int) -> tuple[Any, ...]:
        weight, lower, upper = graph.edge(edge).weight, limits.lower[edge], limits.upper[edge]
        return (
            edge,
            edge_text(graph, edge),
            "yes" if limits.in_tree[edge] else "no",
            "closed" if weight == math.inf else quantity(weight, unit),
            {-math.inf: "no limit", math.inf: "closed"}.get(lower) or quantity(lower, unit),
            "no limit" if upper == math.inf else quantity(upper, unit),
            taker(edge, limits.takes_over_below[edge]),
            taker(edge, limits.takes_over_above[edge]),
        )

    bound = np.count_nonzero(limits.in_tree & (limits.upper == math.inf))
    write_line(
        f"Routes from {source} use {np.count_nonzero(limits.in_tree):,} of {graph.edge_count:,} "
        f"edges{f', and have no way round {bound:,} of those' if bound else ''}."
    )
    write_line("No route changes while one edge stays within its limits. The tightest come first.")
    write_line()
    write_table(
        ["edge", "road", "used", "now", "lower", "upper", "takes over below", "takes over above"],
        map(row, columns["edge"][order[: limit or None]].tolist()),
        right="edge,now,lower,upper",
    )
    write_remainder(len(order), limit)


def _plot(path: Path, graph: Graph, limits: Tolerances, source: str) -> None:
    core = core_of(graph)
    from byway.present.plot import Map, figure

    used = np.flatnonzero(limits.in_tree).astype(np.int32)
    rise = limits.upper[used] - core.store.columns(used)[2]
    limited = rise < math.inf
    with figure(
        path, f"How much dearer an edge can get before a route from {source} leaves it"
    ) as axes:
        drawing = Map(axes, graph)
        if not limited.all():
            drawing.edges(used[~limited], colors="#8a8f96", linewidths=0.9, label="no way round")
        colour_edges(drawing, used[limited], rise[limited], "room to rise", worst_is_low=True)
        start = limits.tree._context.start
        spot = (
            start.point.position
            if start
            else drawing.nodes([core.labels.slot(limits.tree.source)])[0]
        )
        axes.plot(*spot, "o", color="#d55e00", mec="white", ms=10, zorder=7, label="start")
        axes.legend(loc="upper left", bbox_to_anchor=(0, 0), ncols=2, frameon=False)
