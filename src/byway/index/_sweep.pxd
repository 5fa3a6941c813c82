cdef enum:
    LANES = 32


cdef struct Stop:
    # Where a place joins or leaves the sweep, and at what cost.
    int node
    int place
    double cost
