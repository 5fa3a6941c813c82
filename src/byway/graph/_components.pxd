cdef enum:
    FEW = 4  # a junction rarely has more arcs each way


cdef struct Few:
    int nodes[FEW]
