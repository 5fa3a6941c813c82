"""What, if anything, a traveller must be told at each junction of a route.

Angles are in degrees from straight on, and positive to the right. At each junction `back` is the
arm over which the route comes, and `on` the arm over which it leaves.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import ints, uint8s
from cython.cimports.byway.directions._intersection import Arm, IntersectionReader, angle_between
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.libc.math import INFINITY, isnan
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from numpy.typing import NDArray

from byway.graph import map_attributes
from byway.roads import road_classes

LINK = cython.declare(cython.int, map_attributes.LINK)
MOTORWAY = cython.declare(cython.int, map_attributes.MOTORWAY)
ROUNDABOUT = cython.declare(cython.int, map_attributes.ROUNDABOUT)
MODE_FLAGS = cython.declare(cython.int, map_attributes.FERRY | map_attributes.PUSHED)
SERVICE = cython.declare(cython.int, road_classes.SERVICE)
TRUNK = cython.declare(cython.int, road_classes.TRUNK)

# A road may bend by this much more than another and still seem to be the way on.
LEAD_PER_IMPORTANCE = cython.declare(cython.double, 6)  # up to that of the road behind
LEAD_OF_NAME = cython.declare(cython.double, 45)  # only where the input has no classes
LEAD_OVER_SERVICE = cython.declare(cython.double, 55)
LEAD_OVER_LINK = cython.declare(cython.double, 45)
CLEAR_MARGIN = cython.declare(cython.double, 20)  # The way on must win by this to be obvious.

# The way on may bend this far at a junction before that is a turn.
BEND = cython.declare(cython.double, 48)
FORCED_BEND = cython.declare(cython.double, 55)  # where no other way may be taken
FORCED_BEND_OF_SAME_ROAD = cython.declare(cython.double, 90)
PAST_LESSER_ROADS = cython.declare(cython.double, 30)  # added to the above
PAST_SERVICE_ROADS = cython.declare(cython.double, 60)  # added instead of that

# These are the limits of the directions, to either side.
STRAIGHT = cython.declare(cython.double, 20)
AHEAD = cython.declare(cython.double, 50)
BEHIND = cython.declare(cython.double, 135)
REVERSE = cython.declare(cython.double, 150)

PREFETCHED_NODES = cython.declare(cython.size_t, 32)

# The other roads at a junction. The rival is the one most likely to be mistaken for the way on.
Intersection = cython.struct(
    choices=cython.int,  # the other roads that one may take
    exits=cython.int,  # those that count as exits of a roundabout, banned or not: no driveway does
    top_importance=cython.int,  # their highest importance, whichever way they run; -1 for none
    rival=cython.double,  # the rival's angle; infinite if there is none
    rival_importance=cython.int,
    margin=cython.double,  # by how much the way on beats the rival
    ahead=cython.bint,  # whether another road goes on roughly straight
    across=cython.bint,  # whether one lies opposite the way on
    joining=cython.double,  # the angle of the most important that comes in; 0 for none
)


@cython.cfunc
@cython.exceptval(check=False)
def same_road(one: Arm, other: Arm) -> cython.bint:
    return one.name == other.name >= 0 or one.ref == other.ref >= 0


@cython.cfunc
@cython.exceptval(check=False)
def coincide(one: Arm, other: Arm) -> cython.bint:
    """Tell whether two arms are the same piece of road, perhaps in its two directions."""
    return one.head == other.head and (one.bearing == other.bearing or one.edge == other.edge)


@cython.cfunc
@cython.exceptval(check=False)
def deviation(back: Arm, arm: Arm, angle: cython.double, has_flags: cython.bint) -> cython.double:
    """Return a score that is the lower, the more an arm seems to continue the road behind."""
    lead: cython.double = LEAD_PER_IMPORTANCE * min(arm.importance, back.importance)
    lead += LEAD_OF_NAME * (back.name == arm.name and not has_flags)
    lead -= LEAD_OVER_SERVICE * (arm.importance <= SERVICE < back.importance)
    lead -= LEAD_OVER_LINK * (arm.flags & ~back.flags & LINK != 0)
    return abs(angle) - lead


@cython.cfunc
@cython.exceptval(check=False)
def describe_others(
    reader: IntersectionReader, node: cython.int, back: Arm, on: Arm
) -> Intersection:
    others: Intersection = Intersection(
        choices=0,
        exits=0,
        top_importance=-1,
        rival=INFINITY,
        rival_importance=0,
        margin=INFINITY,
        ahead=False,
        across=False,
        joining=0,
    )
    heading: cython.double = back.bearing + 180
    taken: cython.double = angle_between(heading, on.bearing)
    own: cython.double = deviation(back, on, taken, reader.has_flags)
    joining_importance: cython.int = -1
    entering: cython.int
    at: cython.size_t
    for entering in range(1 + reader.store.directed):
        arcs: span[Arc] = reader.arcs(node, entering)
        for at in range(arcs.size()):
            edge: cython.int = arcs[at].edge
            if edge >= reader.id_count or edge in (back.edge, on.edge):
                continue
            backward: cython.bint = entering or reader.store.rows[edge].source != node
            arm: Arm = reader.arm(edge, backward, not reader.has_flags)
            if coincide(arm, back) or coincide(arm, on) or isnan(arm.bearing):
                continue
            angle: cython.double = angle_between(heading, arm.bearing)
            others.top_importance = max(others.top_importance, arm.importance)
            others.ahead |= abs(angle) < AHEAD
            others.across |= angle * taken < 0 and AHEAD <= abs(angle) < BEHIND
            if entering:
                if arm.importance > joining_importance:
                    joining_importance, others.joining = arm.importance, angle
                continue
            is_street: cython.bint = arm.importance > min(SERVICE, on.importance - 1)
            others.exits += is_street and not arm.flags & ROUNDABOUT and abs(angle) < REVERSE
            if not reader.is_banned(back.edge, edge):
                others.choices += 1
                margin: cython.double = deviation(back, arm, angle, reader.has_flags) - own
                if margin < others.margin:
                    others.margin, others.rival, others.rival_importance = (
                        margin,
                        angle,
                        arm.importance,
                    )
    return others


@cython.cfunc
@cython.exceptval(check=False)
def is_obvious(back: Arm, on: Arm, angle: cython.double, others: Intersection) -> cython.bint:
    """Tell whether anyone would go this way without being told."""
    if others.top_importance < 0:
        return True
    bend: cython.double = BEND
    if not others.choices:
        bend = FORCED_BEND_OF_SAME_ROAD if same_road(back, on) else FORCED_BEND
    if min(back.importance, on.importance) > others.top_importance:
        bend += PAST_SERVICE_ROADS if others.top_importance <= SERVICE else PAST_LESSER_ROADS
    # Against a rival that is as important, the more the way on bends the more it must win by.
    needed: cython.double = max(
        CLEAR_MARGIN, abs(angle) * (others.rival_importance >= on.importance)
    )
    return abs(angle) < bend and others.margin > needed


@cython.cfunc
@cython.exceptval(check=False)
def is_fork(on: Arm, angle: cython.double, others: Intersection) -> cython.bint:
    """Tell whether two similar roads part narrowly, and the way on is not simply straight ahead."""
    narrow: cython.bint = max(abs(angle), abs(others.rival), abs(angle - others.rival)) < AHEAD
    straight: cython.bint = abs(angle) < STRAIGHT < abs(others.rival)
    return narrow and not straight and abs(on.importance - others.rival_importance) < 2


@cython.cfunc
def manoeuvre_type(back: Arm, on: Arm, angle: cython.double, others: Intersection) -> str:
    """Return the type of the manoeuvre, or an empty text if there is none.

    The types are OSRM's, with "uturn", and with "new road" for a new name at a junction.
    """
    if (back.flags ^ on.flags) & MODE_FLAGS:
        return "notification"
    if coincide(back, on):
        return "uturn"
    leaves_link: cython.bint = back.flags & ~on.flags & LINK != 0
    enters_link: cython.bint = on.flags & ~back.flags & LINK != 0
    if leaves_link and on.flags & MOTORWAY and others.joining:
        return "merge"
    if others.top_importance >= 0 and enters_link:
        if (
            others.choices
            and (back.importance >= TRUNK or back.flags & MOTORWAY)
            and abs(angle) < AHEAD
        ):
            return "off ramp"
        if on.flags & ~back.flags & MOTORWAY:
            return "on ramp"
    if is_obvious(back, on, angle, others):
        if on.name < 0 or on.name == back.name:
            return ""
        return "new name" if others.top_importance <= SERVICE else "new road"
    if is_fork(on, angle, others):
        return "fork"
    if (
        others.across
        and not others.ahead
        and AHEAD <= abs(angle) < BEHIND
        and not same_road(back, on)
    ):
        return "end of road"
    return "turn"


def analyse_turns(
    reader: IntersectionReader,
    edges: NDArray[np.int32],
    backward: NDArray[np.bool_],
    nodes: NDArray[np.int32],
    closed_exits: NDArray[np.uint8],
) -> list[tuple[int, str, float, float, int, int | None]]:
    """Return a row for each node of a route at which something is to be said.

    The route takes `edges[i]`, against its direction if `backward[i]`, from `nodes[i]`, which is -1
    in mid-edge. A row has that index i, the type, the bearings before and after, the side to keep
    to (-1 for left, 1 for right, 0 if the angle tells), and for a roundabout's "exit" its number.
    `closed_exits` is the column of `RoadAttributes`.
    """
    edge: span[cython.int] = ints(edges)
    is_backward: span[uint8_t] = uint8s(backward)
    node: span[cython.int] = ints(nodes)
    closed_on: span[uint8_t] = uint8s(closed_exits)
    rows = []
    on_roundabout: cython.bint = edge.size() > 0 and reader.is_roundabout(edge[0])
    exits: cython.int = 0
    heading: cython.double = 0
    index: cython.size_t
    for index in range(1, edge.size()):
        if index % PREFETCHED_NODES == 1:
            reader.prefetch_around(node.subspan(index, min(PREFETCHED_NODES, edge.size() - index)))
        back: Arm = reader.arm(edge[index - 1], not is_backward[index - 1], True)
        on: Arm = reader.arm(edge[index], is_backward[index], True)
        if not isnan(back.bearing):  # Over an edge of no length, the heading stays.
            heading = back.bearing + 180
        if node[index] < 0:
            continue
        if isnan(back.bearing):
            back.bearing = heading + 180 if index > 1 or isnan(on.bearing) else on.bearing + 180
            heading = back.bearing + 180
        if isnan(on.bearing):
            on.bearing = heading
        angle: cython.double = angle_between(heading, on.bearing)
        others: Intersection = describe_others(reader, node[index], back, on)
        was_on_roundabout: cython.bint = on_roundabout
        on_roundabout = reader.is_roundabout(on.edge)
        if was_on_roundabout and cython.cast(cython.size_t, back.edge) < closed_on.size():
            exits += closed_on[back.edge]
        if was_on_roundabout and on_roundabout:
            exits += others.exits > 0
            continue
        if on_roundabout:
            kind, exits = "roundabout", others.exits > 0
        elif was_on_roundabout:
            kind = "exit"
        else:
            kind = manoeuvre_type(back, on, angle, others)
        if kind:
            side: cython.int = 0
            if kind == "merge":
                side = 1 if others.joining > 0 else -1
            elif kind in ("fork", "off ramp") or abs(others.rival) <= abs(angle):
                side = 1 if angle > others.rival else -1
            rows.append(
                (index, kind, heading, on.bearing, side, exits + 1 if kind == "exit" else None)
            )
    return rows
