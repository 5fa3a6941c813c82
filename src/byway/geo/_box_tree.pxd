cimport cython
from libcpp.vector cimport vector

from byway._runtime cimport Array


cdef enum:
    LEAF_SIZE = 8


cdef struct Box:
    # Its sides are rounded outwards.
    float west
    float south
    float east
    float north


cdef struct Item:
    Box box
    int edge


@cython.final
cdef class BoxTree:
    cdef object saved  # This keeps alive the memory that the arrays view, if they do.
    cdef Array[Item] items  # in the order of the leaves
    cdef Array[Box] boxes  # By branch. The root is 1, and the children of i are 2i and 2i + 1.
    cdef readonly int indexed  # Edge ids from this number up were added later, and are not in it.

    cdef Box split(self, size_t branch, size_t first, size_t end, Box around) noexcept nogil
    cdef int collect(
        self, size_t branch, size_t first, size_t end, Box box, vector[int]* found
    ) except -1 nogil
