"""From what happens at each node of a route to what a traveller sees as one manoeuvre."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import floats
from cython.cimports.byway.directions._intersection import angle_between
from cython.cimports.byway.geo._lines import Coordinate, coordinates_in, east_scale, wrapped
from cython.cimports.libc.math import M_PI, atan2
from cython.cimports.libcpp.algorithm import upper_bound
from cython.cimports.libcpp.span import span
from numpy.typing import NDArray

from byway.geo.sphere import Coordinates

# These lengths are in metres.
ONE_CORNER = cython.declare(cython.double, 8)  # Two bends the same way are one if this near.
STAGGER = cython.declare(cython.double, 4)  # So are two opposite bends that are this near.
ONE_JUNCTION = cython.declare(cython.double, 30)
CURVE = cython.declare(cython.double, 25)  # A rounded corner reaches this far from its junction.
WIDEST_U_TURN = cython.declare(cython.double, 60)
LONGEST_SLIP_ROAD = cython.declare(cython.double, 150)
SHORTEST_NAME = cython.declare(cython.double, 100)  # A name that lasts for less is not told.

# These angles are in degrees from straight on.
STRAIGHT = cython.declare(cython.double, 20)
SLIGHT = cython.declare(cython.double, 40)
CORNER = cython.declare(cython.double, 50)
SHARP = cython.declare(cython.double, 120)
REVERSE = cython.declare(cython.double, 150)

TURN_TYPES = ("turn", "end of road", "fork")
SIDED_TYPES = ("fork", "off ramp", "merge")  # Their modifier is a side, whatever the angle.


@cython.final
@cython.cclass
class Manoeuvre:
    """`type` is one of OSRM's, or one that is settled later: "uturn", "new road" or "exit".

    A "new road" is a new name at a junction, and an "exit" is from a roundabout.
    """

    # `start` is the index, among the route's edges, of the one that it begins with, and `onto` of
    # the one whose road it leads onto. `name` is the code of that road's name, or -1.
    start = cython.declare(cython.int, visibility="readonly")
    onto = cython.declare(cython.int, visibility="readonly")
    name = cython.declare(cython.int, visibility="readonly")
    type = cython.declare(str, visibility="readonly")
    bearing_before = cython.declare(cython.double, visibility="readonly")
    bearing_after = cython.declare(cython.double, visibility="readonly")
    exit = cython.declare(object, visibility="readonly")  # of a roundabout, from 1, or None
    metres: cython.double  # from the start of the route
    side: cython.int  # -1 for left and 1 for right, or 0 if the angle tells

    @cython.cfunc
    def angle(self) -> cython.double:
        """Return the turn in degrees, positive to the right. A full reversal is to the left."""
        return -angle_between(self.bearing_after, self.bearing_before)

    @cython.cfunc
    def may_be_a_curve(self) -> cython.bint:
        """Tell whether this could be a corner that is drawn too round to show at the junction."""
        return self.type == "new road" or (self.type == "turn" and abs(self.angle()) < STRAIGHT)

    @cython.cfunc
    def reclassify(self, before: cython.double, after: cython.double) -> None:
        """Settle the type of a possible curve, given the bearings over a longer distance."""
        if abs(angle_between(before, after)) > (SLIGHT if self.type == "turn" else CORNER):
            self.type, self.bearing_before, self.bearing_after = "turn", before, after
        elif self.type == "new road":
            self.type = "turn" if abs(self.angle()) > SLIGHT else "new name"

    @property
    def modifier(self) -> str | None:
        """OSRM's word for the direction, such as "slight left"."""
        if self.type in ("depart", "arrive"):
            return None
        angle: cython.double = self.angle()
        keeps_to_a_side = self.side and abs(angle) < STRAIGHT and self.type != "new name"
        if self.type in SIDED_TYPES or keeps_to_a_side:
            return "slight right" if self.side > 0 else "slight left"
        if self.type == "uturn":
            return "uturn"
        if abs(angle) < STRAIGHT:
            return "straight"
        side = "right" if angle > 0 else "left"
        if abs(angle) < SLIGHT:
            return f"slight {side}"
        return f"sharp {side}" if abs(angle) > SHARP else side


def manoeuvres_of(
    turns: list[tuple[int, str, float, float, int, int | None]],
    names: list[int],
    lengths: list[float],
    line: Coordinates,
    lengths_on_line: NDArray[np.float64],
    geographic: cython.bint,
    metre: cython.double,
) -> list[Manoeuvre]:
    """Return what a traveller sees as one manoeuvre each, from the departure to the arrival.

    `turns` are the rows of `analyse_turns`. `names` has a code for each edge of the route, and one
    more. `lengths` and `lengths_on_line` run from its start to each node and to each point.
    """
    points: span[Coordinate] = coordinates_in(line)
    along: span[cython.double] = floats(lengths_on_line)
    edge_count: cython.int = len(names) - 1
    last: cython.size_t = points.size() - 1
    departure = (0, "depart", 0, bearing(points[0], points[1], geographic), 0, None)
    heading: cython.double = bearing(points[last - 1], points[last], geographic)
    kept: list[Manoeuvre] = []
    for row in (departure, *turns, (edge_count, "arrive", heading, 0, 0, None)):
        new: Manoeuvre = Manoeuvre.__new__(Manoeuvre)
        new.start, new.type, new.bearing_before, new.bearing_after, new.side, new.exit = row
        new.onto = min(new.start, max(edge_count - 1, 0))
        new.name, new.metres = names[new.onto], lengths[new.start] / metre
        if new.may_be_a_curve():
            behind = point_at(points, along, (new.metres - CURVE) * metre, geographic)
            here = point_at(points, along, new.metres * metre, geographic)
            ahead = point_at(points, along, (new.metres + CURVE) * metre, geographic)
            new.reclassify(bearing(behind, here, geographic), bearing(here, ahead, geographic))
        if not kept or not _absorb(kept, new):
            kept.append(new)
    return kept


@cython.cfunc
@cython.exceptval(check=False)
def bearing(start: Coordinate, end: Coordinate, geographic: cython.bint) -> cython.double:
    """Return the direction from one point to another nearby, in degrees clockwise from north."""
    east: cython.double = wrapped(end.x - start.x, geographic)
    if geographic:
        east *= east_scale(start.y)
    return atan2(east, end.y - start.y) * (180 / M_PI)


@cython.cfunc
@cython.exceptval(check=False)
def point_at(
    points: span[Coordinate],
    along: span[cython.double],
    length: cython.double,
    geographic: cython.bint,
) -> Coordinate:
    """Return the position at this length from the start of a line, or else the nearer end."""
    after: cython.size_t = upper_bound(along.begin(), along.end(), length) - along.begin()
    if after == 0 or after == along.size():
        return points[0 if after == 0 else after - 1]
    start, end = points[after - 1], points[after]
    share: cython.double = (length - along[after - 1]) / (along[after] - along[after - 1])
    east: cython.double = wrapped(end.x - start.x, geographic)
    return Coordinate(start.x + share * east, start.y + share * (end.y - start.y))


@cython.cfunc
def _absorb(kept: list[Manoeuvre], new: Manoeuvre) -> cython.bint:
    """Make `new` a part of the last kept manoeuvre if it is one, and tell whether it was.

    A last manoeuvre that `new` makes needless is dropped first.
    """
    last: Manoeuvre = kept[len(kept) - 1]
    gap: cython.double = new.metres - last.metres
    if new.type == "exit" and last.type != "roundabout":  # The route began on the roundabout.
        new.type, new.exit = "exit roundabout", None
    brief_name = last.type == "new name" and gap < SHORTEST_NAME and new.type != "arrive"
    bend_into_roundabout = last.type in TURN_TYPES and new.type == "roundabout" and gap < ONE_CORNER
    if brief_name or bend_into_roundabout:
        kept.pop()
        return _absorb(kept, new)

    if new.type == "exit":
        last.exit, absorbed = new.exit, True
    elif new.type == "new name":
        absorbed = _absorb_name(last, new, gap)
    elif last.type in TURN_TYPES and new.type in TURN_TYPES:
        before: Manoeuvre = kept[len(kept) - 2]  # The departure is always kept.
        absorbed = _absorb_turn(last, new, gap, before.name)
    else:
        absorbed = False
    if absorbed:
        last.onto, last.name = new.onto, new.name
    return absorbed


@cython.cfunc
def _absorb_name(last: Manoeuvre, new: Manoeuvre, gap: cython.double) -> cython.bint:
    """A name that starts soon after a manoeuvre is the name of the road that it leads onto."""
    reach = LONGEST_SLIP_ROAD if last.name < 0 else ONE_JUNCTION
    if new.name != last.name and (last.type == "depart" or gap >= reach):
        return False
    if last.type in TURN_TYPES and gap < ONE_CORNER:
        last.bearing_after = new.bearing_after
    return True


@cython.cfunc
def _absorb_turn(
    last: Manoeuvre, new: Manoeuvre, gap: cython.double, name_before: cython.int
) -> cython.bint:
    """Two turns close together are one, and a U-turn if together they reverse the direction."""
    reverses = abs(last.angle() + new.angle()) > REVERSE
    if reverses and new.name == name_before >= 0:
        reach = WIDEST_U_TURN
    else:
        reach = ONE_CORNER if last.angle() * new.angle() > 0 else STAGGER
    if gap >= reach:
        return False
    if reverses:
        last.type = "uturn"
    elif new.type != "fork":
        last.type = new.type
    last.bearing_after = new.bearing_after
    return True
