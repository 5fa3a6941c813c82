"""The base class through which a command's answer reaches every output format."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Literal

from byway.graph.graph import Graph
from byway.graph.quantities import typical_note
from byway.output.encoders import json_text
from byway.output.layers import Layer
from byway.output.report import Report

if TYPE_CHECKING:
    from byway.geocoding.waypoints import Waypoint
    from byway.output.plot.picture import Picture
    from byway.stages import Progress

Format = Literal["table", "json", "csv", "geojson", "gpx", "gpkg", "parquet", "xlsx"]
Document = dict[str, object]  # a JSON object
CsvRows = tuple[Sequence[object], Iterable[Sequence[object]]]  # the header, and the rows


class Result:
    """The answer to a question about a graph.

    A simple result defines `report` and `layers`, and so gets a table, JSON, CSV, Excel, Parquet,
    GeoJSON and a GeoPackage. A command offers only the formats that its result defines. Each
    method is called only when its format is asked for.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    def report(self, limit: int) -> Report:
        """Yield sentences and tables for people. A table has at most `limit` rows, or all if 0."""
        raise NotImplementedError

    def layers(self, format: Format) -> list[Layer]:
        """Return the rows to write in this format. Excel and Parquet get the rows for CSV.

        CSV, Parquet and GeoJSON hold only the first layer.
        """
        raise NotImplementedError

    def heading(self) -> Document:
        """Return the facts that come before the rows in JSON and GeoJSON. The unit is added."""
        return {}

    def document(self) -> Document:
        """Return the JSON document: by default the heading, then each layer under its name."""
        rows = {layer.name: layer.records() for layer in self.layers("json")}
        return {**self.heading(), "unit": self.graph.unit, **rows}

    def picture(self) -> "Picture":
        """Return the map or chart that `--plot` draws."""
        raise NotImplementedError

    # Few results need to override the methods below.

    def printed_layer(self, format: Format) -> Layer:
        """Return the layer to print as CSV or GeoJSON: by default the one that a file gets."""
        return self.layers(format)[0]

    def csv_rows(self) -> CsvRows:
        """Return what to print as CSV. A result that has no layers overrides this."""
        layer = self.printed_layer("csv")
        return list(layer.columns), layer.rows()

    def json_pieces(self) -> Iterator[str]:
        """Yield the text of the JSON document. A result too large for `document` overrides this."""
        yield json_text(self.document())

    def gpx(self) -> str:
        raise NotImplementedError

    def html_page(self, progress: "Progress") -> str:
        """Return the report as a web page that needs no other file."""
        raise NotImplementedError


def cost_heading(graph: Graph, **waypoints: "Waypoint") -> Document:
    """Return the usual heading of a result with costs: the places as typed, the unit and a note."""
    typed = {role: waypoint.text for role, waypoint in waypoints.items()}
    return {**typed, "unit": graph.unit, "note": typical_note(graph) or None}
