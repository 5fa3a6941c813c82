"""Turn-by-turn directions for a route."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.columns import Words
from byway.graph.course import Course
from byway.graph.roads import FERRY, PUSHED
from byway.streets import wording
from byway.streets._arms import Surveyor
from byway.streets._junctions import junctions, point_counts
from byway.streets.classes import first_codes, grade_table
from byway.streets.manoeuvres import CURVE, Manoeuvre, combined
from byway.streets.plane import metre_of


class Step(NamedTuple):
    """One instruction, and the way from there to the next.

    `type` and `modifier` are in OSRM's words, such as "end of road" and "sharp left". `name` is the
    road that it leads onto, or empty. `length` is in the unit of `Route.length`, and `position` is
    (longitude, latitude) or (x, y). The steps' lengths and costs add up to the route's.
    """

    text: str
    type: str
    modifier: str | None
    name: str
    length: float
    cost: float
    position: tuple[float, float]
    bearing_before: int  # degrees clockwise from north
    bearing_after: int
    ref: str  # the road's number
    destinations: str  # what its signs say
    exit: int | None  # of a roundabout, counted from 1
    rotary: str  # that roundabout's own name
    mode: str  # "ferry", "pushing bike" or empty
    leg: int  # how many stops come before it
    points: tuple[int, int]  # its first and its last row in the line of its leg
    edges: tuple[int, int]  # its slice of the edges of its leg

    def __repr__(self) -> str:
        return f"<byway.Step: {self.text}>"


def steps_of(course: Course) -> list[Step]:
    """Each leg has a departure, and an arrival of no length."""
    legs = course.legs or (course,)
    return [
        step
        for number, leg in enumerate(legs)
        for step in _Leg(leg).steps(number, number + 1 if number + 1 < len(legs) else None)
    ]


class _Leg:
    """The lists have a row for each node of the leg, or for the edge that leaves it."""

    def __init__(self, course: Course) -> None:
        context, line = course.context, course.line
        if line is None:
            raise InputError("directions need coordinates, and a node of this route has none")
        if context.ends_of is None:
            raise InputError("a pickled route has left its graph behind; ask for its steps before")
        self.course, self.line, self.attributes = course, line, context.attributes
        geometry, roads, edges = self.attributes.geometry, self.attributes.roads, course.edges
        self.metre = metre_of(geometry, context.ends_of)
        self.surveyor = Surveyor(context, grade_table(roads.classes), self.metre)

        sources, targets = context.ends_of.columns(edges)[:2]
        counts = np.zeros(len(edges) + 1, np.int32)
        point_counts(self.surveyor, edges, counts[1:])
        for step, piece in course.pieces():
            one = slice(step, step + 1)
            whole = geometry.lines(edges[one], sources[one], targets[one]).values
            part = geometry.part(whole, piece.start, piece.end)
            counts[step + 1] = np.count_nonzero((part[1:] != part[:-1]).any(axis=1))
            sources[step] = piece.tail
        self.backward = sources != course.slots[:-1]
        rows = np.minimum(counts.cumsum(), len(line) - 1)
        rows[1:][-1:] = len(line) - 1
        self.rows = rows.tolist()
        self.along = _running(geometry.distances(line[:-1], line[1:]))
        self.lengths = self.along[rows].tolist()
        self.costs = _running(course.weights).tolist()
        self.names = [*first_codes(self.attributes.names, edges).tolist(), -1]
        self.flags = [*roads.flags_of(edges).tolist(), 0]

    def steps(self, leg: int, stop: int | None) -> list[Step]:
        manoeuvres, roads = combined(self._events()), self.attributes.roads
        onto = np.array([each.onto for each in manoeuvres])
        first = np.array([each.step for each in manoeuvres[:-1]] + [manoeuvres[-1].onto])
        edges = self.course.edges if len(self.course.ids) else np.array([2**31 - 2], np.int32)
        refs, signs = _texts(roads.refs, edges[onto]), _texts(roads.destinations, edges[first])
        positions = self.line[[self.rows[each.step] for each in manoeuvres]].tolist()
        steps, former = [], manoeuvres[0]
        for at, each in enumerate(manoeuvres):
            start, end = each.step, manoeuvres[min(at + 1, len(manoeuvres) - 1)].step
            kind, modifier, name, rotary = each.type, each.modifier, self._name(each.name), ""
            road, mode = wording.road_text(name, refs[at]), _mode(self.flags[each.onto])
            stays = each.name == self.names[start - 1] >= 0
            if kind == "depart":
                text = wording.departure(each.after, road) if len(self.course.ids) else "Stay here"
            elif kind == "arrive":
                text = wording.arrival(stop)
            elif kind == "roundabout":
                if self.names[start] not in (each.name, self.names[start - 1]) or not each.exit:
                    rotary = self._name(self.names[start])
                kind = "rotary" if rotary else kind
                text = wording.roundabout(each.exit, rotary, road)
            elif kind == "notification":
                text = wording.change_of_mode(mode, _mode(self.flags[former.onto]), road)
            else:
                if kind in ("turn", "uturn"):
                    kind = "continue" if stays or kind == "uturn" else "turn"
                text = wording.instruction(kind, modifier or "", road, signs[at], stays)
            former = each
            steps.append(
                Step(
                    text, kind, modifier, name,
                    self.lengths[end] - self.lengths[start], self.costs[end] - self.costs[start],
                    tuple(positions[at]), round(each.before) % 360, round(each.after) % 360,
                    refs[at], signs[at], each.exit, rotary, mode,
                    leg, (self.rows[start], self.rows[end]), (start, end),
                )
            )  # fmt: skip
        return steps

    def _events(self) -> list[Manoeuvre]:
        course, count = self.course, len(self.course.ids)
        nodes = np.where(course.slots < course.context.slot_count, course.slots, np.int32(-1))
        rows = junctions(self.surveyor, course.edges, self.backward, nodes)
        setting_out = (0, "depart", 0, self._bearing(*self.line[:2].tolist()), 0, 0)
        arriving = (count, "arrive", self._bearing(*self.line[-2:].tolist()), 0, 0, 0)
        events = []
        for step, kind, before, after, side, number in (setting_out, *rows, arriving):
            onto, metres = min(step, max(count - 1, 0)), self.lengths[step] / self.metre
            exit = number if kind == "exit" else None
            events.append(
                Manoeuvre(step, kind, before, after, metres, side, exit, onto, self.names[onto])
            )
        self._look_further([event for event in events if event.may_be_a_curve])
        return events

    def _look_further(self, events: list[Manoeuvre]) -> None:
        """A corner may be drawn as a curve, of which the junction itself has only a little."""
        if not events:
            return
        marks = np.add.outer([event.metres for event in events], (-CURVE, 0, CURVE)) * self.metre
        xs, ys = (np.interp(marks, self.along, axis).tolist() for axis in self.line.T)
        for event, x, y in zip(events, xs, ys, strict=True):
            spots = list(zip(x, y, strict=True))
            event.reconsider(self._bearing(*spots[:2]), self._bearing(*spots[1:]))

    def _name(self, code: int) -> str:
        return self.attributes.names.vocabulary[code] if code >= 0 else ""

    def _bearing(self, start: Sequence[float], end: Sequence[float]) -> float:
        (x, y), (to_x, to_y) = start, end
        east = to_x - x
        if self.attributes.geometry.geographic:
            east = ((east + 180) % 360 - 180) * math.cos(math.radians(y))
        return math.degrees(math.atan2(east, to_y - y))


def _running(amounts: NDArray[Any]) -> NDArray[np.float64]:
    totals = np.zeros(len(amounts) + 1)
    amounts.cumsum(out=totals[1:])
    return totals


def _texts(words: Words, edges: NDArray[np.int32]) -> list[str]:
    return [
        words.vocabulary[code] if code >= 0 else "" for code in first_codes(words, edges).tolist()
    ]


def _mode(flags: int) -> str:
    return "ferry" if flags & FERRY else "pushing bike" if flags & PUSHED else ""
