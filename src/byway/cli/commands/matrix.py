"""`byway matrix`: the cost from each of many places to each of many others."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
import typer

from byway.cli.loading import reads_graph
from byway.cli.options import (
    PLACE,
    CloseOption,
    LimitOption,
    PlainFormat,
    PlainFormatOption,
    PlotOption,
)
from byway.cli.output import progress, quantity, say, write_csv, write_line, write_table
from byway.cli.scheduler import SchedulerOption, connected
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.graph.trip import Place
from byway.io.values import plain
from byway.planning.matrix import whole_matrix, write_matrix
from byway.present.places import close_roads, node_text, parse_place
from byway.search.dense import Matrix
from byway.search.matrix import METHODS

TABLE = "A table with a node, or with lat and lon, in each row"
MOST_PIXELS = 1000


class Side(NamedTuple):
    """The sources or the targets. None is every node. A point is named as it was given."""

    places: list[Place] | None
    names: Any

    def text(self, graph: Graph, index: int) -> str:
        is_point = self.places is not None and isinstance(self.places[index], Point)
        return str(self.names[index]) if is_point else node_text(graph, self.names[index])

    def named(self) -> dict[Any, Place] | None:
        """For a file in which only its name tells a place from the others."""
        if self.places is None:
            return None
        place_of: dict[Any, Place] = {}
        for name, place in zip(self.names, self.places, strict=True):
            if place_of.setdefault(name, place) != place:
                raise InputError(f"two different places are named {name!r}; rename one")
        return place_of


@reads_graph
def command(
    graph: Graph,
    source: Annotated[
        list[str] | None,
        typer.Option("--from", metavar="PLACE", help=f"A source: {PLACE}. Repeatable."),
    ] = None,
    target: Annotated[
        list[str] | None, typer.Option("--to", metavar="PLACE", help="A target. Repeatable.")
    ] = None,
    sources: Annotated[Path | None, typer.Option(metavar="FILE", help=f"{TABLE}.")] = None,
    targets: Annotated[Path | None, typer.Option(metavar="FILE", help="Likewise.")] = None,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    close: CloseOption = None,
    folder: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="Write Parquet blocks here, for any size. Run it again to resume.",
        ),
    ] = None,
    scheduler: SchedulerOption = None,
    limit: LimitOption = 10,
    output: PlainFormatOption = PlainFormat.TABLE,
    plot: PlotOption = None,
) -> None:
    """Find the cost from each source to each target. Either is every node unless given."""
    rows, columns = _side(graph, source, sources), _side(graph, target, targets)
    close_roads(graph, close)
    if folder:
        if plot or output is not PlainFormat.TABLE:
            raise InputError("--output writes Parquet, so it takes neither --format nor --plot")
        _write_blocks(graph, rows, columns, method, folder, scheduler)
        return
    with connected(scheduler) as client, progress("Finding routes") as report:
        costs = whole_matrix(graph, rows.places, columns.places, method, client, report)
    if plot:
        _plot(plot, graph, rows, columns, costs)
    if output is PlainFormat.CSV:
        lines = ([name, *row.tolist()] for name, row in zip(rows.names, costs, strict=True))
        write_csv(["source", *columns.names], lines)
    elif output is PlainFormat.JSON:
        _write_json(graph, rows, columns, costs)
    else:
        _write_corner(graph, rows, columns, costs, limit or max(costs.shape))


def _write_blocks(
    graph: Graph, rows: Side, columns: Side, method: str, folder: Path, scheduler: str | None
) -> None:
    sources, targets = rows.named(), columns.named()
    reports: list[int] = []
    with connected(scheduler) as client, progress("Writing blocks") as show:

        def report(done: int, total: int) -> None:
            if done and not reports:
                say(f"{done:,} of {total:,} blocks are there already")
            reports[:] = [total]
            show(done, total)

        try:
            write_matrix(graph, folder, sources, targets, method, client=client, progress=report)
        except KeyboardInterrupt:
            say("interrupted; run the same command again to resume")
            raise
    size = " × ".join(
        f"{len(graph.nodes if side is None else side):,}" for side in (sources, targets)
    )
    write_line(
        f"{folder} holds {size} costs in {reports[0]:,} Parquet file{'s' * (reports[0] > 1)}."
    )


def _side(graph: Graph, texts: list[str] | None, file: Path | None) -> Side:
    if not texts and not file:
        return Side(None, graph.nodes)
    places = [parse_place(graph, text) for text in texts or ()]
    names = [
        text if isinstance(place, Point) else place
        for text, place in zip(texts or (), places, strict=True)
    ]
    listed = _read_side(graph, file) if file else Side([], [])
    return Side(places + (listed.places or []), names + listed.names)


def _read_side(graph: Graph, file: Path) -> Side:
    """Points if the table has coordinates and no column that is plainly one of nodes."""
    core = core_of(graph)
    from byway.io.tables import node_slots, read_table
    from byway.io.tables.headings import NAME, NODE
    from byway.io.tables.positions import axis_columns, read_points

    table = read_table(file, known=["source", "target", "place"], narrowest=1)
    axes, nodes = axis_columns(table), table.find(["node_id", "node", "osmid"])
    if axes is None or nodes is not None:
        labels = core.labels.take(node_slots(table, table.find(NODE) or 0, graph))
        return Side(labels, labels)
    geographic = core.attributes.geometry.geographic
    spots = read_points(table, axes, planar=not geographic)
    for row in np.flatnonzero(np.isnan(spots[:, 0]))[:1]:
        raise table.error("a coordinate is missing", row)
    pairs = (spots[:, ::-1] if geographic else spots).tolist()
    named = table.find([*NAME, *NODE, "place"])
    return Side(
        [Point(a, b) if geographic else Point(x=a, y=b) for a, b in pairs],
        [f"{a},{b}" for a, b in pairs] if named is None else table.text(named).to_pylist(),
    )


def _write_json(graph: Graph, rows: Side, columns: Side, costs: Matrix) -> None:
    """Row by row, since as Python objects the matrix would take many times its size."""
    about = {"sources": list(rows.names), "targets": list(columns.names)}
    head = json.dumps(plain(about | {"unit": core_of(graph).about.unit or None}))
    print(head[:-1], '"costs": [', sep=", ", end="")
    for index, row in enumerate(costs):
        print(", " * (index > 0) + json.dumps(row.tolist()).replace("Infinity", "null"), end="")
    print("]}")


def _write_corner(graph: Graph, rows: Side, columns: Side, costs: Matrix, limit: int) -> None:
    unit, corner = core_of(graph).about.unit, costs[:limit, :limit]
    heads = [columns.text(graph, index) for index in range(corner.shape[1])]
    lines = (
        [
            rows.text(graph, index),
            *("none" if cost == math.inf else quantity(cost, unit) for cost in row),
        ]
        for index, row in enumerate(corner.tolist())
    )
    write_table(["from \\ to", *heads], lines, ",".join(heads))
    if corner.shape != costs.shape:
        write_line(f"... of {len(costs):,} × {costs.shape[1]:,}; see --limit or --format csv.")
    if missing := sum(np.count_nonzero(row == math.inf) for row in costs):
        write_line(f"No route for {missing:,} of {costs.size:,} pairs.")


def _plot(path: Path, graph: Graph, rows: Side, columns: Side, costs: Matrix) -> None:
    from byway.present.plot import figure

    height, width = costs.shape
    sample = costs[:: height // MOST_PIXELS + 1, :: width // MOST_PIXELS + 1]
    with figure(path, "Cost from each source to each target; blank means no route") as axes:
        if costs.size:
            frame = (-0.5, width - 0.5, height - 0.5, -0.5)
            image = axes.imshow(sample, aspect="auto", interpolation="nearest", extent=frame)
            axes.figure.colorbar(image, label=core_of(graph).about.unit or "cost")
        axes.set(xlabel="target", ylabel="source")
        if max(height, width) <= 30:
            axes.set_yticks(range(height), [rows.text(graph, at) for at in range(height)])
            axes.set_xticks(
                range(width), [columns.text(graph, at) for at in range(width)], rotation=90
            )
