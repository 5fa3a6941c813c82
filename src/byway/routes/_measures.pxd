# The five similarity measures. `shared` is the weight of the edges that two routes have in
# common; `one` and `other` are their costs.

from libc.math cimport INFINITY, sqrt

cdef enum:  # in the order of MEASURES in similarity.py
    JACCARD, ARITHMETIC, GEOMETRIC, MAX, MIN


cdef inline double ratio(int measure, double shared, double one, double other) noexcept nogil:
    # -1 where a denominator is 0. Rounding must not take the result above 1.
    cdef double whole
    if measure == ARITHMETIC:
        return min((shared / one + shared / other) / 2, 1.0) if one and other else -1
    if measure == JACCARD:
        whole = one + other - shared
    elif measure == GEOMETRIC:
        whole = sqrt(one * other) if 1e-300 < one * other < 1e300 else sqrt(one) * sqrt(other)
    else:
        whole = max(one, other) if measure == MAX else min(one, other)
    return min(shared / whole, 1.0) if whole else -1


cdef inline double least_cost(int measure, double most, double shared, double cost) noexcept nogil:
    # What a route must cost at least, if it shares this much with a route of this cost and their
    # similarity is to be at most `most`. It rises with `shared`, and errs low by a rounding error.
    cdef double allowed = most * cost
    if shared == 0:
        return 0
    if most == 0:
        return INFINITY
    shared *= 1 - 1e-12
    if measure == JACCARD:
        return shared * (1 + 1 / most) - cost
    if measure == ARITHMETIC:
        return cost * (shared / (2 * allowed - shared)) if shared < 2 * allowed else INFINITY
    if measure == GEOMETRIC:
        return (shared / most) * (shared / allowed)
    if measure == MAX:
        return shared / most if shared > allowed else 0
    return INFINITY if shared > allowed else shared / most
