"""Read a graph from a file of any format."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from types import ModuleType
from typing import Any, Literal

import numpy as np

from byway.errors import InputError
from byway.graph.arrays import GraphArrays
from byway.graph.graph import Graph, graph_of
from byway.graph.turns.turn_table import TurnTable
from byway.io.detection import detect_format
from byway.io.option_names import option
from byway.io.source import InputFile, Progress
from byway.io.text import opening_text
from byway.stages import stage

# The module of each format, which is imported only when that format is met. It has either `read`,
# which returns `GraphArrays`, or `decode`, which returns tables for the pipeline. The keyword-only
# parameters of that function are the format's options. With `decode`, the pipeline's apply too.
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
    "gpkg": "formats.gdal",
    "shapefile": "formats.gdal",
    "flatgeobuf": "formats.gdal",
}
_SYNONYMS = {
    "adj": "adjacency",
    "tsv": "csv",
    "edgelist": "csv",
    "pace": "dimacs",
    "gr": "dimacs",
    "pbf": "osm",
    "geopackage": "gpkg",
    "shp": "shapefile",
    "fgb": "flatgeobuf",
    "geoparquet": "parquet",
}
_BOOLEAN_OPTIONS = ("directed", "planar", "header", "turns")
_TEXT_OPTIONS = ("separator", "decimal", "encoding", "sheet", "layer")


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
    layer: str | None = None,
    crs: object = None,
    tolerance: float | None = None,
    direction: str | int | Literal[False] | None = None,
    codes: Mapping[Any, str] | str | None = None,
    speed: str | int | None = None,
    progress: Progress | None = None,
) -> Graph:
    """Read a network from a file, in time linear in its size. "demo" is a built-in town.

    The format is found from the content and the name, also inside gzip, bzip2, xz and zip. No
    option is needed unless the file is ambiguous, and then the `InputError` names the one to
    give. An option that does not apply to the format is an error too.

    - `format`: byway, osm, csv, xlsx, parquet, gmns, tntp, dimacs, mtx, graphml, geojson, gpkg,
      shapefile, flatgeobuf or adjacency. csv covers every edge list in text.
    - `profile`: car, bike, foot or truck, or the path of a TOML file, for OpenStreetMap.
    - `turns`: False leaves out the turn restrictions and turn costs that the file has.
    - `directed`: whether edges are one-way.
    - `source`, `target`, `weight`: columns, by name or by number from 1. `weight=False` gives
      every edge weight 1.
    - `speed`: a column of speeds, which with the lengths gives weights in seconds.
    - `direction`: the column that says which way a row runs, or False for none.
    - `codes`: what its values mean, such as `{"2": "backward"}`: forward, backward, both or closed.
    - `nodes`: a table of nodes with their coordinates and names, or False to look for none.
    - `planar`: whether x and y are on a plane, rather than longitude and latitude.
    - `crs`: the coordinate system, as pyproj takes it, if the file states none or a wrong one.
    - `layer`: the layer of a GeoPackage or of an archive of Shapefiles.
    - `tolerance`: how far the end of a line may miss another and still join it; 0.1 metres.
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
        "layer": layer,
        "crs": crs,
        "tolerance": tolerance,
        "direction": direction,
        "codes": codes,
        "speed": speed,
    }
    options = {name: _checked(name, value) for name, value in given.items() if value is not None}
    if isinstance(path, str | os.PathLike):
        if os.fspath(path) == "demo" and not os.path.isfile(path):
            return _demo_town(format, options)
        if os.path.isfile(links := os.path.join(path, "link.csv")):
            path = links  # A GMNS network is a folder.
    file = InputFile(path, progress)
    with stage(f"Reading {file.name}"):
        return read_source(file, format, options)


def _checked(name: str, value: object) -> object:
    """Return the value of an option, if it has the right type."""
    if name in _BOOLEAN_OPTIONS:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}")
        return bool(value)
    if name in _TEXT_OPTIONS and not isinstance(value, str):
        raise InputError(f"{name} must be text, not {value!r}")
    return value


def _demo_town(format: str | None, options: Mapping[str, object]) -> Graph:
    from byway.io.generators.town import town

    refused = ["format"] if format else [name for name in options if name != "turns"]
    if refused:
        raise InputError(f"{option(refused[0])} does not apply to the built-in town")
    return town()


def read_source(file: InputFile, format: str | None, options: Mapping[str, object]) -> Graph:
    """Read an opened file. `options` holds those arguments of `read` that were given."""
    format = _format_name(file, format)
    module = import_module(f"byway.io.{READERS[format]}")
    known = _option_names(module)
    unweighted = options.get("weight") is False
    for name in options:
        applies_to_all = name == "turns" or (name == "weight" and unweighted)
        if name not in known and not applies_to_all:
            raise file.error(
                f"{option(name)} does not apply to the {format} format, which takes "
                + (", ".join(known) or "no options")
            )
    taken = {name: value for name, value in options.items() if name in known}
    if hasattr(module, "decode"):
        arrays = _read_through_pipeline(module, file, taken)
    else:
        arrays = module.read(file, **taken)
    if not options.get("turns", True):
        arrays.turns = TurnTable()
    if unweighted:
        arrays.weights = np.where(arrays.weights == np.inf, np.inf, 1.0)
        arrays.metadata.unit = ""
        arrays.metadata.notes.append("every edge has weight 1, as asked")
    arrays.metadata.format = arrays.metadata.format or format
    graph = graph_of(arrays)
    file.report(file.size, file.size)
    return graph


def _format_name(file: InputFile, given: str | None) -> str:
    """Return the key of `READERS` for the format that was given, or else for the one detected."""
    name = detect_format(file) if given is None else given
    if name is None:
        from byway.io.formats.adjacency import recognises

        name = "adjacency" if recognises(opening_text(file.head)) else "csv"
    name = str(name).lower().lstrip(".")
    name = _SYNONYMS.get(name, name)
    if name not in READERS:
        raise InputError(f"there is no format {name!r}; choose from {', '.join(READERS)}")
    return name


def _option_names(module: ModuleType) -> list[str]:
    """Return the options that a format's module takes, followed by any of the pipeline."""
    uses_pipeline = hasattr(module, "decode")
    parameters = inspect.signature(module.decode if uses_pipeline else module.read).parameters
    names = [name for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY]
    if uses_pipeline:
        from byway.io.pipeline.decoded import Options

        names += [field.name for field in fields(Options)]
    return names


def _read_through_pipeline(
    module: ModuleType, file: InputFile, given: dict[str, Any]
) -> GraphArrays:
    import pyarrow

    from byway.io.pipeline.assembly import assemble
    from byway.io.pipeline.decoded import Options

    shared = {field.name for field in fields(Options)}
    options = Options(**{name: value for name, value in given.items() if name in shared})
    own = {name: value for name, value in given.items() if name not in shared}
    arrays = assemble(module.decode(file, options, **own), options)
    pyarrow.default_memory_pool().release_unused()  # The graph is about to need the memory.
    return arrays
