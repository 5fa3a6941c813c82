cimport cython
from libcpp.span cimport span
from libcpp.vector cimport vector

from byway._runtime cimport Array


cdef struct Arc:
    # One direction of an edge, as seen from its tail.
    int head
    int edge
    double weight  # infinite while the edge is closed


cdef struct Block:
    # A node's arcs are those from `first_out` up to, and not including, `end_out`.
    int first_out
    int end_out


@cython.final
cdef class Adjacency:
    cdef Array[Block] blocks  # by node
    cdef Array[Arc] arcs  # the pool in which all blocks lie
    # By node: how far `end_out` can grow before the block must move. It is made when first needed.
    cdef vector[int] room_end

    cdef int allocate_blocks(self) except -1 nogil
    cdef int position(self, int tail, int edge) noexcept nogil
    cdef int make_room(self, int tail) except -1
    cdef void insert(self, int tail, Arc arc) noexcept
    cdef void erase(self, int tail, int edge) noexcept
    cdef size_t size_in_bytes(self) noexcept
