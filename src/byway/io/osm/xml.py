"""An XML file as a series of small files, for the reasons that `pbf.py` gives."""

import codecs
import html
import re
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from byway.io.osm.overpass import check_remark
from byway.io.source import BLOCK_BYTES, Source
from byway.io.text import evident_encoding

MAX_ELEMENT = 1 << 28

_ENCODING = re.compile(r"""^(<\?xml[^>]*)encoding=["'][\w-]*["']""")
_OBJECT = re.compile(rb"<!--|<(?:node|way|relation)\s")
_START_TAG = re.compile(rb"<(?:node|way|relation)\s[^<]*")
_COMMENT = re.compile(rb"<!--.*?(?:-->|\Z)", re.DOTALL)
_REMARK = re.compile(rb"<remark>([^<]*)")
_MEMBER_POINTS = re.compile(rb"(<member\s[^<>]*>)((?:\s*<nd\b[^<>]*/>)++)")
_DELETED = re.compile(rb"""\saction=["']delete["']""")
_VISIBLE = re.compile(rb"""\svisible=["']\w*["']""")


def xml_portions(source: Source, stream: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Each is the file's opening, some objects and a closing tag; with the lines left out of it."""
    blocks = _blocks(source, stream)
    opening, pending, skipped = b"", next(blocks, b""), 0
    for block in blocks:
        starts = _object_starts(pending)
        if len(starts) > 1:
            portion, pending = pending[: starts[-1]], pending[starts[-1] :]
            yield opening + _tidied(source, portion) + b"</osm>", skipped
            skipped += portion.count(b"\n")
            if not opening:
                opening = portion[: starts[0]]
                skipped -= opening.count(b"\n")
        elif len(pending) > MAX_ELEMENT:
            raise source.error(f"an element is longer than the limit of {MAX_ELEMENT >> 20} MiB")
        pending += block
    yield opening + _tidied(source, pending), skipped


def _blocks(source: Source, stream: BinaryIO) -> Iterator[bytes]:
    """UTF-16 is recoded, whatever the file declares: PowerShell saves a download that way."""
    blocks = iter(partial(stream.read, BLOCK_BYTES), b"")
    encoding = evident_encoding(source.head)
    if encoding in (None, "utf-8"):
        yield from blocks
        return
    try:
        for number, text in enumerate(codecs.iterdecode(blocks, encoding)):
            yield (text if number else _ENCODING.sub(r"\1", text)).encode()
    except UnicodeError:
        raise source.error(f"this starts as {encoding} text, but is damaged") from None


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


def _tidied(source: Source, text: bytes) -> bytes:
    """Without what Overpass and JOSM add to the format."""
    if b"<remark" in text:
        for remark in _REMARK.findall(_COMMENT.sub(b"", text)):
            check_remark(source, html.unescape(remark.decode(errors="replace")))
    if b"</member>" in text:  # `out geom` repeats the points of a relation's ways
        text = _MEMBER_POINTS.sub(lambda found: found[1] + b"\n" * found[2].count(b"\n"), text)
    return _mark_deleted(text)


def _mark_deleted(text: bytes) -> bytes:
    """JOSM keeps what its user deleted, under a mark that pyosmium does not know."""

    def mark(tag: re.Match[bytes]) -> bytes:
        if not _DELETED.search(tag[0]):
            return tag[0]
        return _DELETED.sub(b' visible="false"', _VISIBLE.sub(b"", tag[0]))

    return _START_TAG.sub(mark, text) if b"action=" in text else text
