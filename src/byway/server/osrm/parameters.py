"""The parser for requests to OSRM's HTTP API. It refuses any option that Byway would not honour."""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from byway import BywayError
from byway.geo._polyline import decode as decode_polyline
from byway.roads.lookup import ROAD_KINDS
from byway.routes.costs import Costs
from byway.server import limits
from byway.server.osrm.coordinate_queries import Bearing
from byway.server.osrm.responses import ANNOTATIONS, UNITS_PER_DEGREE, RouteDetail

_SERVICE = r"/([\w-]+)/v(\d+)/[\w.-]+"  # the service, the version, and a profile that is ignored
_POST_URL = re.compile(rf"{_SERVICE}/?", re.ASCII)
_GET_URL = re.compile(
    rf"{_SERVICE}/"
    r"(polyline6?\([^)]*\)(?:\.\w+)?|[^?]+)"  # the coordinates, and perhaps a format
    r"(?:\?(.*))?",  # the options
    re.ASCII | re.DOTALL,
)
_POLYLINE = re.compile(r"(polyline6?)\(([^)]*)\)")
_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d+)?+"
_PAIRS = re.compile(rf"{_NUMBER},{_NUMBER}(?:;{_NUMBER},{_NUMBER})*", re.ASCII)


class OsrmError(BywayError):
    """An error with one of OSRM's codes, such as `NoRoute`."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


class Options(NamedTuple):
    """The options of a query, with OSRM's names and defaults."""

    # These four are empty, or have an entry for each coordinate.
    radiuses: tuple[float | None, ...] = ()
    bearings: tuple[Bearing | None, ...] = ()
    hints: tuple[None, ...] = ()
    approaches: tuple[None, ...] = ()

    waypoints: tuple[int, ...] | None = None
    exclude: Costs = Costs()
    generate_hints: bool = True
    skip_waypoints: bool = False
    alternatives: int = 0
    continue_straight: bool | None = None
    detail: RouteDetail = RouteDetail()
    sources: tuple[int, ...] | None = None
    destinations: tuple[int, ...] | None = None
    tables: frozenset[str] = frozenset({"duration"})  # the table service's `annotations`
    fallback_speed: float | None = None
    fallback_coordinate: str = "input"
    scale_factor: float = 1.0
    number: int = 1
    roundtrip: bool = True
    source: str = "any"
    destination: str = "any"


class Query(NamedTuple):
    service: str
    coordinates: list[tuple[float, float]]
    options: Options


# A parser takes an option's text, and raises ValueError or KeyError if that is malformed.
Parser = Callable[[str], object]


def _unsupported(what: str) -> OsrmError:
    return OsrmError("InvalidOptions", f"Byway does not honour {what}")


def _integer(text: str) -> int:
    if not (text.isascii() and text.isdecimal()):
        raise ValueError
    return int(text)


def _number(text: str) -> float:
    if not re.fullmatch(_NUMBER, text, re.ASCII):
        raise ValueError
    return float(text)


def _positive(text: str) -> float:
    if not 0 < _number(text) < 1e100:
        raise OsrmError("InvalidOptions", f"a speed or a factor must be above 0, not {text}")
    return float(text)


def _radius(text: str) -> float:
    radius = math.inf if text == "unlimited" else _number(text)
    if radius < 0:
        raise OsrmError("InvalidOptions", f"a radius must not be negative, and one is {text}")
    return radius


def _bearing(text: str) -> Bearing:
    value, spread = map(_integer, text.split(","))
    if value > 360 or spread > 180:
        raise OsrmError("InvalidOptions", f"a bearing is 0 to 360, give or take 0 to 180: {text}")
    return value, spread


def _only(option: str, *honoured: str) -> Parser:
    """Make a parser for an option of which Byway supports only these values."""

    def parse_value(text: str) -> None:
        if text not in honoured:
            raise _unsupported(f"{option}={text[:40]}")

    return parse_value


def _per_coordinate(parser: Parser) -> Parser:
    """Make a parser for entries that are separated by semicolons. An empty one gives None."""
    return lambda text: tuple(parser(entry) if entry else None for entry in text.split(";"))


def _one_of(*words: str) -> Callable[[str], str]:
    return {word: word for word in words}.__getitem__


def _some_of(words: frozenset[str]) -> Parser:
    """Make a parser for words that are separated by commas. `true` stands for all of them."""

    def parse_words(text: str) -> frozenset[str]:
        if text in _BOOLEANS:
            return words if _BOOLEANS[text] else frozenset()
        return frozenset(map(_one_of(*words), text.split(",")))

    return parse_words


def _indices(text: str) -> tuple[int, ...] | None:
    return None if text == "all" else tuple(map(_integer, text.split(";")))


def _exclude(text: str) -> Costs:
    kinds = set() if text == "none" else set(text.split(","))
    if not kinds.issubset(ROAD_KINDS.values()):
        known = ", ".join(dict.fromkeys(ROAD_KINDS.values()))
        raise OsrmError("InvalidValue", f"exclude takes {known}, not {text[:40]!r}")
    return Costs(avoid=tuple(sorted(kinds)))


def _alternatives(text: str) -> int:
    if text in _BOOLEANS:
        return 2 if _BOOLEANS[text] else 0
    return _integer(text)


_BOOLEANS = {"true": True, "false": False}
_GENERAL: dict[str, Parser] = {
    "radiuses": _per_coordinate(_radius),
    "bearings": _per_coordinate(_bearing),
    "hints": _per_coordinate(_only("hints")),
    "approaches": _per_coordinate(_only("approaches", "unrestricted")),
    "snapping": _only("snapping", "default"),
    "exclude": _exclude,
    "format": _only("format", "json"),
    "generate_hints": _BOOLEANS.__getitem__,
    "skip_waypoints": _BOOLEANS.__getitem__,
}
_DETAIL: dict[str, Parser] = {
    "steps": _BOOLEANS.__getitem__,
    "annotations": _some_of(ANNOTATIONS),
    "geometries": _one_of("polyline", "polyline6", "geojson"),
    "overview": _one_of("simplified", "full", "false", "by_legs"),
}
_PARSERS: dict[str, dict[str, Parser]] = {
    "route": {
        **_GENERAL,
        "alternatives": _alternatives,
        **_DETAIL,
        "continue_straight": {**_BOOLEANS, "default": None}.__getitem__,
        "waypoints": _indices,
    },
    "table": {
        **_GENERAL,
        "sources": _indices,
        "destinations": _indices,
        "annotations": _some_of(frozenset({"duration", "distance"})),
        "fallback_speed": _positive,
        "fallback_coordinate": _one_of("input", "snapped"),
        "scale_factor": _positive,
    },
    "nearest": {**_GENERAL, "number": _integer},
    "trip": {
        **_GENERAL,
        **_DETAIL,
        "roundtrip": _BOOLEANS.__getitem__,
        "source": _one_of("any", "first"),
        "destination": _one_of("any", "last"),
    },
}


@lru_cache(maxsize=64)  # A client sends the same options again and again.
def _url_options(service: str, output_format: str | None, query_string: str) -> Options:
    settings = [setting.partition("=") for setting in query_string.split("&") if setting]
    texts = [(name, value) for name, _, value in settings]
    return _options(service, [("format", output_format or "json"), *texts])


def _options(service: str, texts: Iterable[tuple[str, str]]) -> Options:
    """Parse the name and the text of each option that was given."""
    parsers = _PARSERS[service]
    given: dict[str, Any] = {}
    for name, value in texts:
        if name not in parsers:
            known = ", ".join(parsers)
            raise OsrmError("InvalidQuery", f"{service} has no option {name[:40]!r}, only {known}")
        try:
            parsed = parsers[name](value)
        except (ValueError, KeyError):
            raise OsrmError("InvalidQuery", f"{name} cannot be {value[:40]!r}") from None
        if given.setdefault(name, parsed) != parsed:
            raise OsrmError("InvalidQuery", f"{name} is given twice, with different values")
    if service == "table" and "annotations" in given:
        given["tables"] = given.pop("annotations")
    detail = RouteDetail(**{name: given[name] for name in RouteDetail._fields if name in given})
    return Options(detail=detail, **{name: given[name] for name in given.keys() & Options._fields})


def _coordinates(text: str, notation: str) -> list[tuple[float, float]]:
    """Parse pairs or a polyline. An error shows `notation` as the way to write pairs."""
    coordinates: list[tuple[float, float]] | None = None
    if _PAIRS.fullmatch(text):
        numbers = map(float, text.replace(";", ",").split(","))
        coordinates = list(zip(numbers, numbers, strict=True))
    elif match := _POLYLINE.fullmatch(text):
        encoding, polyline = match.groups()
        coordinates = decode_polyline(polyline, UNITS_PER_DEGREE[encoding])
    if coordinates is None:
        raise OsrmError("InvalidQuery", f"give coordinates as {notation} or as polyline(...)")
    for index, (longitude, latitude) in enumerate(coordinates):
        if abs(longitude) > 180 or abs(latitude) > 90:
            raise OsrmError("InvalidValue", f"coordinate {index} is not a longitude and a latitude")
    return coordinates


def _at_most(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise OsrmError("TooBig", f"{count:,} {things} are over the limit of {limit:,}")


def _check(service: str, count: int, options: Options) -> None:
    """Check the options against the number of coordinates, and both against the limits."""
    if service == "nearest":
        if count != 1 or options.number < 1:
            raise OsrmError("InvalidOptions", "nearest takes one coordinate, and a number from 1")
        _at_most(limits.NEAREST, options.number, "results")
    elif count < 2:
        raise OsrmError("InvalidOptions", f"a {service} needs two coordinates or more")
    for name, entries in (
        ("radiuses", options.radiuses),
        ("bearings", options.bearings),
        ("hints", options.hints),
        ("approaches", options.approaches),
    ):
        if entries and len(entries) != count:
            message = f"{name} needs an entry for each of {count} coordinates, not {len(entries)}"
            raise OsrmError("InvalidOptions", message)
    if service == "route":
        _at_most(limits.ROUTE_COORDINATES, count, "coordinates")
        _at_most(limits.ROUTES - 1, options.alternatives, "alternatives")
        if options.waypoints and options.waypoints != tuple(range(count)):
            raise _unsupported("waypoints that leave out a coordinate")
    elif service == "trip":
        _at_most(limits.STOPS, count, "coordinates")
        if not options.roundtrip and options.source == options.destination == "any":
            raise OsrmError(
                "NotImplemented", "roundtrip=false needs source=first or destination=last"
            )
    elif service == "table":
        _at_most(limits.TABLE_COORDINATES, count, "coordinates")
        rows, columns = options.sources or range(count), options.destinations or range(count)
        if max(max(rows), max(columns)) >= count:
            raise OsrmError("InvalidOptions", f"sources and destinations must be below {count}")
        _at_most(limits.MATRIX_SIDE, max(len(rows), len(columns)), "places on a side")
        _at_most(limits.MATRIX_CELLS, len(rows) * len(columns), "cells")


def _check_service(service: str, version: str) -> None:
    if service not in _PARSERS:
        raise OsrmError("InvalidService", f"the services are {', '.join(_PARSERS)}")
    if version != "1":
        raise OsrmError("InvalidVersion", "the only version is v1")


def parse(url: str) -> Query:
    """Parse a GET request, from its percent-decoded path with its query string.

    The two must come together, since a polyline in the path may hold a `?`.
    """
    match = _GET_URL.fullmatch(url)
    if not match:
        raise OsrmError("InvalidUrl", "a URL is /{service}/v1/{profile}/{coordinates}?{options}")
    service, version, coordinates_text, query_string = match.groups()
    output_format = None
    if coordinates_text.endswith((".json", ".flatbuffers")):
        coordinates_text, _, output_format = coordinates_text.rpartition(".")
    _check_service(service, version)
    coordinates = _coordinates(coordinates_text, "lon,lat;lon,lat")
    options = _url_options(service, output_format, query_string or "")
    _check(service, len(coordinates), options)
    return Query(service, coordinates, options)


def has_coordinates(url: str) -> bool:
    """Tell whether a URL has the form that only a GET request takes."""
    return bool(_GET_URL.fullmatch(url))


def parse_post(url: str, body: bytes) -> Query:
    """Parse a POST request, whose body has the coordinates and the options as a JSON object."""
    match = _POST_URL.fullmatch(url)
    if not match:
        message = "POST to /{service}/v1/{profile}, with the coordinates and options in the body"
        raise OsrmError("InvalidUrl", message)
    service, version = match.groups()
    _check_service(service, version)
    texts = _texts_of_body(body)
    coordinates = _coordinates(texts.pop("coordinates", ""), "[[lon, lat], [lon, lat]]")
    options = _options(service, texts.items())
    _check(service, len(coordinates), options)
    return Query(service, coordinates, options)


def _texts_of_body(body: bytes) -> dict[str, str]:
    """Write each member of a JSON object as a URL would, so that one grammar serves both.

    A member that is null or an empty list asks for nothing, and is left out.
    """
    try:
        document = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise OsrmError("InvalidQuery", f"the body is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise OsrmError("InvalidQuery", 'the body must be a JSON object with "coordinates"')
    return {
        name: _as_text(name, value, "," if name in ("annotations", "exclude") else ";,")
        for name, value in document.items()
        if value not in (None, [])
    }


def _as_text(name: str, value: object, separators: str) -> str:
    """Write a JSON value as text. `separators` has a character for each level of lists."""
    if isinstance(value, list) and separators:
        return separators[0].join([_as_text(name, entry, separators[1:]) for entry in value])
    if isinstance(value, list | dict):
        raise OsrmError("InvalidQuery", f"{name[:40]} cannot hold objects or such deep lists")
    if isinstance(value, bool):
        return "true" if value else "false"
    return "" if value is None else str(value)
