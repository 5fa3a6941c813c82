cimport cython
from libcpp.vector cimport vector

from byway.graph.snapping._snapper cimport EdgePosition, Probe, Site, Snapper


cdef struct Unsnapped:
    # A point that waits for `Sites.snap`.
    int site
    double max_distance  # the farthest that it may move
    double heading  # as in a `Probe`
    double heading_tolerance


@cython.final
cdef class Sites:
    cdef vector[int] first  # Place i has the sites from first[i] up to first[i + 1].
    cdef vector[Site] sites
    cdef vector[EdgePosition] cuts
    cdef vector[Site] variants
    cdef readonly bint has_variants
    cdef vector[Unsnapped] unsnapped
    cdef public list places_given
    cdef public dict errors

    cpdef int add_point(self, double x, double y, double max_distance) except -1
    cpdef int end_place(self) except -1
    cdef int clear(self) except -1
    cdef int snap_each(
        self, Snapper snapper, Probe* probe, bint any_open_road, vector[int]* too_far
    ) except -1 nogil
    cdef Site site_for(self, int number, int needs) noexcept nogil
    cdef Site own_site(self, int number) noexcept nogil
    cdef Site with_cuts_from(self, Sites other, Site site) except *
    cdef int copy_site(self, Sites other, int number, int needs) except -1
