"""The parts of an OpenStreetMap file that routing needs, as arrays.

A Python object for each node of each way would cost more than all else together. So pyosmium
filters the file and writes what is left in its line format, OPL, which NumPy parses in bulk:

    n17 v1 dV Tamenity=cafe x7.42 y43.73
    w23 v1 dV Thighway=primary,name=Rue%20%Basse Nn17x7.42y43.73,n18xy
    r31 v1 dV Ttype=multipolygon,leisure=park Mw23@outer
"""

import ctypes
import io
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from numpy.typing import NDArray
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import ALL, NODE, RELATION, WAY

from byway.graph.columns import Ragged
from byway.graph.geometry import Coordinates
from byway.io.osm.pbf import CUT_SHORT, pbf_portions
from byway.io.osm.xml import xml_portions
from byway.io.source import MAX_PACKING, UNPACKED_ALLOWANCE, Source

Tags = dict[str, str]

PLACE_KEYS = ("amenity", "shop", "tourism", "leisure")
MAX_FILTERED_ID = 1 << 32  # pyosmium's filter takes a bit for every id up to the highest

_VERTEX = np.dtype([("id", np.int64), ("point", np.float64, 2)])
_AS_TABLE = bytes.maketrans(b",xy", b"\n  ")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_WANTED = re.compile(rf"[T,](?:highway|barrier|route=ferry|{'|'.join(PLACE_KEYS)})".encode())


@dataclass
class Extract:
    """Tags are still in OPL: see `parse_tags`, and `unescape` for their values."""

    way_ids: NDArray[np.int64]
    way_tags: list[bytes]
    vertices: Ragged  # for each way, the "id" and the "point" of its nodes; NaN if missing
    nodes: list[tuple[int, Tags, Coordinates]]  # places and barriers
    areas: list[tuple[Tags, list[int]]]  # places that are multipolygons, with their ways' ids
    restrictions: int


def parse_tags(text: bytes) -> Tags:
    words = text[1:].decode(errors="replace").replace(",", "=").split("=")
    return dict(zip(words[::2], words[1::2], strict=False))


def unescape(text: str) -> str:
    if "%" not in text:
        return text
    letters = _ESCAPE.sub(lambda code: chr(min(int(code[1], 16), 0x10FFFF)), text)
    return letters.encode(errors="replace").decode()


def extract(source: Source) -> Extract:
    with tempfile.TemporaryDirectory(prefix="byway-") as folder:
        scratch = Path(folder, "portion.opl")
        if source.head[4:15] != b"\n\tOSMHeader":
            return _Scan(source, scratch).all_of_xml()
        return _Scan(source, scratch).some_of_pbf() or _Scan(source, scratch).all_of_pbf()


@contextmanager
def _opl_writer(path: Path) -> Iterator[Any]:
    output = osmium.io.File(path, "opl,add_metadata=version,locations_on_ways=true")
    writer = osmium.SimpleWriter(output, overwrite=True)
    try:
        yield writer
        writer.close()
    except BaseException:
        try:
            writer.close()
        except Exception:
            # Its destructor would try once more and abort the process, so it must never run.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
        raise


class _Scan:
    def __init__(self, source: Source, scratch: Path) -> None:
        self.source, self.scratch, self.written = source, scratch, 0
        self.way_ids: list[int] = []
        self.way_tags: list[bytes] = []
        self.way_lengths: list[int] = []
        self.way_vertices, self.node_vertices = [np.empty(0, _VERTEX)], [np.empty(0, _VERTEX)]
        self.nodes: list[tuple[int, Tags, Coordinates]] = []
        self.areas: list[tuple[Tags, list[int]]] = []
        self.restrictions = 0

    def all_of_xml(self) -> Extract:
        """Parsing XML is so slow that one pass which keeps every node is the quickest."""
        with self.source.open() as stream:
            for portion, skipped_lines in xml_portions(self.source, stream):
                self.take(portion, "osm", ALL, skipped_lines=skipped_lines)
        return self.finish()

    def all_of_pbf(self) -> Extract:
        for portion in pbf_portions(self.source):
            self.take(portion, "pbf", ALL)
        return self.finish()

    def some_of_pbf(self) -> Extract | None:
        """Leaves the untagged nodes with pyosmium, whose index cannot hold negative ids.

        None if there are such ids, or if the file has its positions on the ways instead.
        """
        index = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        index.ignore_errors()
        wanted = KeyFilter("barrier", "type", *PLACE_KEYS)
        for portion in pbf_portions(self.source, 0, 2):
            self.take(portion, "pbf", NODE | RELATION, index, wanted)
        members = {way for _, ways in self.areas for way in ways}
        if not all(0 <= way < MAX_FILTERED_ID for way in members):
            return None
        wanted, outlines = KeyFilter("highway", "route", *PLACE_KEYS), IdFilter(members)
        for portion in pbf_portions(self.source, 1, 2):
            self.take(portion, "pbf", WAY, wanted, index)
            if members:
                self.take(portion, "pbf", WAY, outlines, index)
        found = self.finish()
        vertices = found.vertices.values
        missing = vertices["id"][np.isnan(vertices["point"][:, 0])]
        return None if 2 * len(missing) > len(vertices) or (missing < 0).any() else found

    def take(
        self, portion: bytes, format: str, kinds: Any, *handlers: Any, skipped_lines: int = 0
    ) -> None:
        try:
            with (
                osmium.io.Reader(osmium.io.FileBuffer(portion, format), kinds) as reader,
                _opl_writer(self.scratch) as writer,
            ):
                history = reader.header().has_multiple_object_versions
                osmium.apply(reader, *handlers, writer)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise self.explain(error, skipped_lines) from None
        if history:
            raise self.source.error("this is a history or a change file, not a map of one moment")
        self.written += self.scratch.stat().st_size
        if self.written > UNPACKED_ALLOWANCE + MAX_PACKING * self.source.size:
            raise self.source.error(f"it unpacks to over the limit of {MAX_PACKING} times its size")
        rows: dict[int, list[list[bytes]]] = {kind: [] for kind in b"nwrc"}
        for line in self.scratch.read_bytes().split(b"\n")[:-1]:
            fields = line.split(b" ")
            if fields[2] != b"dD":  # deleted
                rows[line[0]].append(fields)
        self.take_nodes(rows[ord("n")])
        self.take_ways(rows[ord("w")])
        self.take_relations(rows[ord("r")])

    def take_nodes(self, rows: list[list[bytes]]) -> None:
        vertices = _parse_vertices([row[0] + row[4] + row[5] for row in rows])
        self.node_vertices.append(vertices)
        for at, row in enumerate(rows):
            if len(row[3]) > 1 and _WANTED.search(row[3]):
                point = vertices["point"][at].copy()
                self.nodes.append((int(row[0][1:]), parse_tags(row[3]), point))

    def take_ways(self, rows: list[list[bytes]]) -> None:
        rows = [row for row in rows if row[4] != b"N"]
        self.way_ids += [int(row[0][1:]) for row in rows]
        self.way_tags += [row[3] if _WANTED.search(row[3]) else b"T" for row in rows]
        self.way_lengths += [row[4].count(b"n") for row in rows]
        self.way_vertices.append(_parse_vertices([row[4] for row in rows]))

    def take_relations(self, rows: list[list[bytes]]) -> None:
        for row in rows:
            tags = parse_tags(row[3])
            self.restrictions += tags.get("type", "").startswith("restriction")
            if tags.get("type") == "multipolygon" and not tags.keys().isdisjoint(PLACE_KEYS):
                self.areas.append((tags, [int(way) for way in re.findall(rb"w(-?\d+)@", row[4])]))

    def finish(self) -> Extract:
        """Looks up the positions that are still unknown. Of ways with one id, the last counts."""
        vertices, nodes = np.concatenate(self.way_vertices), np.concatenate(self.node_vertices)
        unknown = np.flatnonzero(np.isnan(vertices["point"][:, 0]))
        if len(nodes) and len(unknown):
            order = np.argsort(nodes["id"], kind="stable")
            near = order[nodes["id"][order].searchsorted(vertices["id"][unknown], "right") - 1]
            found = nodes["id"][near] == vertices["id"][unknown]
            vertices["point"][unknown[found]] = nodes["point"][near[found]]
        if (np.abs(vertices["point"]) > (180, 90)).any():
            raise self.source.error("a node lies outside ±180° of longitude or ±90° of latitude")
        ids, from_end = np.unique(np.array(self.way_ids[::-1], np.int64), return_index=True)
        last = len(self.way_ids) - 1 - from_end
        ways = Ragged.from_lengths(vertices, self.way_lengths).take(last)
        tags = [self.way_tags[way] for way in last.tolist()]
        return Extract(ids, tags, ways, self.nodes, self.areas, self.restrictions)

    def explain(self, error: Exception, skipped_lines: int) -> Exception:
        message, line = str(error), None
        if syntax := re.match(r"XML parsing error at line (\d+), column \d+: (.*)", message):
            message, line = syntax[2], int(syntax[1]) + skipped_lines
        if message in ("no element found", "unclosed token", "partial character"):
            return self.source.error(CUT_SHORT)
        if message.startswith(("Write failed", "Open failed")):
            folder = self.scratch.parent.parent
            return self.source.error(f"reading needs room in {folder} ({message}); set TMPDIR")
        if "entities are not supported" in message:
            return self.source.error("it declares XML entities, and the limit for those is none")
        return self.source.error(f"this is not valid OpenStreetMap data ({message})", line)


def _parse_vertices(lists: list[bytes]) -> NDArray[Any]:
    if not lists:
        return np.empty(0, _VERTEX)
    table = b",".join(lists).translate(_AS_TABLE, b"Nn").replace(b"  ", b" nan nan")
    return np.loadtxt(io.BytesIO(table), _VERTEX, comments=None, delimiter=" ", ndmin=1)
