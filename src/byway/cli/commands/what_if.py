"""`byway what-if`: who uses one edge, built or not, at each weight that it could have."""

import math
from collections.abc import Hashable
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from byway.cli.edge_report import as_list
from byway.cli.loading import reads_graph
from byway.cli.options import (
    CloseOption,
    LimitOption,
    PlainFormat,
    PlainFormatOption,
    PlotOption,
    SourceOption,
)
from byway.cli.output import (
    number,
    quantity,
    write_csv,
    write_json,
    write_line,
    write_remainder,
    write_table,
)
from byway.cli.route_report import _nodes_text
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.present.places import (
    close_roads,
    edge_text,
    node_text,
    parse_node,
    parse_pair,
    parse_place,
    parse_road,
)
from byway.sensitivity.what_if import WhatIf, what_if

Row = dict[str, Any]  # of `WhatIf.to_dataframe`
NAMED = 4  # nodes named in the row of a range
CURVES = 6


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    edge: Annotated[
        str,
        typer.Option(
            "--edge", metavar="EDGE", help="An edge's id, or U,V, which need not be joined yet."
        ),
    ],
    targets: Annotated[
        list[str] | None,
        typer.Option("--to", metavar="NODE", help="Report only on this node. Repeatable."),
    ] = None,
    routes: Annotated[
        bool, typer.Option("--routes", help="Give each node's route with and without the edge.")
    ] = False,
    close: CloseOption = None,
    limit: LimitOption = 15,
    output: PlainFormatOption = PlainFormat.TABLE,
    plot: PlotOption = None,
) -> None:
    """Find every weight of one edge at which a route changes, and whose route it is."""
    place, link = parse_place(graph, source), _parse_edge(graph, edge)
    chosen = [parse_node(graph, text) for text in targets or ()]
    close_roads(graph, close)
    study = what_if(graph, place, link)
    columns = study._columns()
    fields = [*columns, *(["route_with", "route_without"] if routes else [])]
    rows = [
        dict(zip(columns, row, strict=True))
        for row in zip(*map(as_list, columns.values()), strict=True)
    ]
    rows = [row for row in rows if not chosen or row["node"] in chosen]
    if plot:
        _plot(plot, graph, study, rows, source)
    # A table starts with those who gain most.
    shown = rows[::-1][: limit or None] if output is PlainFormat.TABLE else rows
    for row in shown if routes else ():
        row["route_with"] = study.ranges[0].route(row["node"]).nodes
        is_bound = row["cost_without"] == math.inf
        row["route_without"] = [] if is_bound else study.tree_at(math.inf).route(row["node"]).nodes
    if output is PlainFormat.JSON:
        write_json(_document(graph, study, rows, source))
    elif output is PlainFormat.CSV:
        write_csv(fields, ([_cell(row[field]) for field in fields] for row in rows))
    else:
        _write_ranges(graph, study, source, limit)
        _write_nodes(graph, shown, routes)
        write_remainder(len(rows), limit)
        users = {row["node"] for row in rows}
        for node in (node for node in chosen if node not in users):
            write_line(f"The route to {node_text(graph, node)} does not use it at any weight.")


def _parse_edge(graph: Graph, text: str) -> int | tuple[Hashable, Hashable]:
    if text.strip().isdecimal() and len(text) < 20:
        return int(text)
    if "," in text and not graph.edges_named(text):
        return parse_pair(graph, text)
    edges = parse_road(graph, text)
    if len(edges) > 1:
        listed = ", ".join(map(str, edges[:10])) + ", ..." * (len(edges) > 10)
        raise InputError(f"{text} has {len(edges):,} edges; give the id of one: {listed}")
    return edges[0]


def _cell(value: Any) -> Any:
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def _is_built(graph: Graph, study: WhatIf) -> bool:
    return bool(core_of(graph).store.exists(study.edge.id))


def _edge_text(graph: Graph, study: WhatIf) -> str:
    if _is_built(graph, study):
        return edge_text(graph, study.edge.id)
    ends = node_text(graph, study.edge.source), node_text(graph, study.edge.target)
    return (" → " if graph.directed else " – ").join(ends)


def _document(graph: Graph, study: WhatIf, rows: list[Row], source: str) -> dict[str, Any]:
    leaving: dict[float, list[Row]] = {}
    for row in rows:
        leaving.setdefault(row.pop("switches_at"), []).append(row)
    edge = study.edge
    return {
        "source": source,
        "unit": core_of(graph).about.unit or None,
        "edge": {
            "id": edge.id if _is_built(graph, study) else None,
            "source": edge.source,
            "target": edge.target,
            "weight": edge.weight,
        },
        "critical_values": study.critical_values,
        "ranges": [
            {
                "low": span.low,
                "high": span.high,
                "user_count": len(span._users),
                "nodes": leaving.get(span.high, []),
            }
            for span in study.ranges
        ],
    }


def _write_ranges(graph: Graph, study: WhatIf, source: str, limit: int) -> None:
    unit, weight, ranges = core_of(graph).about.unit, study.edge.weight, study.ranges
    now = int(np.searchsorted(study.critical_values, weight, side="right"))
    if weight < math.inf:
        state = f"costs {quantity(weight, unit)}"
    else:
        state = "is closed" if _is_built(graph, study) else "is not built"
    write_line(f"{_edge_text(graph, study)} {state}.")
    if ranges[0].low and ranges[0].low > -math.inf:
        write_line(f"Below {quantity(ranges[0].low, unit)} it makes a negative cycle.")
    if not len(ranges[0]._users):
        write_line(f"No route from {source} would gain by it at any weight.")
        return
    count = len(ranges) - 1
    write_line(
        f"Routes from {source} change at {count:,} weight{'s' * (count > 1)}."
        if count
        else f"Routes from {source} use it at any weight."
    )

    def row(index: int) -> tuple[str, ...]:
        span = ranges[index]
        nodes = span.nodes
        names = ", ".join(node_text(graph, node) for node in nodes[:NAMED])
        names += f" and {len(nodes) - NAMED:,} more" * (len(nodes) > NAMED)
        return (
            "any" if span.low == -math.inf else quantity(span.low, unit),
            "any" if span.high == math.inf else quantity(span.high, unit),
            "now" if span.low <= weight < span.high else "",
            f"{len(span._users):,}",
            f"never: {names}" if nodes and span.high == math.inf else names,
        )

    size = min(limit or len(ranges), len(ranges))
    first = max(0, min(now - size // 2, len(ranges) - size))  # the ranges around today's weight
    write_line()
    header = ["from", "to", "", "nodes using it", "leaving it at the end"]
    write_table(header, map(row, range(first, first + size)), "from,to,nodes using it")
    write_remainder(len(ranges), size, "json")


def _write_nodes(graph: Graph, rows: list[Row], routes: bool) -> None:
    unit = core_of(graph).about.unit

    def cells(row: Row) -> list[str]:
        is_bound = row["cost_without"] == math.inf
        return [
            node_text(graph, row["node"]),
            f"{quantity(row['base_cost'], unit)} + w",
            "any" if is_bound else quantity(row["switches_at"], unit),
            "no route" if is_bound else quantity(row["cost_without"], unit),
            *(_nodes_text(graph, row[key]) for key in ("route_with", "route_without") if routes),
        ]

    if rows:
        header = ["node", "cost at weight w", "for w below", "otherwise"]
        write_line()
        write_table(
            header + ["route with it", "route without"] * routes,
            map(cells, rows),
            ",".join(header[1:]),
        )


def _plot(path: Path, graph: Graph, study: WhatIf, rows: list[Row], source: str) -> None:
    """Cost against weight for a few nodes, over the number of nodes that use the edge."""
    core = core_of(graph)
    from matplotlib.ticker import MaxNLocator

    from byway.present.plot import COLOURS, figure

    critical, today, lowest = study.critical_values, study.edge.weight, study.ranges[0].low
    marks = [mark for mark in (lowest, today, *critical) if math.isfinite(mark)] or [0.0]
    margin = (max(marks) - min(marks)) / 8 or 1.0
    left, right = max(lowest, min(marks) - margin), max(marks) + margin
    unit = f" ({core.about.unit})" if core.about.unit else ""
    with figure(path, f"Routes from {source} as {_edge_text(graph, study)} changes") as axes:
        picks = np.unique(np.linspace(0, len(rows) - 1, min(CURVES, len(rows))).round())
        for pick, colour in zip(picks.astype(int), COLOURS, strict=False):
            row = rows[pick]
            weights = np.array([left, min(row["switches_at"], right), right])
            costs = np.minimum(row["base_cost"] + weights, row["cost_without"])
            kink = {"marker": "o", "markevery": [1] * (row["switches_at"] < math.inf)}
            axes.plot(
                weights, costs, color=colour, label=f"to {node_text(graph, row['node'])}", **kink
            )
        if not rows:
            axes.text(0.5, 0.5, "no route would use it", ha="center", transform=axes.transAxes)
        few = len(critical) <= 12
        style = {"transform": axes.get_xaxis_transform(), "colors": "#555555", "lw": 0.8}
        style["linestyles"] = "dotted" if few else "solid"
        axes.vlines(critical, 0, 1 if few else 0.03, label="critical values", **style)
        if few:
            axes.secondary_xaxis("top").set_xticks(
                critical, [number(round(w, 2)) for w in critical]
            )
        if today < math.inf:
            axes.axvline(today, color="black", lw=1.2, ls="--", label="now")
        counts = axes.twinx()
        users = [len(span._users) for span in study.ranges]
        counts.stairs(users, [left, *critical, right], fill=True, color="#000000", alpha=0.08)
        counts.set(ylabel="nodes that use the edge (shaded)", ylim=(0, 2 * users[0] + 1))
        counts.yaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlim=(left, right), xlabel=f"weight of the edge{unit}", ylabel=f"cost{unit}")
        axes.legend(loc="upper left", bbox_to_anchor=(1.1, 1), frameon=False)
