cimport cython
from libc.stdint cimport uint8_t
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway.geo._box_tree cimport Box, BoxTree
from byway.geo._lines cimport Shapes, Coordinate
from byway.graph._store cimport Store


cdef enum:
    # These are the ways and the reasons of site_rows.py, which explains them.
    WAY_OUT = 1
    WAY_IN = 2
    BOTH_WAYS = 3
    UNDER_BANS = 2
    ALL_WAYS = 15
    BY_BAN = 4
    BY_CLOSURE = 8
    BY_BEARING = 16
    PASSES_ON = 7


cdef struct EdgePosition:
    # A cut: the position on an edge that comes after this share of its length.
    int edge
    int arrival  # the one arrival that a stop is bound to, or -1
    double share


cdef struct Site:
    # A site is at `node`, or if that is -1 in mid-edge, at the cuts from `first_cut` up to
    # `end_cut`. With no node and no cuts it is a point that is cut off, or if it has no `edge`
    # either, one that is too far from every road.
    int node
    int edge  # the edge that a point was nearest to, or -1
    int first_cut
    int end_cut
    double x
    double y
    double distance  # how far the point moved
    int reason  # why it is not on the point's own road, or 0
    int variants  # the position of its first variant in `Sites.variants`, or -1


cdef cppclass Probe:
    # The state of one search for the nearest edge. Distances are measured on a plane, on which
    # differences of x and y are multiplied by `scale`.
    Coordinate here
    Coordinate scale
    double max_distance  # the farthest that the point may move
    double heading  # degrees from north
    double heading_tolerance  # the most that a direction may differ from the heading; 180 for any
    span[int] avoided  # rising edge ids
    int needs  # the ways that an edge must have
    bint usable_only  # Closed and avoided edges are left out.
    double limit  # the farthest that this search looks
    vector[Coordinate] line  # room for the points of one edge
    # The rest describe the best position found so far.
    double score  # its distance, plus the penalty for its kind of road
    double gap  # its distance
    int edge
    size_t step  # Its segment of the edge's line ends at this point.
    double along  # the share of that segment that comes before it


@cython.final
cdef class Snapper:
    cdef Store store
    cdef BoxTree tree
    cdef object arrays  # This keeps alive the memory that the spans below view.
    cdef Shapes shapes
    cdef span[uint8_t] ways  # by edge id
    cdef span[uint8_t] penalty  # by edge id
    cdef double max_shift

    cdef void aim(self, Probe* probe, Site* site) noexcept nogil
    cdef int snap(
        self, Probe* probe, Site* site, vector[EdgePosition]* cuts, vector[Site]* variants
    ) except -1 nogil
    cdef int pass_on(
        self, Probe* probe, Site* site, int needs, vector[EdgePosition]* cuts
    ) except -1 nogil
    cdef int shift(
        self, Probe* probe, Site* site, int needs, vector[EdgePosition]* cuts
    ) except -1 nogil
    cdef int ways_of(self, Site site, vector[EdgePosition]* cuts) noexcept nogil
    cdef bint is_untouched(self, Probe* probe, Site site, vector[EdgePosition]* cuts) noexcept nogil
    cdef int open_ways(self, Probe* probe, Site* site) noexcept nogil
    cdef bint heading_matters(self, Probe* probe) except -1 nogil
    cdef int take_found(self, Probe* probe, Site* site, vector[EdgePosition]* cuts) except -1 nogil
    cdef int search(self, Probe* probe, int needs, bint usable_only, double limit) except -1 nogil
    cdef double distance_to(self, Probe* probe, Box* box) noexcept nogil
    cdef int descend(self, Probe* probe, size_t branch, size_t first, size_t end) except -1 nogil
    cdef void prefetch_edge(self, int edge) noexcept nogil
    cdef bint is_usable(self, Probe* probe, int edge) noexcept nogil
    cdef int try_edge(self, Probe* probe, int edge) except -1 nogil
    cdef int list_cuts(self, Probe* probe, double share, vector[EdgePosition]* cuts) except -1 nogil
