from libcpp.span cimport span

from byway.graph._runtime cimport locate


cdef struct Spot:
    double x  # on the globe, the longitude
    double y


cdef inline span[Spot] spots(object rows) except *:
    cdef void* data
    cdef size_t count = locate(rows, b"d", 8, &data)
    return span[Spot](<Spot*>data, count // 2)
