"""A PBF file as a series of small files, each valid by itself.

pyosmium reads a file in one call that neither reports progress nor heeds Ctrl-C. Handing it
portions gives both, bounds the memory, and lets it read whatever a `Source` can unpack.
"""

import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

from byway.io.source import Source

BLOBS_IN_PORTION = 4  # a blob holds some 8,000 objects
MAX_BLOB_HEADER, MAX_BLOB = 1 << 16, 1 << 25  # the format's own limits
CUT_SHORT = "the file is cut short; fetch or save it again"

# A field's key in Protocol Buffers is its number times 8, plus 0 for a number or 2 for bytes.
DATA_SIZE = 3 << 3  # of a blob's header
RAW, RAW_SIZE, ZLIB, LZ4 = 1 << 3 | 2, 2 << 3, 3 << 3 | 2, 6 << 3 | 2  # of a blob
STRINGS = 1 << 3 | 2  # of a block, and of its table of strings


def pbf_portions(source: Source, passes_done: int = 0, passes: int = 1) -> Iterator[bytes]:
    """Each is the file's header blob followed by a few data blobs."""

    def report(done: int, total: int) -> None:
        source.report(passes_done * total + done, passes * total)

    with source.open(report) as stream:
        blobs = _blobs(source, stream, check=not passes_done)
        portion = [next(blobs, b"")]
        for blob in blobs:
            if len(portion) > BLOBS_IN_PORTION:
                yield b"".join(portion)
                del portion[1:]
            portion.append(blob)
        yield b"".join(portion)


def _blobs(source: Source, stream: BinaryIO, check: bool) -> Iterator[bytes]:
    """Each is a 4-byte length, a header of that length, and as much data as the header says."""

    def exactly(count: int, limit: int) -> bytes:
        if not 0 <= count <= limit:
            raise _DamageError("a block has an impossible size")
        data = stream.read(count)
        if len(data) < count:
            raise source.error(CUT_SHORT)
        return data

    is_header = True
    try:
        while length := stream.read(1):
            length += exactly(3, 3)
            header = exactly(int.from_bytes(length), MAX_BLOB_HEADER)
            blob = exactly(dict(_fields(header)).get(DATA_SIZE, -1), MAX_BLOB)
            if check and not is_header:
                _check_strings(_unpacked(blob))
            yield length + header + blob
            is_header = False
    except _DamageError as error:
        raise source.error(f"the file is damaged ({error}); fetch or save it again") from None


class _DamageError(Exception):
    pass


def _fields(message: bytes) -> Iterator[tuple[int, Any]]:
    """The key of each field, and its number or its bytes."""
    at = 0

    def number() -> int:
        nonlocal at
        value = 0
        for place, byte in enumerate(message[at : at + 10]):
            value |= (byte & 127) << 7 * place
            if byte < 128:
                at += place + 1
                return value
        raise _DamageError("a number has no end")

    while at < len(message):
        key, value = number(), number()
        if key >> 32 or key & 7 not in (0, 2):
            raise _DamageError("a field is of an unknown kind")
        if key & 7:
            yield key, message[at : at + value]
            at += value
        else:
            yield key, value


def _unpacked(blob: bytes) -> bytes:
    fields = list(_fields(blob))
    data = [(key, value) for key, value in fields if key != RAW_SIZE]
    size = dict(fields).get(RAW_SIZE, MAX_BLOB)
    if len(data) != 1 or data[0][0] not in (RAW, ZLIB, LZ4) or not 0 < size <= MAX_BLOB:
        raise _DamageError("a block is too large, or not packed with zlib or LZ4")
    packing, packed = data[0]
    try:
        if packing == LZ4:
            import pyarrow

            return bytes(pyarrow.decompress(packed, size, "lz4_raw"))
        return zlib.decompressobj().decompress(packed, size) if packing == ZLIB else bytes(packed)
    except (zlib.error, OSError, ValueError):
        raise _DamageError("a block cannot be unpacked") from None


def _check_strings(block: bytes) -> None:
    """pyosmium ends a tag at a zero byte, so one inside a string sends it out of its memory."""
    for key, table in _fields(block):
        # The table opens with an empty string, whose length is usually its only zero.
        if key == STRINGS and b"\0" in table.removeprefix(b"\n\0"):
            if any(key == STRINGS and b"\0" in text for key, text in _fields(table)):
                raise _DamageError("a tag holds a zero byte")
