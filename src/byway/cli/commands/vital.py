"""`byway vital`: which closure would hurt one trip most."""

import math
from pathlib import Path

import numpy as np

from byway.cli.edge_report import colour_edges, write_edge_records
from byway.cli.loading import reads_graph
from byway.cli.options import (
    CloseOption,
    Format,
    FormatOption,
    LimitOption,
    PlotOption,
    SourceOption,
    TargetOption,
)
from byway.cli.output import quantity, write_line, write_remainder, write_table
from byway.errors import NoRouteError
from byway.graph.graph import Graph, core_of
from byway.graph.route import course_of
from byway.present.no_route import explain
from byway.present.places import close_roads, edge_text, parse_place
from byway.sensitivity.vital import VitalEdges, vital_edges


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    target: TargetOption,
    close: CloseOption = None,
    limit: LimitOption = 20,
    output: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Rank the edges of a trip by what closing each one would cost it."""
    ends = parse_place(graph, source), parse_place(graph, target)
    close_roads(graph, close)
    try:
        found = vital_edges(graph, *ends)
    except NoRouteError:
        raise NoRouteError(explain(graph, *ends)) from None
    if plot:
        _plot(plot, graph, found, f"What a closure adds to the trip from {source} to {target}")
    if output is Format.TABLE:
        _write_report(graph, found, f"from {source} to {target}", limit)
        return
    records = [graph.edge(edge) for edge, _ in found]
    columns = {
        "edge": [record.id for record in records],
        "source": [record.source for record in records],
        "target": [record.target for record in records],
        "cost_without": [cost for _, cost in found],
        "extra_cost": [cost - found.route.cost for _, cost in found],
    }
    about = {"source": source, "target": target, "cost": found.route.cost}
    write_edge_records(graph, columns, output, about)


def _write_report(graph: Graph, found: VitalEdges, trip: str, limit: int) -> None:
    unit, today = core_of(graph).about.unit, found.route.cost

    def row(edge: int, cost: float) -> tuple[object, ...]:
        if cost == math.inf:
            return edge, edge_text(graph, edge), "no route", "", ""
        share = f"{cost / today - 1:+.0%}" if today else ""
        return (
            edge,
            edge_text(graph, edge),
            quantity(cost, unit),
            quantity(cost - today, unit),
            share,
        )

    cutting = sum(cost == math.inf for _, cost in found)
    write_line(
        f"The trip {trip} costs {quantity(today, unit)}. It uses {len(found):,} "
        f"edge{'s' * (len(found) != 1)}, and has no way round {cutting:,} of them."
        if cutting
        else f"The trip {trip} costs {quantity(today, unit)}. No single closure cuts it off."
    )
    if found:
        write_line()
        rows = (row(*pair) for pair in found[: limit or None])
        write_table(["edge", "road", "without it", "extra", "by"], rows, "edge,without it,extra,by")
        write_remainder(len(found), limit)


def _plot(path: Path, graph: Graph, found: VitalEdges, title: str) -> None:
    from byway.present.plot import Map, figure

    route = found.route
    edges = np.array([edge for edge, _ in found], np.int32)
    extra = np.array([cost for _, cost in found]) - route.cost
    cutting = extra == math.inf
    with figure(path, title) as axes:
        drawing = Map(axes, graph)
        colour_edges(drawing, edges[~cutting], extra[~cutting], "extra cost", worst_is_low=False)
        if cutting.any():
            style = {"colors": "#d55e00", "linewidths": 4.5, "zorder": 4}
            drawing.edges(edges[cutting], label="no way round", **style)
        line = (
            drawing.nodes(course_of(route).slots)
            if course_of(route).line is None
            else course_of(route).line
        )
        for spot, marker, label in ((line[0], "o", "start"), (line[-1], "s", "end")):
            axes.plot(*spot, marker, color="black", mec="white", ms=9, zorder=7, label=label)
        drawing.focus(line)
        axes.legend(loc="upper left", bbox_to_anchor=(0, 0), ncols=3, frameon=False)
