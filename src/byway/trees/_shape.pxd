cimport cython
from libcpp.vector cimport vector


cdef struct Chain:
    int top  # the highest position on a node's heavy chain
    int above  # the parent of that top, or -1


@cython.final
cdef class Shape:
    cdef vector[Chain] chains
    cdef readonly object positions
    cdef readonly object slots
    cdef readonly object sizes
    cdef readonly object depths


cdef inline int meeting(Shape shape, int one, int other) noexcept nogil:
    # The lowest common ancestor. Of two chains, the one that starts later cannot hold it.
    while shape.chains[one].top != shape.chains[other].top:
        if shape.chains[one].top > shape.chains[other].top:
            one = shape.chains[one].above
        else:
            other = shape.chains[other].above
    return min(one, other)
