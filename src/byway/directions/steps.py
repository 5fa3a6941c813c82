"""Turn-by-turn directions for a route.

`_turn_analysis` classifies each junction, `_manoeuvres` merges those that are seen as one, and
`instructions` words them.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from byway.directions import instructions
from byway.directions._intersection import IntersectionReader, first_codes_of
from byway.directions._manoeuvres import Manoeuvre, manoeuvres_of
from byway.directions._turn_analysis import analyse_turns
from byway.errors import InputError
from byway.graph.columns import StringLists
from byway.graph.local_projection import metre_of
from byway.graph.map_attributes import FERRY, PUSHED
from byway.graph.store_with_new_edge import StoreWithNewEdge
from byway.query._path_steps import running_totals
from byway.query.path_data import PathData
from byway.roads.road_classes import importance_table


class Step(NamedTuple):
    """One turn-by-turn instruction, and the way from there to the next.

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
    mode: str  # "ferry", "train", "pushing bike" or empty
    leg: int  # how many stops come before it
    points: tuple[int, int]  # its first and its last row in the line of its leg
    edges: tuple[int, int]  # its slice of the edges of its leg

    def __repr__(self) -> str:
        return f"<byway.Step: {self.text}>"


def steps_of(path_data: PathData) -> list[Step]:
    """Return the steps of a route. Each leg has a departure, and an arrival of no length."""
    legs = path_data.legs or (path_data,)
    steps = []
    for number, leg in enumerate(legs):
        stop = number + 1 if number + 1 < len(legs) else None
        steps += _Leg(leg).steps(number, stop)
    return steps


class _Leg:
    """The part of a route from one stop to the next."""

    def __init__(self, path_data: PathData) -> None:
        line, line_starts, gaps = path_data.line, path_data.line_starts, path_data.segment_lengths
        if line is None or line_starts is None or gaps is None:
            raise InputError("directions need coordinates, and a node of this route has none")
        self.path_data, self.line, self.edge_count = path_data, line, len(path_data.ids)
        self.attributes = path_data.context.attributes
        self.geographic = self.attributes.geometry.geographic
        self.metre = metre_of(self.attributes.geometry, path_data.context.store)
        self.along = running_totals(gaps)  # the length up to each point of the line

        # By node of the leg: its row of the line, and the length and the cost up to it.
        self.line_starts = line_starts.tolist() if self.edge_count else [0]
        self.lengths = self.along[line_starts].tolist()
        self.costs = running_totals(path_data.weights).tolist()
        # By edge of the leg. The extra last entry is for the edges before the first and after the
        # last, which do not exist.
        self.names = [*first_codes_of(self.attributes.names, path_data.edges), -1]
        flags = self.attributes.roads.flags
        flags_met = flags.take(path_data.edges, mode="clip") if len(flags) else flags
        self.has_other_modes = bool(np.count_nonzero(flags_met & (FERRY | PUSHED)))

    def steps(self, leg: int, stop: int | None) -> list[Step]:
        """`stop` is the number of the stop at the end, or None if that is the destination."""
        roads = self.attributes.roads
        manoeuvres, refs = self._without_renumbering(self._manoeuvres())
        starts = [each.start for each in manoeuvres]
        destinations = self._texts(roads.destinations, starts)
        rows = [self.line_starts[start] for start in starts]
        positions = self.line.take(rows, axis=0).tolist()
        steps = []
        for at, (start, end) in enumerate(pairwise([*starts, starts[-1]])):
            manoeuvre = manoeuvres[at]
            name, modifier = self._name(manoeuvre.name), manoeuvre.modifier
            rotary = self._rotary(manoeuvre) if manoeuvre.type == "roundabout" else ""
            road = instructions.road_text(name, refs[at])
            kind, text = self._worded(manoeuvre, modifier, road, destinations[at], rotary, stop)
            steps.append(
                Step(
                    text,
                    kind,
                    modifier,
                    name,
                    self.lengths[end] - self.lengths[start],
                    self.costs[end] - self.costs[start],
                    tuple(positions[at]),
                    round(manoeuvre.bearing_before) % 360,
                    round(manoeuvre.bearing_after) % 360,
                    refs[at],
                    destinations[at],
                    manoeuvre.exit,
                    rotary,
                    self._mode(manoeuvre.onto) if self.has_other_modes else "",
                    leg,
                    (self.line_starts[start], self.line_starts[end]),
                    (start, end),
                )
            )
        return steps

    def _worded(
        self,
        manoeuvre: Manoeuvre,
        modifier: str | None,
        road: str,
        destinations: str,
        rotary: str,
        stop: int | None,
    ) -> tuple[str, str]:
        """Return the step's type in OSRM's words, and its text."""
        kind = manoeuvre.type
        if kind == "depart":
            if not self.edge_count:
                return kind, "Stay here"
            return kind, instructions.departure(manoeuvre.bearing_after, road)
        if kind == "arrive":
            return kind, instructions.arrival(stop)
        if kind == "roundabout":
            text = instructions.roundabout(manoeuvre.exit, rotary, road)
            return ("rotary" if rotary else kind), text
        if kind == "notification":
            mode, mode_before = self._mode(manoeuvre.onto), self._mode(manoeuvre.start - 1)
            return kind, instructions.change_of_mode(modifier or "", mode, mode_before, road)
        stays = manoeuvre.name == self.names[manoeuvre.start - 1] >= 0
        if kind == "uturn" or (kind == "turn" and stays):
            kind = "continue"
        return kind, instructions.instruction(kind, modifier or "", road, destinations, stays)

    def _manoeuvres(self) -> list[Manoeuvre]:
        path_data, context = self.path_data, self.path_data.context
        sources = context.store.columns(path_data.edges).sources
        for index, part in path_data.partial_steps():
            sources[index] = part.tail
        backward = sources != path_data.slots[:-1]
        nodes = np.where(path_data.slots < context.slot_count, path_data.slots, np.int32(-1))
        importance = importance_table(self.attributes.roads.classes)
        if isinstance(context.store, StoreWithNewEdge):  # The route is from a what-if study.
            context = replace(context, store=context.store.built, id_count=context.store.id_count)
        reader = IntersectionReader(context, importance, self.metre)
        closed_exits = self.attributes.roads.closed_exits
        turns = analyse_turns(reader, path_data.edges, backward, nodes, closed_exits)
        return manoeuvres_of(
            turns, self.names, self.lengths, self.line, self.along, self.geographic, self.metre
        )

    def _without_renumbering(
        self, manoeuvres: list[Manoeuvre]
    ) -> tuple[list[Manoeuvre], list[str]]:
        """Drop each new name that only spells the road's number anew, as "IP 1" after "IP1".

        Return the other manoeuvres, and the number of the road that each leads onto.
        """
        refs = self._texts(self.attributes.roads.refs, [each.onto for each in manoeuvres])
        kept, kept_refs, numbers_so_far = [], [], frozenset[str]()
        for manoeuvre, ref in zip(manoeuvres, refs, strict=True):
            in_name = instructions.road_numbers(self._name(manoeuvre.name))
            numbers = in_name | instructions.road_numbers(ref) if ref else in_name
            if in_name and manoeuvre.type == "new name" and numbers & numbers_so_far:
                numbers_so_far |= numbers
            else:
                kept.append(manoeuvre)
                kept_refs.append(ref)
                numbers_so_far = numbers
        return kept, kept_refs

    def _name(self, code: int) -> str:
        return self.attributes.names.vocabulary[code] if code >= 0 else ""

    def _rotary(self, roundabout: Manoeuvre) -> str:
        """Return a roundabout's name, unless it is only that of a road that passes through."""
        own, before = self.names[roundabout.start], self.names[roundabout.start - 1]
        if own == before or (roundabout.exit and own == roundabout.name):
            return ""
        return self._name(own)

    def _mode(self, index: int) -> str:
        if not 0 <= index < self.edge_count:
            return ""
        roads, edge = self.attributes.roads, self.path_data.edges.item(index)
        flags = roads.flags.item(edge) if edge < len(roads.flags) else 0
        if flags & FERRY:
            return "train" if roads.classes.word(edge) == "shuttle_train" else "ferry"
        return "pushing bike" if flags & PUSHED else ""

    def _texts(self, column: StringLists, indices: list[int]) -> list[str]:
        """Return the column's text for each of these edges of the leg, or an empty one."""
        if not (column.vocabulary and self.edge_count):
            return [""] * len(indices)
        codes = first_codes_of(column, self.path_data.edges.take(indices, mode="clip"))
        return [column.vocabulary[code] if code >= 0 else "" for code in codes]
