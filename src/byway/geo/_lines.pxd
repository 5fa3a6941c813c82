from libc.math cimport M_PI, cos
from libc.stdint cimport int64_t
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway._runtime cimport buffer_of


cdef struct Coordinate:
    double x  # on the globe, the longitude
    double y


cdef struct Traversal:
    # An edge as a path travels it: between two shares of its length, and perhaps against it.
    int edge
    int source
    int target
    bint backward
    double start
    double end


cdef struct Shapes:
    # The arrays of a `Geometry`. Whoever holds this struct must keep those arrays alive.
    span[Coordinate] positions
    span[Coordinate] bends
    span[int64_t] first_bend
    bint geographic


cdef inline span[Coordinate] coordinates_in(object rows) except *:
    # View a contiguous array of (x, y) rows as coordinates.
    cdef void* data
    cdef size_t count = buffer_of(rows, b"d", 8, &data)
    return span[Coordinate](<Coordinate*>data, count // 2)


cdef inline double wrapped(double x, bint geographic) noexcept nogil:
    # Bring a longitude, or the difference of two, into the range from -180 to 180.
    if geographic and abs(x) > 180:
        return x - 360 if x > 0 else x + 360
    return x


cdef inline double east_scale(double latitude) noexcept nogil:
    # Return the length of a degree of longitude, as a share of a degree of latitude.
    return max(cos(latitude * (M_PI / 180)), 1e-9)


cdef Shapes shapes_in(object positions, object bends, object firsts, bint geographic) except *
cdef span[Coordinate] bends_of(Shapes* shapes, size_t edge) noexcept nogil
cdef int load_edge_line(
    Shapes* shapes, int edge, int source, int target, vector[Coordinate]* line
) except -1 nogil
cdef double distance(Coordinate start, Coordinate end, bint geographic) noexcept nogil
cdef double length_of(span[Coordinate] line, bint geographic) noexcept nogil
cdef int cut(
    span[Coordinate] line, double start, double end, bint geographic, vector[Coordinate]* kept
) except -1 nogil
cdef object join_lines(Shapes* shapes, span[Traversal] path)
