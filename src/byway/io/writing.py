"""Write a graph to a file of any format."""

import os
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from byway import hooks
from byway.errors import InputError
from byway.graph.arrays import CLOSED, REMOVED, GraphArrays, IndexedGraph
from byway.graph.graph import Graph, core_of
from byway.io.atomic import atomic_write
from byway.io.exchange.losses import TURNS, lost_turn_costs
from byway.io.option_names import option
from byway.remarks import warn

# These are the features that a format may lose, in the words of the warning.
EDGE_IDS = "edge ids, which close up over the removed edges"
CLOSED_WEIGHTS = "the weights that closed edges had"
LABEL_TYPES = "the types of node labels"
TAGS, NAMES, COORDINATES = "tags", "names", "coordinates"
EDGE_COLUMNS, NODE_COLUMNS = "further edge attributes", "further node attributes"


class Writer(NamedTuple):
    """How one format is written."""

    module: str  # It has `write(arrays, stream, *arguments)`.
    loses: tuple[str, ...]  # The module itself warns of any further losses.
    arguments: tuple[str, ...] = ()


_EDITS = (TURNS, EDGE_IDS, CLOSED_WEIGHTS)
_ATTRIBUTES = (TAGS, NAMES, COORDINATES, EDGE_COLUMNS, NODE_COLUMNS)
WRITERS = {
    "byway": Writer("native", ()),
    "csv": Writer("formats.csv", (*_EDITS, NODE_COLUMNS)),
    "tsv": Writer("formats.csv", (*_EDITS, NODE_COLUMNS), ("\t",)),
    "parquet": Writer("formats.parquet", _EDITS),
    "graphml": Writer("formats.graphml", (*_EDITS, LABEL_TYPES)),
    "geojson": Writer("formats.geojson", _EDITS),
    "gpkg": Writer("formats.geopackage", _EDITS),
    "dimacs": Writer("formats.dimacs", (TURNS, EDGE_IDS, *_ATTRIBUTES)),
    "adjacency": Writer("formats.adjacency", (*_EDITS, *_ATTRIBUTES)),
}
_SYNONYMS = {"gr": "dimacs", "json": "geojson", "adj": "adjacency", "geopackage": "gpkg"}
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}


def write(
    graph: Graph,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    index: bool | None = None,
) -> None:
    """Save a graph, in time linear in its size. If it fails, an older file stays as it was.

    The format follows the name: .byway, .csv, .tsv, .parquet, .graphml, .geojson, .gpkg, .gr
    (DIMACS) or .adjacency, perhaps followed by .gz, .bz2 or .xz. Or name it with `format`. Only
    .byway keeps everything; for the others, a `BywayWarning` says what this graph loses.

    With `index`, a .byway file also keeps all that a `Router` needs, so that one starts at once.
    It is then about four times as large. By default it does if the graph has had a Router.

    >>> import byway, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(Graph.from_edges([((0, 0), (0, 1), 2)]), pathlib.Path(folder, "g.byway"))
    ...     byway.read(pathlib.Path(folder, "g.byway")).nodes
    [(0, 0), (0, 1)]
    """
    core = core_of(graph)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file is named by its path, not by a {type(path).__name__}")
    path = Path(os.path.expanduser(path))
    writer = WRITERS[output_format(path, format)]
    module = import_module(f"byway.io.{writer.module}")
    is_native = writer is WRITERS["byway"]
    if index is None:
        index = is_native and core.is_indexed and not core.store.negative_count
    elif index and not is_native:
        raise InputError(f"only a .byway file can keep an index; leave out {option('index')}")
    # A warning comes before the file is replaced, so that one turned into an error loses nothing.
    with atomic_write(path) as raw, _compressed(raw, path) as stream, core.reading:
        indexed: IndexedGraph | None = hooks.with_indexes(graph) if index else None
        arrays = indexed.arrays if indexed else core.arrays()
        try:
            module.write(arrays, stream, *((indexed,) if indexed else writer.arguments))
        except UnicodeEncodeError as error:
            half = error.object[error.start]
            raise InputError(f"some text holds {half!r}, which is half a character") from None
        if lost := [feature for feature in writer.loses if _has(arrays, feature)]:
            costs = lost_turn_costs(arrays.turns, arrays.metadata)
            warn(f"{path.name} does not keep {'; '.join(lost)}. {costs}A .byway file keeps all")


def output_format(path: Path, format: str | None = None) -> str:
    """Return the key of `WRITERS` for the format that was given, or else for the file's name."""
    inner = Path(path.stem) if path.suffix.lower() in _COMPRESSORS else path
    name = str(inner.suffix if format is None else format).lower().lstrip(".")
    if (name := _SYNONYMS.get(name, name)) in WRITERS:
        return name
    if format is not None:
        raise InputError(f"cannot write the format {format!r}; choose from {', '.join(WRITERS)}")
    endings = ", ".join(".gr" if name == "dimacs" else f".{name}" for name in WRITERS)
    raise InputError(f"cannot tell a format from the name {path.name!r}; end it with {endings}")


@contextmanager
def _compressed(raw: BinaryIO, path: Path) -> Iterator[BinaryIO]:
    """Yield a stream that compresses into `raw`, if the file's suffix asks for that."""
    module = _COMPRESSORS.get(path.suffix.lower())
    if module is None:
        yield raw
    elif module == "gzip":  # With no name and no time in it, one graph always gives the same file.
        with import_module(module).GzipFile("", "wb", 6, raw, mtime=0) as stream:
            yield stream
    else:
        with import_module(module).open(raw, "wb") as stream:
            yield stream


def _has(arrays: GraphArrays, feature: str) -> bool:
    attributes, states = arrays.attributes, np.asarray(arrays.states)
    if feature == EDGE_IDS:
        return bool(((states[:-1] == REMOVED) & (states[1:] != REMOVED)).any())
    if feature == CLOSED_WEIGHTS:
        return bool(np.isfinite(arrays.weights[states == CLOSED]).any())
    if feature == LABEL_TYPES:
        return bool(arrays.labels.objects) and _changed_by_graphml(list(arrays.labels.nodes()))
    carried = {
        TURNS: arrays.turns,
        TAGS: attributes.tags.vocabulary,
        NAMES: attributes.names.vocabulary or attributes.node_names.vocabulary,
        COORDINATES: attributes.geometry,
        EDGE_COLUMNS: attributes.edge_data,
        NODE_COLUMNS: attributes.node_data,
    }
    return bool(carried[feature])


def _changed_by_graphml(nodes: list[Hashable]) -> bool:
    """Tell whether these labels would be different once written as text and read again."""
    from byway.io.formats.graphml import labels_from_text

    return labels_from_text(list(map(str, nodes))).nodes() != nodes
