"""The network file and the options for reading it, declared once for every command."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.cli.output import progress
from byway.graph.graph import Graph


def load(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The network.")],
    profile: Annotated[
        str | None, typer.Option(help="For OpenStreetMap: car (the default), bike or foot.")
    ] = None,
    directed: Annotated[
        bool | None,
        typer.Option("--directed/--undirected", help="Whether edges are one-way."),
    ] = None,
) -> Graph:
    from byway.io.reading import read

    with progress(f"Reading {file.name}") as report:
        return read(file, profile=profile, directed=directed, progress=report)


def reads_graph(command: Callable[..., Any]) -> Callable[..., Any]:
    """Replace a command's parameter `graph` by the parameters of `load`.

    If `graph` defaults to None, the file may be left out.
    """
    own = dict(inspect.signature(command).parameters)
    reading = dict(inspect.signature(load).parameters)
    if own.pop("graph").default is None:
        reading["file"] = reading["file"].replace(default=None)
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *reading.values())
    ]

    @functools.wraps(command)
    def run(**given: Any) -> Any:
        options = {name: given.pop(name) for name in reading}
        return command(graph=None if options["file"] is None else load(**options), **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
