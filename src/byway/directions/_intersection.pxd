cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.span cimport span

from byway.graph._adjacency cimport Arc
from byway.geo._lines cimport Coordinate
from byway.graph._store cimport Store


cdef struct Column:  # the arrays of a `StringLists`
    span[int] codes
    span[int] first


cdef struct Arm:  # an edge as it is seen from one of its ends
    int edge
    int head  # the other end
    double bearing  # away from the node, in degrees clockwise from north
    int name  # a code, or -1 for none
    int ref  # the same for the road's number
    int importance  # a level of `road_classes`
    int flags  # the bits of `RoadAttributes.flags`


@cython.final
cdef class IntersectionReader:
    cdef Store store
    cdef object arrays  # This keeps alive the memory that the spans point into.
    cdef int id_count  # Edges from this id up are newer than the route.
    cdef bint geographic
    cdef bint has_flags  # whether the input tells what kind of road each edge is
    cdef double scale  # metres in one unit of the coordinates
    cdef span[Coordinate] positions
    cdef span[Coordinate] bends
    cdef span[int64_t] first_bend
    cdef Column names
    cdef Column refs
    cdef Column classes
    cdef span[int] importance_of_class
    cdef span[uint8_t] edge_flags
    cdef span[int64_t] banned_keys

    cdef span[Arc] arcs(self, int node, bint entering) noexcept
    cdef int point_count(self, int edge) noexcept
    cdef Coordinate point(self, int edge, bint backward, int index) noexcept
    cdef Coordinate offset(self, Coordinate start, Coordinate end) noexcept
    cdef double bearing(self, int edge, bint backward) noexcept
    cdef void prefetch_around(self, span[int] nodes) noexcept
    cdef Arm arm(self, int edge, bint backward, bint is_named) noexcept
    cdef bint is_banned(self, int before, int after) noexcept
    cdef bint is_one_way(self, int edge) noexcept
    cdef bint is_roundabout(self, int edge) noexcept
    cdef bint closes_a_circle(self, int edge, int side) noexcept


cdef inline double angle_between(double before, double after) noexcept:
    # Return the turn between two bearings, from -180 to 180 degrees and positive to the right.
    cdef double angle = after - before
    while angle > 180:
        angle -= 360
    while angle <= -180:
        angle += 360
    return angle
