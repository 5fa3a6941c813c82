"""The `.byway` file, which keeps all of a graph. docs/byway-file.md gives the layout.

A file is a preamble, a header in JSON (see `schema`), and the arrays that the header points to.
"""

import json
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

from zlib_ng.zlib_ng import crc32, crc32_combine

from byway.errors import InputError
from byway.graph.arrays import GraphArrays, IndexedGraph
from byway.io.json_values import parse_json
from byway.io.native import schema
from byway.io.native.content import Content, MappedContent
from byway.io.native.indexes import FileIndexes
from byway.io.native.loader import Loader, require
from byway.io.native.saver import Saver
from byway.io.source import InputFile
from byway.stages import stage
from byway.threads import side_by_side

MAGIC, VERSION = b"BYWAY\r\n\0", 4
PREAMBLE = struct.Struct("<8sIIQQ")
MIN_MAPPED_BYTES = 32 << 20  # A smaller file is read whole, and may then be written over.
PIECE_BYTES = 32 << 20  # Pieces of this size are checksummed on threads.
# Linux caches a file in blocks as large as those that it was written in, and holds or drops each
# block whole. Small ones let a mapped file keep little more in memory than queries read.
WRITTEN_BYTES = 64 << 10


class Preamble(NamedTuple):
    magic: bytes
    version: int
    checksum: int  # the CRC-32 of all that follows
    header_size: int
    array_size: int

    @property
    def arrays_start(self) -> int:
        return PREAMBLE.size + self.header_size


def write(arrays: GraphArrays, stream: BinaryIO, indexed: IndexedGraph | None = None) -> None:
    saver = Saver()
    entries = saver.graph(arrays)
    if indexed:
        entries["indexes"] = saver.indexes(indexed)
    header = json.dumps(entries, ensure_ascii=False, allow_nan=False).encode()
    header += b" " * (-len(header) % schema.ALIGNMENT)
    pieces = _pieces(header, *saver.buffers)
    with stage("Writing the arrays") as progress:
        stream.write(PREAMBLE.pack(MAGIC, VERSION, _checksum(pieces), len(header), saver.size))
        for done, piece in enumerate(pieces, 1):
            for start in range(0, len(piece), WRITTEN_BYTES):
                stream.write(piece[start : start + WRITTEN_BYTES])
            progress(done, len(pieces))


def read(file: InputFile) -> GraphArrays:
    opened = _Opened(file)
    with _as_invalid(file):
        arrays = opened.loader.graph(opened.header)
        arrays.saved = opened.indexes()
    return arrays


def reopen_indexes(path: Path, preamble: Preamble) -> FileIndexes | None:
    """Return a file's indexes, or None unless this machine has that very file at this path."""
    with suppress(InputError):
        if _preamble(file := InputFile(path)) == preamble:
            with _as_invalid(file):
                return _Opened(file).indexes()
    return None


class _Opened:
    """A file whose size and checksum are right. It stays mapped only for the sake of indexes."""

    def __init__(self, file: InputFile) -> None:
        self.file, self.preamble = file, _preamble(file)
        self.content = content = _checked_content(file, self.preamble)
        start = self.preamble.arrays_start
        with _as_invalid(file):
            require(start % schema.ALIGNMENT == 0, "the header is not padded")
            (self.header,) = parse_json(str(content.data[PREAMBLE.size : start], "utf-8"))
            layout = self.header["indexes"]["layout"] if "indexes" in self.header else None
        self.has_indexes = layout == schema.INDEX_LAYOUT and sys.byteorder == "little"
        stays_mapped = content.is_mapped and self.has_indexes
        self.loader = Loader(content.data[start:], self.preamble.version, stays_mapped)

    def indexes(self) -> FileIndexes | None:
        if not self.has_indexes:
            return None
        entry, file, content = self.header["indexes"], self.file, self.content
        return FileIndexes(
            file,
            content,
            self.preamble.arrays_start,
            self.loader.indexes(entry),
            entry["turns_checksum"],
            entry["geometry_checksum"],
            partial(reopen_indexes, file.path.absolute(), self.preamble)
            if content.is_mapped
            else None,
        )


def _pieces(*buffers: bytes | memoryview) -> list[memoryview]:
    return [
        memoryview(buffer)[start : start + PIECE_BYTES]
        for buffer in buffers
        for start in range(0, len(buffer), PIECE_BYTES)
    ]


def _checksum(pieces: list[memoryview]) -> int:
    is_large = sum(map(len, pieces)) > PIECE_BYTES
    checksums = side_by_side([partial(crc32, piece) for piece in pieces], is_large)
    whole = 0
    for piece, checksum in zip(pieces, checksums, strict=True):
        whole = crc32_combine(whole, checksum, len(piece))
    return whole


def _preamble(file: InputFile) -> Preamble:
    if not MAGIC.startswith(file.head[: len(MAGIC)]):
        raise file.error("this is not a .byway file, or a transfer as text has changed it")
    if len(file.head) < PREAMBLE.size:
        raise file.error("the file is cut short; fetch or save it again")
    preamble = Preamble(*PREAMBLE.unpack_from(file.head))
    if preamble.version > VERSION:
        raise file.error(
            f"the file has format version {preamble.version}, and this Byway reads up to "
            f"{VERSION}; run: pip install --upgrade byway"
        )
    return preamble


def _checked_content(file: InputFile, preamble: Preamble) -> Content:
    content: Content | None = None
    if file.is_plain and file.size >= MIN_MAPPED_BYTES:
        with suppress(OSError):  # Some file systems cannot map.
            content = MappedContent(file)
    content = content or Content(file)
    size = preamble.arrays_start + preamble.array_size
    if len(content.data) < size:
        raise file.error("the file is cut short; fetch or save it again")
    is_whole = preamble.version >= 1 and len(content.data) == size
    if not is_whole or _checksum(_pieces(content.data[PREAMBLE.size :])) != preamble.checksum:
        raise file.error("the file is damaged (its checksum fails); fetch or save it again")
    return content


@contextmanager
def _as_invalid(file: InputFile) -> Iterator[None]:
    try:
        yield
    except KeyError as error:
        raise file.error(f"the file is not valid: {error} is missing or unknown") from None
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise file.error(f"the file is not valid: {error}") from None
