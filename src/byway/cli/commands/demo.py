"""`byway demo`: the main job on the built-in town."""

from byway.cli.commands.route import show_routes
from byway.cli.options import Format, FormatOption, PlotOption
from byway.cli.output import write_line
from byway.graph.graph import core_of
from byway.io.town import town
from byway.present.places import parse_node
from byway.routes.rules import Rules
from byway.search.shortest import shortest_path

START, END = "Station", "Hospital"


def command(output: FormatOption = Format.TABLE, plot: PlotOption = None) -> None:
    """Route across a built-in town, close a bridge, and route again."""
    graph = town()
    route = shortest_path(graph, parse_node(graph, START), parse_node(graph, END))
    streets = (core_of(graph).attributes.names.word(edge) or "" for edge in route.edges)
    bridge = next(street for street in streets if street.endswith("Bridge"))
    if output is Format.TABLE:
        write_line(f"A generated town of {graph.node_count:,} junctions. This is the same as:")
        write_line(f'  byway route demo --from {START} --to {END} -k 3 --close "{bridge}"')
        write_line()
    show_routes(graph, START, END, Rules(), [bridge], output, plot)
