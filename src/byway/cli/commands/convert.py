"""`byway convert`: saving a network in another format."""

from typing import Annotated

import typer

from byway import Graph
from byway.cli.loading import reads_graph
from byway.cli.network_output import OutputArgument, OutputFormatOption
from byway.cli.saving import save_network


@reads_graph
def command(
    graph: Graph,
    output: OutputArgument,
    output_format: OutputFormatOption = None,
    index: Annotated[
        bool, typer.Option("--index", help="Save the index too, so that a server starts at once.")
    ] = False,
) -> None:
    """Save a network in the format that OUTPUT's name ends with.

    That is .byway, which keeps everything and opens fastest, or .csv, .tsv, .parquet, .graphml,
    .geojson, .gpkg, .gr (DIMACS) or .adjacency; add .gz, .bz2 or .xz to pack it. Only a .byway file
    may be its own OUTPUT, to add --index or --edits.
    """
    save_network(graph, output, output_format, index or None)
