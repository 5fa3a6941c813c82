"""Text files in whatever encoding and line ends they were saved with."""

import codecs
import warnings

from byway.errors import BywayWarning, InputError
from byway.io.options import option
from byway.io.source import BLOCK_BYTES, Source

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) // 4 and min(even, odd) <= max(even, odd) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def opening_text(head: bytes) -> str:
    """The start of a file as text, good enough to recognise a format by."""
    text = head.decode(_evident_encoding(head) or "utf-8", "replace").lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), BLOCK_BYTES):
            decoder.decode(data[start : start + BLOCK_BYTES], start + BLOCK_BYTES >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def read_utf8(source: Source, encoding: str | None = None, notes: list[str] | None = None) -> bytes:
    """The whole file as valid UTF-8 with no byte-order mark, and `\\n` in every line end.

    An encoding that had to be guessed is added to `notes`, with a warning.
    """
    data = source.read()
    encoding = encoding or _evident_encoding(data)
    if encoding not in (None, "utf-8") or not _is_utf8(data):
        data = _recode(source, data, encoding, notes)
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise source.error("a zero byte shows that the file is damaged, or is not text", line)
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _recode(source: Source, data: bytes, encoding: str | None, notes: list[str] | None) -> bytes:
    try:
        text = data.decode(encoding or "cp1252")
        recoded = text.encode()
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        tried = encoding or "UTF-8 or Windows-1252"
        raise source.error(f"this is not {tried} text; give {option('encoding')}", line) from None
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding; try cp1252 or utf-16") from None
    if encoding is None and notes is not None:
        at = next(at for at, letter in enumerate(text) if not letter.isascii())
        sample = text[max(at - 12, text.rfind("\n", 0, at) + 1) : at + 12].splitlines()[0]
        notes.append(f"not UTF-8, so read as Windows-1252: {sample!r}")
        warnings.warn(
            f"{source.name} is {notes[-1]}; if that looks wrong, give {option('encoding')}",
            BywayWarning,
            stacklevel=2,
        )
    return recoded
