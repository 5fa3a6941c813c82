cimport cython
from libc.stdint cimport int64_t, uint8_t
from libcpp.span cimport span
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from byway._runtime cimport Array
from byway.graph._adjacency cimport Adjacency, Arc, Block
from byway.graph._store cimport Store


cdef struct Arrival:
    # A node of the edge-based graph: the end of an edge, as reached over that edge.
    int edge
    int next  # the same edge's next arrival, or -1
    int prefix  # the longest prefix of a banned sequence that has just been travelled, or -1
    int other_phase  # on a local edge, the arrival that differs only in `is_after_public`; else -1


@cython.final
cdef class EdgeBasedGraph:
    cdef readonly Store node_based  # the user's node-based graph
    cdef readonly Store store  # Its nodes are the arrivals, and its edges are the turns.
    # These three are the versions of `node_based` and `turns` that `store` has caught up with.
    cdef readonly int64_t version
    cdef int64_t structure_version
    cdef public int64_t turn_version
    cdef object turns  # the `TurnTable`, whose arrays the next two view
    cdef span[int64_t] keys
    cdef span[double] costs
    cdef vector[Arrival] arrivals  # by node of `store`
    cdef vector[int] first_arrival  # by edge: the arrival of a route that starts on it
    cdef vector[int] arrival_of_prefix  # by prefix: its arrival
    cdef unordered_map[int64_t, int] transitions  # the automaton's transitions
    cdef Array[double] turn_cost_of_arc  # by arc of `store`: the cost of its turn

    cdef int add(self, int edge, int prefix, bint local) except -1
    cdef bint is_after_public(self, int arrival) noexcept nogil
    cdef int next_arrival(self, int arrival, int edge) noexcept nogil
    cdef int build_store(self) except -1
    cdef int adopt_store(self, object arrays) except -1
    cdef double turn_cost(self, int before, int after) except -1
    cdef int update_turn(self, int before, int after) except -1


cdef inline span[Arc] arcs_in(Adjacency side, int node) noexcept nogil:
    # Return all the arcs of a node, closed ones too.
    cdef Block block = side.blocks[node]
    return side.arcs.items().subspan(block.first_out, block.end_out - block.first_out)
