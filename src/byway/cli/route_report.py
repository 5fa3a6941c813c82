"""A document of routes, and what a closure did to them, in each output format."""

from pathlib import Path
from typing import Any

import numpy as np

from byway.cli.options import Format
from byway.cli.output import (
    quantity,
    say,
    write_csv,
    write_geojson,
    write_json,
    write_line,
    write_table,
)
from byway.graph.graph import Graph, core_of
from byway.graph.route import course_of
from byway.present.places import edge_text, node_text
from byway.routes.result import Alternatives

Document = dict[str, Any]
TIME_UNITS = ("seconds", "minutes", "hours")


def write_routes(graph: Graph, document: Document, output: Format, scored: bool) -> None:
    routes = document["routes"]
    if output is Format.JSON:
        write_json(document)
    elif output is Format.GEOJSON:
        rest = {key: value for key, value in document.items() if key not in ("routes", "closure")}
        if "closure" in document:
            rest["closure"] = {k: v for k, v in document["closure"].items() if k != "routes_before"}
        features = [
            (
                route["geometry"],
                {"rank": rank} | {k: v for k, v in route.items() if k != "geometry"},
            )
            for rank, route in enumerate(routes, 1)
        ]
        write_geojson(features, **rest)
    elif output is Format.CSV:
        _write_csv(document)
    else:
        _write_tables(graph, document, scored)


def _write_csv(document: Document) -> None:
    plain = ["cost", "length", "overlap", "similarity", "score"]
    write_csv(
        ["rank", *plain, "streets", "tags_met", "nodes", "edges"],
        (
            [
                rank,
                *(route[key] for key in plain),
                "; ".join(route["streets"]),
                "; ".join(met["tag"] for met in route["tags_met"]),
                "; ".join(map(str, route["nodes"])),
                "; ".join(map(str, route["edges"])),
            ]
            for rank, route in enumerate(document["routes"], 1)
        ),
    )
    if document["reason"]:
        say(f"fewer routes than asked for: {document['reason']}")
    if "closure" in document:
        say(_closure_text(document))


def _write_tables(graph: Graph, document: Document, scored: bool) -> None:
    core = core_of(graph)
    unit = "metres" if core.attributes.geometry.geographic else ""
    moves = [
        f"the {end} {quantity(document[end]['moved'], unit)} to "
        + (core.attributes.names.word(document[end]["edge"]) or "the nearest road")
        for end in ("start", "end")
        if document[end]
    ]
    if moves:
        write_line(f"Moved {' and '.join(moves)}.")
        write_line()
    if "closure" in document:
        closure = document["closure"]
        write_line("Before the closure:")
        _write_table(graph, closure["routes_before"], scored)
        write_line()
        count = len(closure["edges"])
        write_line(
            f"With {' and '.join(closure['roads'])} closed ({count} edge{'s' * (count > 1)}):"
        )
    _write_table(graph, document["routes"], scored)
    remarks = [
        f"Only {len(document['routes'])}: {document['reason']}." if document["reason"] else "",
        "Proven best." if document["proven"] else "",
        _closure_text(document) if "closure" in document else "",
    ]
    if any(remarks):
        write_line()
    for remark in filter(None, remarks):
        write_line(remark)


def _write_table(graph: Graph, routes: list[Document], scored: bool) -> None:
    core = core_of(graph)
    unit = core.about.unit
    length_unit = "metres" if core.attributes.geometry.geographic else ""
    columns = {
        "#": [str(rank) for rank in range(1, len(routes) + 1)],
        "time" if unit in TIME_UNITS else "cost": [quantity(r["cost"], unit) for r in routes],
    }
    if all(route["length"] is not None for route in routes):
        columns["length"] = [quantity(route["length"], length_unit) for route in routes]
    if len(routes) > 1:
        columns["shared with 1"] = ["", *(f"{route['overlap']:.0%}" for route in routes[1:])]
    if scored:
        columns["score"] = [f"{route['score']:.3f}" for route in routes]
    right = ",".join(columns)
    columns["via"] = [", ".join(r["streets"]) or _nodes_text(graph, r["nodes"]) for r in routes]
    write_table(list(columns), zip(*columns.values(), strict=True), right)
    if scored:
        write_line()
        for rank, route in enumerate(routes, 1):
            write_line(f"{rank}: {_meetings_text(graph, route)}")


def _nodes_text(graph: Graph, nodes: list[Any]) -> str:
    """Every node of a short route; of a long one, a few evenly spaced."""
    if len(nodes) <= 8:
        return " → ".join(node_text(graph, node) for node in nodes)
    shown = (nodes[at] for at in np.linspace(0, len(nodes) - 1, 5).round().astype(int))
    return " … ".join(node_text(graph, node) for node in shown) + f" ({len(nodes):,} nodes)"


def _meetings_text(graph: Graph, route: Document) -> str:
    def where(row: Document) -> str:
        return f"{row['street'] or edge_text(graph, row['edge'])} (edge {row['edge']})"

    text = (
        ", ".join(f"{met['tag']} on {where(met)}" for met in route["tags_met"]) or "no wanted tag"
    )
    if heaviest := route["heaviest_edge"]:
        text += f"; heaviest: {where(heaviest)}, {quantity(heaviest['weight'], core_of(graph).about.unit)}"
    return text


def _closure_text(document: Document) -> str:
    closure, unit = document["closure"], document["unit"] or ""
    before, extra = closure["cost_before"], closure["extra_cost"]
    if abs(extra) <= before * 1e-12:
        text = "The closure costs nothing: the shortest route costs what it did."
    else:
        share = f" ({extra / before:+.0%})" if before else ""
        change = f"{quantity(before, unit)} to {quantity(closure['cost_after'], unit)}"
        verb = "costs" if extra > 0 else "saves"
        text = f"The closure {verb} {quantity(abs(extra), unit)}{share}: from {change}."
    if closure["moved_an_end"]:
        text += " An end lay on the closed road and moved, so the trips differ."
    return text


def plot_routes(
    graph: Graph, found: Alternatives, document: Document, title: str, path: Path
) -> None:
    from byway.present.plot import COLOURS, Map, figure

    with figure(path, title, (9, 8)) as axes:
        network = Map(axes, graph)
        lines = [
            network.nodes(course_of(route).slots)
            if course_of(route).line is None
            else course_of(route).line
            for route in found
        ]
        for rank, (line, route) in enumerate(zip(lines, document["routes"], strict=True)):
            colour = COLOURS[rank % len(COLOURS)]
            label = f"{rank + 1}: {quantity(route['cost'], core_of(graph).about.unit)}"
            # A later route is drawn wider and beneath, so that shared stretches show every colour.
            width = min(2.2 + 1.9 * rank, 9)
            axes.plot(*line.T, color=colour, lw=width, zorder=3 + 1 / (rank + 1), label=label)
            for met in route["tags_met"]:
                if met["position"]:
                    axes.plot(*met["position"], "o", ms=7, mfc="white", mec=colour, mew=2, zorder=6)
        labels: dict[tuple[float, ...], set[str]] = {}
        for met in (met for route in document["routes"] for met in route["tags_met"]):
            if met["position"]:
                labels.setdefault(tuple(met["position"]), set()).add(met["tag"])
        paper = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.8}
        offset = {"xytext": (7, 6), "textcoords": "offset points", "zorder": 8, "bbox": paper}
        for position, tags in labels.items():
            axes.annotate(", ".join(sorted(tags)), position, fontsize=8, **offset)
        if "closure" in document:
            closed = document["closure"]["edges"]
            network.edges(closed, colors="black", linewidths=3, zorder=5, label="closed")
        for spot, marker, label in ((lines[0][0], "o", "start"), (lines[0][-1], "s", "end")):
            axes.plot(*spot, marker, color="black", mec="white", ms=10, zorder=7, label=label)
        network.focus(np.vstack(lines))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
