# The queues of the label-correcting loop. They hold nodes, each at most once, and no keys.

from libc.stdint cimport uint8_t
from libc.string cimport memchr
from libcpp.deque cimport deque
from libcpp.vector cimport vector

cdef enum:
    PASSES = 0  # Bellman and Ford: sweep the nodes in order, again and again
    FIFO = 1
    DEQUE = 2  # Pape: a node that has been queued before goes to the front
    # Pape's rule can take exponential time. A node that has been queued this often loses its
    # right to the front, which leaves first in, first out and a bounded number of exceptions.
    MOST_TURNS = 32


cdef cppclass Worklist:
    int discipline
    deque[int] line
    vector[uint8_t] waiting  # by node
    vector[uint8_t] turns  # by node: how often it has been queued, up to MOST_TURNS
    size_t count
    size_t cursor  # how far the current pass has come


cdef inline int enlist(Worklist* work, int node) except -1 nogil:
    if work.waiting[node]:
        return 0
    if work.discipline == DEQUE and 0 < work.turns[node] < MOST_TURNS:
        work.line.push_front(node)
    elif work.discipline != PASSES:
        work.line.push_back(node)
    work.turns[node] += work.turns[node] < MOST_TURNS
    work.waiting[node] = 1
    work.count += 1
    return 0


cdef inline int next_node(Worklist* work) noexcept nogil:
    # The list must not be empty.
    cdef uint8_t* flags = work.waiting.data()
    cdef void* found
    cdef int node
    if work.discipline == PASSES:
        # A pass skips the nodes that have not changed, since their arcs can improve nothing.
        found = memchr(flags + work.cursor, 1, work.waiting.size() - work.cursor)
        if found == NULL:
            found = memchr(flags, 1, work.cursor)
        node = <uint8_t*>found - flags
        work.cursor = node + 1
    else:
        node = work.line.front()
        work.line.pop_front()
    work.waiting[node] = 0
    work.count -= 1
    return node
