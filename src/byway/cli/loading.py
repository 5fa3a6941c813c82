"""The network file and the options for reading it, declared once for every command."""

import functools
import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import byway
from byway import Graph
from byway.cli.options import value_option
from byway.cli.shared_options import read_sharing_options
from byway.cli.terminal import progress
from byway.errors import InputError


def load(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The network, or `demo`.")],
    profile: Annotated[
        str | None,
        value_option(
            "--profile", "NAME", "Who travels: car (the default), bike, foot, truck or a file."
        ),
    ] = None,
    turns: Annotated[
        bool | None, typer.Option("--turns/--no-turns", help="Whether to obey the file's turns.")
    ] = None,
    directed: Annotated[
        bool | None, typer.Option("--directed/--undirected", help="Whether edges are one-way.")
    ] = None,
    edits: Annotated[
        Path | None, value_option("--edits", "FILE", "Apply a table of edits to the network first.")
    ] = None,
    input_format: Annotated[
        str | None,
        value_option("--input-format", "NAME", "The format of FILE, if it is not found."),
    ] = None,
    source_column: Annotated[
        str | None,
        value_option("--source-column", "COLUMN", "Where edges start: a heading or a number."),
    ] = None,
    target_column: Annotated[
        str | None, value_option("--target-column", "COLUMN", "Where edges end.")
    ] = None,
    weight_column: Annotated[
        str | None,
        value_option("--weight-column", "COLUMN", "The column or attribute of the weights."),
    ] = None,
    unweighted: Annotated[
        bool, typer.Option("--unweighted", help="Give every edge weight 1.")
    ] = False,
    node_file: Annotated[
        str | None,
        value_option("--node-file", "FILE", "Coordinates and names of nodes, or `none`."),
    ] = None,
    planar: Annotated[
        bool | None, typer.Option("--planar/--geographic", help="What x and y are.")
    ] = None,
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether a table has a header.")
    ] = None,
    separator: Annotated[
        str | None, value_option("--separator", "MARK", "Between cells: a character, tab or space.")
    ] = None,
    decimal: Annotated[
        list[str] | None, value_option("--decimal", "[FILE=]MARK", "The decimal mark: . or ,")
    ] = None,
    encoding: Annotated[
        list[str] | None,
        value_option("--encoding", "[FILE=]NAME", "Of text that is not Unicode, such as cp1251."),
    ] = None,
    sheet: Annotated[
        list[str] | None, value_option("--sheet", "[FILE=]NAME", "The sheet of a workbook.")
    ] = None,
    layer: Annotated[
        list[str] | None, value_option("--layer", "[FILE=]NAME", "The layer of a GIS file.")
    ] = None,
    crs: Annotated[
        str | None, value_option("--crs", "CODE", "The coordinate system, such as EPSG:27700.")
    ] = None,
    tolerance: Annotated[
        float | None,
        value_option("--tolerance", "METRES", "How far a line may miss another (0.1)."),
    ] = None,
    direction_column: Annotated[
        str | None, value_option("--direction-column", "COLUMN", "Which way a row runs, or `none`.")
    ] = None,
    direction_codes: Annotated[
        str | None,
        value_option("--direction-codes", "LIST", "What it means, as in 2=backward,3=both."),
    ] = None,
    speed_column: Annotated[
        str | None, value_option("--speed-column", "COLUMN", "Weigh by the time at these speeds.")
    ] = None,
) -> Graph:
    """Read the network. `reads_graph` makes these parameters options of each command."""
    if unweighted and weight_column is not None:
        raise InputError("give --unweighted or --weight-column, not both")
    with progress(f"Reading {file.name}") as on_progress:
        read = functools.partial(
            byway.read,
            file,
            format=input_format,
            profile=profile,
            turns=turns,
            directed=directed,
            source=source_column,
            target=target_column,
            weight=False if unweighted else weight_column,
            nodes=False if node_file == "none" else node_file,
            planar=planar,
            header=header,
            separator=separator,
            crs=crs,
            tolerance=tolerance,
            direction=False if direction_column == "none" else direction_column,
            codes=direction_codes,
            speed=speed_column,
            progress=on_progress,
        )
        shared = {"decimal": decimal, "encoding": encoding, "sheet": sheet, "layer": layer}
        graph = read_sharing_options(read, file, shared)
    if edits is not None:
        from byway.planning.edit_table import apply_edits

        apply_edits(graph, edits)
    return graph


def reads_graph(command: Callable[..., int | None]) -> Callable[..., int | None]:
    """Decorate a command so that it gets a `graph`, and its user gets the options of `load`.

    Where the command has a parameter of the same name as one of `load`'s, the command's wins.
    If `graph` defaults to None, the file may be left out. A command that has a parameter `read`
    in its place gets `load` with the given options bound, or None if there is no file. It can call
    that when it likes, and again with some options changed.
    """
    own = dict(inspect.signature(command).parameters)
    reads_itself = "read" in own
    parameters_of_load = inspect.signature(load).parameters.items()
    reading = {name: each for name, each in parameters_of_load if name not in own}
    if own.pop("read" if reads_itself else "graph").default is None:
        reading["file"] = reading["file"].replace(default=None)
    file, *others = reading.values()

    @functools.wraps(command)
    def run(**given: Any) -> int | None:
        options = {name: given.pop(name) for name in reading}
        read = None if options["file"] is None else functools.partial(load, **options)
        if reads_itself:
            return command(read=read, **given)
        return command(graph=read() if read else None, **given)

    set_parameters(run, [file, *own.values(), *others])
    return run


def set_parameters(command: Callable[..., object], given: Iterable[inspect.Parameter]) -> None:
    """Give a wrapped command the parameters from which Typer makes its options."""
    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in given]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
