"""`read`: a file of any format into a graph."""

import inspect
import os
from importlib import import_module
from typing import Any, Literal

import numpy as np

from byway.errors import InputError
from byway.graph.graph import Graph, graph_of
from byway.graph.parts import Parts
from byway.graph.turns import Turns
from byway.io.detection import detect_format
from byway.io.options import option
from byway.io.source import Progress, Source

# A reader is imported only when its format is met. Its keyword parameters are its options.
READERS = {
    "byway": "native",
    "osm": "osm",
    "csv": "formats.csv",
    "xlsx": "formats.xlsx",
    "parquet": "formats.parquet",
    "gmns": "formats.gmns",
    "tntp": "formats.tntp",
    "dimacs": "formats.dimacs",
    "mtx": "formats.matrix_market",
    "graphml": "formats.graphml",
    "geojson": "formats.geojson",
    "adjacency": "formats.adjacency",
}
_SYNONYMS = {
    "adj": "adjacency",
    "tsv": "csv",
    "edgelist": "csv",
    "pace": "dimacs",
    "gr": "dimacs",
    "pbf": "osm",
}


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    profile: str | os.PathLike[str] | None = None,
    turns: bool | None = None,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | Literal[False] | None = None,
    nodes: str | os.PathLike[str] | Literal[False] | None = None,
    planar: bool | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: Progress | None = None,
) -> Graph:
    """Read a network from a file, in time linear in its size. "demo" is a built-in town.

    The format is found from the content and the name, also inside gzip, bzip2, xz and zip. No
    option is needed unless the file is ambiguous, and then the `InputError` names the one to
    give. An option that does not apply to the format is an error too.

    - `format`: byway, osm, csv, xlsx, parquet, gmns, tntp, dimacs, mtx, graphml, geojson or
      adjacency. csv covers every edge list in text, whatever separates its columns.
    - `profile`: car, bike, foot or truck, or the path of a TOML file, for OpenStreetMap.
    - `turns`: False leaves out the turn restrictions and turn costs that the file has.
    - `directed`: whether edges are one-way.
    - `source`, `target`, `weight`: columns, by name or by number from 1. `weight=False` gives
      every edge weight 1.
    - `nodes`: a table of nodes with their coordinates and names, or False to look for none.
    - `planar`: whether x and y are on a plane, rather than longitude and latitude.
    - `header`, `separator`, `decimal`, `encoding`, `sheet`: how a table was saved.
    - `progress`: called with `(done, total)` now and then.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "links.csv")
    ...     _ = path.write_text("From;To;Minutes\\nmill;bridge;2,5\\n")
    ...     read(path).edge(0)
    Edge(id=0, source='mill', target='bridge', weight=2.5, tags=frozenset())
    """
    given = {
        "profile": profile,
        "turns": turns,
        "directed": directed,
        "source": source,
        "target": target,
        "weight": weight,
        "nodes": nodes,
        "planar": planar,
        "header": header,
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
    }
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        _check_type(name, value)
    if isinstance(path, str | os.PathLike):
        if os.fspath(path) == "demo" and not os.path.isfile(path):
            for name in ["format"] if format else options.keys() - {"turns"}:
                raise InputError(f"{option(name)} does not apply to the built-in town")
            town: Graph = import_module("byway.io.town").town()
            return town
        if os.path.isfile(links := os.path.join(path, "link.csv")):
            path = links  # a GMNS network is a folder
    return read_source(Source(path, progress), format, options)


def _check_type(name: str, value: object) -> None:
    if name in ("directed", "planar", "header", "turns") and not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")
    if name in ("separator", "decimal", "encoding", "sheet") and not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")


def read_source(file: Source, format: str | None, options: dict[str, Any]) -> Graph:
    format = detect_format(file) if format is None else str(format).lower().lstrip(".")
    format = _SYNONYMS.get(format, format)
    if format not in READERS:
        raise InputError(f"there is no format {format!r}; choose from {', '.join(READERS)}")
    reader = import_module(f"byway.io.{READERS[format]}").read
    parameters = inspect.signature(reader).parameters.values()
    known = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    unweighted = options.get("weight") is False
    if unweighted and "weight" not in known:
        del options["weight"]
    with_turns = options.get("turns", True) if "turns" in known else options.pop("turns", True)
    for name in options:
        if name not in known:
            raise file.error(
                f"{option(name)} does not apply to the {format} format, which takes "
                + (", ".join(known) or "no options")
            )
    parts: Parts = reader(file, **options)
    if not with_turns:
        parts.turns = Turns()
    if unweighted:
        parts.weights, parts.about.unit = np.where(parts.weights == np.inf, np.inf, 1.0), ""
        parts.about.notes.append("every edge has weight 1, as asked")
    parts.about.format = parts.about.format or format
    graph = graph_of(parts)
    file.report(file.size, file.size)
    return graph
