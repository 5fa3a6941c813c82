"""What a way's tags mean for a car, a bicycle or a walker: whether, which way and how fast."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from statistics import fmean

from byway.errors import InputError

Tags = dict[str, str]

WALKING_KMH, FERRY_KMH, UNLIMITED_KMH = 5.0, 15.0, 130.0
NO_WAY = (math.nan, math.nan)

_OPEN = {"yes", "designated", "permissive", "official", "destination", "customers", "dismount"}
_BARRED = set(
    """no private permit restricted military emergency agricultural forestry delivery
    psv bus taxi residents employees use_sidepath""".split()
)
_ONE_WAY = {  # whether one may go (forward, backward)
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),  # the direction depends on the hour
}
_KMH_PER = {"mph": 1.609344, "knots": 1.852, "km/h": 1, "kmh": 1, "kph": 1, None: 1}
_SPEED = re.compile(r"(?:[\w-]+:zone:?)?(\d{1,3}(?:\.\d+)?) *(mph|knots|km/h|kmh|kph)?")
_NAMED_SPEEDS = {  # also after a country's code, as in RO:urban
    "none": UNLIMITED_KMH,
    "walk": WALKING_KMH,
    "living_street": 10,
    "bicycle_road": 30,
    "urban": 50,
    "rural": 90,
    "nsl_single": 96,
    "trunk": 100,
    "nsl_dual": 112,
    "motorway": 120,
}
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")


@dataclass(frozen=True)
class Profile:
    name: str
    modes: tuple[str, ...]  # the keys that grant or deny access, the most specific first
    speeds: dict[str, float]  # km/h on each class of road that is open unless tagged otherwise
    by_leave: dict[str, float]  # the same for classes that only a tag of this mode opens
    barriers: frozenset[str] = frozenset({"wall", "fence"})

    def permission(self, tags: Tags, side: str = "") -> tuple[str, str]:
        """The most specific key that has a known value, and that value; or two empty strings."""
        for mode in self.modes:
            for text in (side and tags.get(mode + side), tags.get(mode)):
                if text and (value := _access(text)):
                    return mode, value
        return "", ""

    def is_stopped_by(self, node: Tags) -> bool:
        if "barrier" not in node:
            return False
        value = self.permission(node)[1]
        return value == "no" if value else node["barrier"] in self.barriers

    def speeds_on(self, way: Tags) -> tuple[float, float]:
        """km/h along the way and against it; NaN where one may not go."""
        road = "ferry" if way.get("route") == "ferry" else way.get("highway", "")
        if road not in self.speeds and road not in self.by_leave:
            return NO_WAY
        if way.get("area") == "yes" and self.name == "car":
            return NO_WAY
        forward, backward = self._directions(way, road)
        return (
            self._speed(way, road, ":forward") if forward else math.nan,
            self._speed(way, road, ":backward") if backward else math.nan,
        )

    def _directions(self, way: Tags, road: str) -> tuple[bool, bool]:
        for mode in self.modes[:-1]:
            if directions := _ONE_WAY.get(way.get(f"oneway:{mode}", "")):
                return directions
        if self.name == "foot" or (self.name == "bike" and _has_contraflow(way)):
            return True, True
        return one_way(way) or (True, True)

    def _speed(self, way: Tags, road: str, side: str) -> float:
        mode, value = self.permission(way, side)
        by_default = road in self.speeds and (self.name == "car" or way.get("motorroad") != "yes")
        # `access=yes` does not turn a footway into a road, nor `vehicle=yes` a motorway into a
        # cycle path.
        if value == "no" or not (by_default or mode not in ("", "access", "vehicle")):
            return math.nan
        usual = self.speeds.get(road) or self.by_leave[road]
        if road == "ferry" or self.name == "foot":
            return usual
        if value == "dismount":
            return min(usual, WALKING_KMH)
        limit = parse_speed(way.get("maxspeed" + side) or way.get("maxspeed", "")) or usual
        return limit if self.name == "car" else min(limit, usual)


def one_way(way: Tags) -> tuple[bool, bool] | None:
    """Whether vehicles may go (forward, backward), or None if the tags do not say."""
    if stated := _ONE_WAY.get(way.get("oneway", "")):
        return stated
    circle = way.get("junction") in ("roundabout", "circular")
    return (True, False) if circle or way.get("highway") in ("motorway", "motorway_link") else None


def _has_contraflow(way: Tags) -> bool:
    return any(
        way.get(key, "").startswith("opposite") or way.get(key + ":oneway") in ("-1", "no")
        for key in _CYCLEWAYS
    )


@lru_cache(1024)
def _access(text: str) -> str:
    """Of a list of values, one that lets the public in; else "no", or "" if none is known."""
    values = [value.strip() for value in text.split(";")]
    opening = next((value for value in values if value in _OPEN), "")
    return opening or ("" if _BARRED.isdisjoint(values) else "no")


@lru_cache(1024)
def parse_speed(text: str) -> float | None:
    """A `maxspeed` in km/h. A list, such as one limit for each lane, gives its mean."""
    speeds = []
    for item in re.split("[;|]", text.lower()):
        if number := _SPEED.fullmatch(item.strip()):
            speeds.append(float(number[1]) * _KMH_PER[number[2]])
        else:
            speeds.append(_NAMED_SPEEDS.get(item.strip().rpartition(":")[2], 0))
    known = [speed for speed in speeds if speed >= 1]
    return fmean(known) if known else None


def parse_duration(text: str) -> float | None:
    """Seconds from minutes, hours:minutes or hours:minutes:seconds."""
    if not re.fullmatch(r"\d{1,4}(:\d\d){0,2}", text):
        return None
    units = (3600.0, 60.0, 1.0) if ":" in text else (60.0,)
    return sum(int(part) * unit for part, unit in zip(text.split(":"), units, strict=False)) or None


_CAR = {
    "motorway": 110.0,
    "motorway_link": 60.0,
    "trunk": 85.0,
    "trunk_link": 50.0,
    "primary": 60.0,
    "primary_link": 40.0,
    "secondary": 50.0,
    "secondary_link": 35.0,
    "tertiary": 40.0,
    "tertiary_link": 30.0,
    "unclassified": 35.0,
    "residential": 30.0,
    "road": 30.0,
    "service": 15.0,
    "living_street": 10.0,
}
_FAST = ("motorway", "motorway_link", "busway")
_STREETS = [road for road in _CAR if road not in _FAST]
_PATHS = ("footway", "pedestrian", "path", "track", "cycleway", "corridor", "platform", "elevator")
_STILES = frozenset(
    {"wall", "fence", "stile", "turnstile", "full-height_turnstile", "kissing_gate"}
)

PROFILES = {
    "car": Profile(
        "car",
        ("motorcar", "motor_vehicle", "vehicle", "access"),
        _CAR,
        {"track": 15.0, "pedestrian": 10.0, "busway": 30.0, "ferry": FERRY_KMH},
        _STILES | {"bollard", "block", "jersey_barrier", "cycle_barrier", "bus_trap", "chain"},
    ),
    "bike": Profile(
        "bike",
        ("bicycle", "vehicle", "access"),
        dict.fromkeys(_STREETS, 16.0)
        | {"cycleway": 18.0, "living_street": 10.0, "track": 12.0, "path": 12.0}
        | {"ferry": FERRY_KMH},
        dict.fromkeys(_FAST, 16.0)
        | {"footway": 10.0, "pedestrian": 10.0, "bridleway": 10.0, "steps": 2.0},
        _STILES,
    ),
    "foot": Profile(
        "foot",
        ("foot", "access"),
        dict.fromkeys((*_STREETS, *_PATHS, "bridleway"), WALKING_KMH)
        | {"steps": WALKING_KMH / 2, "ferry": FERRY_KMH},
        dict.fromkeys(_FAST, WALKING_KMH),
    ),
}
# Ways that agree on these keys have the same speeds.
SPEED_KEYS = frozenset(
    {"highway", "route", "area", "junction", "motorroad", "oneway", *_CYCLEWAYS}
    | {key + ":oneway" for key in _CYCLEWAYS}
    | {
        form.format(key)
        for key in ("maxspeed", *(mode for profile in PROFILES.values() for mode in profile.modes))
        for form in ("{}", "{}:forward", "{}:backward", "oneway:{}")
    }
)


def profile_named(name: str) -> Profile:
    if not isinstance(name, str) or name.lower() not in PROFILES:
        raise InputError(f"there is no profile {name!r}; choose from {', '.join(PROFILES)}")
    return PROFILES[name.lower()]
