"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    GEOJSON = "geojson"


class PlainFormat(StrEnum):
    """For results that have no shape on a map."""

    TABLE = "table"
    JSON = "json"
    CSV = "csv"


PLACE = "a node, lat,lon (x,y on a plane), or a name that `byway find` knows"
ROAD = "U,V or a street's name; pick one of several with 'NAME, AREA' or 'NAME near PLACE'"

FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
PlainFormatOption = Annotated[
    PlainFormat, typer.Option("--format", help="How to print the result.")
]
SourceOption = Annotated[
    str, typer.Option("--from", "--source", metavar="PLACE", help=f"The start: {PLACE}.")
]
TargetOption = Annotated[
    str, typer.Option("--to", "--target", metavar="PLACE", help=f"The end: {PLACE}.")
]
CloseOption = Annotated[
    list[str] | None,
    typer.Option(
        "--close",
        metavar="ROAD",
        help=f"Close a road, both ways: {ROAD}. Repeatable.",
    ),
]
LimitOption = Annotated[
    int,
    typer.Option("--limit", min=0, help="Rows in the table; 0 for all. Other formats have all."),
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="IMAGE", help="Draw to a .png, .svg or .pdf file.")
]
