"""`byway impact`: which closure would hurt a whole table of trips most."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from byway.cli.edge_report import colour_edges, write_edge_records
from byway.cli.loading import reads_graph
from byway.cli.options import CloseOption, Format, FormatOption, LimitOption, PlotOption
from byway.cli.output import number, progress, quantity, write_line, write_remainder, write_table
from byway.cli.scheduler import SchedulerOption, connected
from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.planning.impact import ClosureImpact, closure_impact
from byway.present.places import close_roads, edge_text

TITLE = "What closing each road would cost these trips"


class Rank(StrEnum):
    CUT_OFF = "cut-off"
    EXTRA_COST = "extra-cost"


@reads_graph
def command(
    graph: Graph,
    trips: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help="A table with origin, destination and, if you like, demand."
        ),
    ],
    by: Annotated[
        Rank, typer.Option(help="What ranks first: the demand cut off, or the extra cost.")
    ] = Rank.CUT_OFF,
    close: CloseOption = None,
    scheduler: SchedulerOption = None,
    limit: LimitOption = 20,
    output: FormatOption = Format.TABLE,
    plot: PlotOption = None,
) -> None:
    """Rank every edge by what closing it would cost a table of trips."""
    if output is Format.GEOJSON and not core_of(graph).attributes.geometry:
        raise InputError("this network has no coordinates for GeoJSON; use --format json")
    close_roads(graph, close)
    with connected(scheduler) as client, progress("Closing each edge") as report:
        found = closure_impact(graph, trips, client=client, progress=report)
    ranked = np.arange(len(found))
    if by is Rank.EXTRA_COST:
        ranked = np.argsort(-found.extra_cost, kind="stable")
    if output is Format.TABLE:
        _write_report(graph, found, ranked, limit)
    else:
        about = {"total_cost": found.total_cost, "unreachable": found.unreachable}
        columns = {name: _take(column, ranked) for name, column in found._table().items()}
        write_edge_records(graph, columns, output, about)
    if plot:  # last, so that a long job's result is not lost with a picture that cannot be drawn
        _plot(plot, graph, found)


def _take(column: Any, rows: NDArray[Any]) -> Any:
    return column[rows] if isinstance(column, np.ndarray) else [column[row] for row in rows]


def _write_report(graph: Graph, found: ClosureImpact, ranked: NDArray[Any], limit: int) -> None:
    unit, cutting = core_of(graph).about.unit, found.trips_cut_off > 0
    harmful = ranked[(cutting | (found.extra_cost > 0))[ranked]]
    write_line(
        f"The trips cost {quantity(found.total_cost, unit)} in all. Of {len(found):,} edges, "
        f"closing {cutting.sum():,} would cut trips off, and {len(harmful) - cutting.sum():,} "
        "more would add cost."
    )
    if found.unreachable:
        write_line(f"Trips with no route even now, which are left out: {found.unreachable:,}.")
    if len(harmful):
        header = ["edge", "road", "trips cut off", "demand cut off", "extra cost", "flow"]
        rows = (
            (
                row.edge,
                edge_text(graph, row.edge),
                f"{row.trips_cut_off:,}",
                number(row.demand_cut_off),
                quantity(row.extra_cost, unit),
                number(row.flow),
            )
            for row in (found[at] for at in harmful[: limit or None].tolist())
        )
        write_line()
        write_table(header, rows, ",".join(name for name in header if name != "road"))
        write_remainder(len(harmful), limit)


def _plot(path: Path, graph: Graph, found: ClosureImpact) -> None:
    from byway.present.plot import COLOURS, Map, figure

    cutting = found.trips_cut_off > 0
    dearer = ~cutting & (found.extra_cost > 0)
    with figure(path, TITLE) as axes:
        drawing = Map(axes, graph)
        extra = found.extra_cost[dearer]
        colour_edges(drawing, found.edges[dearer], extra, "extra cost", worst_is_low=False)
        if cutting.any():
            share = found.demand_cut_off[cutting] / found.demand_cut_off.max()
            style = {"colors": COLOURS[1], "linewidths": 1 + 3.5 * share, "zorder": 4}
            drawing.edges(found.edges[cutting], label="cuts trips off; wider for more", **style)
            axes.legend(loc="upper left", bbox_to_anchor=(0, 0), frameon=False)
