"""Downloads from the Overpass API: its JSON, and the remark with which it admits to a failure."""

import json
import re
from collections.abc import Iterator
from typing import Any

from byway.io.source import Source
from byway.io.text import read_utf8

ELEMENTS_IN_PORTION = 100_000

_SPECIAL = re.compile(r"[^\w:;./|-]", re.ASCII)
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


def check_remark(source: Source, remark: str) -> None:
    """When a query runs out of time or memory, the server still sends what it has so far."""
    remark = " ".join(remark.split())
    if remark and not remark.startswith("runtime remark"):
        raise source.error(
            f"the download is incomplete, for Overpass says {remark[:200]!r}; "
            "ask again for a smaller area, or with a longer [timeout:...]"
        )


def json_portions(source: Source) -> Iterator[bytes]:
    """The elements in OPL, so that pyosmium checks them as it does those of any other file."""
    try:
        document = json.loads(read_utf8(source))
    except json.JSONDecodeError as error:
        raise source.error(
            f"this JSON is cut short or damaged ({error.msg})", error.lineno
        ) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON ({error})") from None
    check_remark(source, str(document.get("remark") or ""))
    elements = document.get("elements")
    if not isinstance(elements, list):
        raise source.error('OpenStreetMap JSON has a list of "elements", and this has none')
    for start in range(0, len(elements), ELEMENTS_IN_PORTION):
        lines = []
        for number, element in enumerate(elements[start : start + ELEMENTS_IN_PORTION], start + 1):
            try:
                lines.append(_line(element))
            except KeyError as error:
                raise source.error(f"element {number} lacks {error}") from None
            except (TypeError, ValueError, AttributeError, OverflowError):
                raise source.error(
                    f"element {number} is not a valid node, way or relation"
                ) from None
        yield "".join(lines).encode()
        source.report(len(elements) + start + len(lines), 2 * len(elements))


def _line(element: dict[str, Any]) -> str:
    kind = element["type"]
    if kind not in ("node", "way", "relation"):
        if element.keys() & {"lat", "nodes", "members"}:
            raise ValueError
        return ""  # such as an area or a count
    tags = ",".join(f"{_text(key)}={_text(text)}" for key, text in element.get("tags", {}).items())
    if kind == "node":
        rest = _position(element if "lat" in element else None, " ")
    elif kind == "way":
        nodes = element.get("nodes", [])
        if "geometry" in element and not nodes:
            raise KeyError("nodes")
        spots = element.get("geometry") or [None] * len(nodes)
        pairs = zip(nodes, spots, strict=True)
        rest = "N" + ",".join(f"n{node:d}{_position(spot, '')}" for node, spot in pairs)
    else:
        rest = "M" + ",".join(
            f"{_text(member['type'][:1])}{member['ref']:d}@{_text(member.get('role', ''))}"
            for member in element.get("members", [])
        )
    return f"{kind[0]}{element['id']:d} T{tags} {rest}".rstrip() + "\n"


def _position(spot: dict[str, Any] | None, between: str) -> str:
    return "" if spot is None else f"x{spot['lon']:.7f}{between}y{spot['lat']:.7f}"


def _text(value: Any) -> str:
    text = _UNWRITABLE.sub("\ufffd", str(value))
    return _SPECIAL.sub(lambda found: f"%{ord(found[0]):x}%", text)
