"""An OpenStreetMap file as a series of small files, each valid by itself.

pyosmium reads a file in one call that neither reports progress nor heeds Ctrl-C. Handing it
portions gives both, bounds the memory, and lets it read whatever a `Source` can unpack.
"""

import re
from collections.abc import Iterator
from typing import BinaryIO

from byway.io.source import BLOCK_BYTES, Source

BLOBS_IN_PORTION = 16  # a blob holds some 8,000 objects
MAX_BLOB_HEADER, MAX_BLOB = 1 << 16, 1 << 25  # the format's own limits
MAX_ELEMENT = 1 << 28
CUT_SHORT = "the file is cut short; fetch or save it again"

_OBJECT = re.compile(rb"<!--|<(?:node|way|relation)\s")
_START_TAG = re.compile(rb"<(?:node|way|relation)\s[^<]*")
_DELETED = re.compile(rb"""\saction=["']delete["']""")
_VISIBLE = re.compile(rb"""\svisible=["']\w*["']""")


def pbf_portions(source: Source, passes_done: int = 0, passes: int = 1) -> Iterator[bytes]:
    """Each is the file's header blob followed by a few data blobs."""

    def report(done: int, total: int) -> None:
        source.report(passes_done * total + done, passes * total)

    with source._open(report) as stream:
        header = _next_blob(source, stream)
        blobs: list[bytes] = []
        while blob := _next_blob(source, stream):
            if len(blobs) == BLOBS_IN_PORTION:
                yield b"".join([header, *blobs])
                blobs = []
            blobs.append(blob)
        yield b"".join([header, *blobs])


def _next_blob(source: Source, stream: BinaryIO) -> bytes:
    """A blob is a 4-byte length, a header of that length, and as much data as the header says."""

    def exactly(count: int, limit: int) -> bytes:
        if not 0 <= count <= limit:
            raise source.error("the file is damaged: a block has an impossible size")
        data = stream.read(count)
        if len(data) < count:
            raise source.error(CUT_SHORT)
        return data

    if not (length := stream.read(1)):
        return b""
    length += exactly(3, 3)
    header = exactly(int.from_bytes(length), MAX_BLOB_HEADER)
    return length + header + exactly(_data_size(header), MAX_BLOB)


def _data_size(header: bytes) -> int:
    """Field 3 of a Protocol Buffers message whose other fields are strings, or -1."""
    at = 0
    while at < len(header):
        key, value, at = header[at], 0, at + 1
        for shift, byte in enumerate(header[at : at + 5]):
            value, at = value | (byte & 127) << 7 * shift, at + 1
            if byte < 128:
                break
        if key == 3 << 3:
            return value
        at += value
    return -1


def xml_portions(source: Source, stream: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each is the file's opening, some objects and a closing tag; with the lines left out of it."""
    opening, pending, skipped = b"", stream.read(BLOCK_BYTES), 0
    while block := stream.read(BLOCK_BYTES):
        starts = _object_starts(pending)
        if len(starts) > 1:
            portion, pending = pending[: starts[-1]], pending[starts[-1] :]
            yield opening + _mark_deleted(portion) + b"</osm>", skipped
            skipped += portion.count(b"\n")
            if not opening:
                opening = portion[: starts[0]]
                skipped -= opening.count(b"\n")
        elif len(pending) > MAX_ELEMENT:
            raise source.error(f"an element is longer than the limit of {MAX_ELEMENT >> 20} MiB")
        pending += block
    yield opening + _mark_deleted(pending), skipped


def _object_starts(text: bytes) -> list[int]:
    """Outside comments, `<` can only open a tag."""
    starts, at = [], 0
    while found := _OBJECT.search(text, at):
        at = found.end()
        if found[0] != b"<!--":
            starts.append(found.start())
        elif (at := text.find(b"-->", at)) < 0:
            break
    return starts


def _mark_deleted(text: bytes) -> bytes:
    """JOSM keeps what its user deleted, under a mark that pyosmium does not know."""

    def mark(tag: re.Match[bytes]) -> bytes:
        if not _DELETED.search(tag[0]):
            return tag[0]
        return _DELETED.sub(b' visible="false"', _VISIBLE.sub(b"", tag[0]))

    return _START_TAG.sub(mark, text) if b"action=" in text else text
