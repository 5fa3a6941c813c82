"""`byway impact`: which closure would hurt most."""

from enum import StrEnum
from typing import Annotated, Literal

import typer

from byway import Graph, closure_impact
from byway.cli.loading import reads_graph
from byway.cli.options import (
    CloseOption,
    Format,
    FormatOption,
    LimitOption,
    OutputOption,
    PlotOption,
)
from byway.cli.output import progress, save_result, write_layer, write_report
from byway.cli.scheduler import SchedulerOption, connected
from byway.cli.studies import SampleOption, SeedOption, TripsOption, check_shapes
from byway.present.places import close_roads
from byway.present.planning.ranking import Ranking
from byway.present.planning.trips import take_trips

SAMPLED_TRIPS = 3000
MOST_DRAWN = 10


class Rank(StrEnum):
    CUT_OFF = "cut-off"
    EXTRA_COST = "extra-cost"


@reads_graph
def command(
    graph: Graph,
    context: typer.Context,
    trips: TripsOption = None,
    sample: SampleOption = None,
    seed: SeedOption = None,
    group: Annotated[
        Literal["edge", "road", "stretch"] | None,
        typer.Option(
            help="What closes: an edge, or a stretch of road both ways; `road` lists each street "
            "once. The default is edge with --trips, and otherwise road."
        ),
    ] = None,
    by: Annotated[
        Rank,
        typer.Option(
            help="What ranks first: the demand cut off, or the extra cost. Unless you choose, "
            "edges rank by the first, and roads by both together.",
            show_default=False,
        ),
    ] = Rank.CUT_OFF,
    close: CloseOption = None,
    scheduler: SchedulerOption = None,
    limit: LimitOption = 20,
    output: FormatOption = Format.TABLE,
    save: OutputOption = None,
    plot: PlotOption = None,
) -> None:
    """Rank the roads by what closing each would cost the trips."""
    check_shapes(graph, output, save)
    close_roads(graph, close)
    taken = take_trips(graph, trips, sample, seed, SAMPLED_TRIPS)
    group = group or ("edge" if trips else "road")
    with connected(scheduler) as client, progress(f"Closing each {group}") as report:
        result = closure_impact(graph, taken.trips, group=group, client=client, progress=report)
    chosen = getattr(context.get_parameter_source("by"), "name", "") != "DEFAULT"
    ranking = Ranking(graph, taken, result, by if chosen else None)

    if output is Format.TABLE:
        write_report(ranking.report(limit))
    else:
        write_layer(graph, ranking.layer(), output, ranking.about)
    if save:
        save_result(save, graph, [ranking.layer()], ranking.about)
    if plot:
        from byway.present.planning.maps import draw_ranking
        from byway.present.plot import MAP_SIZE, figure

        with figure(plot, ranking.sentence, MAP_SIZE, " ".join(ranking.caveats)) as axes:
            draw_ranking(axes, ranking, min(limit or MOST_DRAWN, MOST_DRAWN))
