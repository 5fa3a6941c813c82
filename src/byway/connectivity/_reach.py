"""Whether one node leads to another, whatever the weights."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector


def reaches(
    network: Network, source: cython.int, target: cython.int, through_closed: cython.bint
) -> bool:
    seen = vector[uint8_t]()
    seen.resize(network.node_count)
    seen[source] = True
    waiting = vector[cython.int]()
    waiting.push_back(source)
    arcs: span[Arc]
    index: cython.size_t
    with cython.nogil:
        while not (waiting.empty() or seen[target]):
            arcs = arcs_of(cython.address(network.forward), waiting.back())
            waiting.pop_back()
            for index in range(arcs.size()):
                if not seen[arcs[index].head] and (through_closed or arcs[index].weight < INFINITY):
                    seen[arcs[index].head] = True
                    waiting.push_back(arcs[index].head)
    return bool(seen[target])
