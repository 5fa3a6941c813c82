"""Byway: good, really different routes on networks that change.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# A name is imported when it is first used, so a program pays only for what it asks.
_NAMES_IN = {
    "errors": [
        "BywayError",
        "BywayWarning",
        "InputError",
        "NegativeCycleError",
        "NoRouteError",
        "NodeNotFoundError",
    ],
    "graph.edges": ["Edge"],
    "graph.graph": ["Graph"],
    "graph.point": ["Point", "Snap"],
    "graph.route": ["Route"],
    "io.reading": ["read"],
    "io.writing": ["write"],
    "io.networkx": ["from_networkx", "to_networkx"],
    "io.scipy": ["from_scipy", "to_scipy"],
    "io.frames": ["from_dataframe", "to_dataframe"],
    "search.shortest": ["shortest_path", "shortest_path_tree"],
    "search.tree": ["PathTree"],
    "search.matrix": ["distance_matrix"],
    "live.tree": ["LiveTree"],
    "routes.alternatives": ["alternatives"],
    "routes.result": ["Alternative", "Alternatives"],
    "routes.k_shortest": ["k_shortest_paths"],
    "routes.similarity": ["similarity"],
    "sensitivity.tolerances": ["Tolerances", "tolerances"],
    "sensitivity.what_if": ["WhatIf", "what_if"],
    "sensitivity.vital": ["vital_edges"],
    "connectivity.components": ["Components", "components", "is_connected"],
    "connectivity.cuts": ["bridges", "cut_nodes"],
    "connectivity.operations": [
        "complement",
        "fuse",
        "intersection",
        "largest_component",
        "ring_sum",
        "split_components",
        "subgraph",
        "union",
        "without",
    ],
    "connectivity.matrices": [
        "from_adjacency_matrix",
        "from_incidence_matrix",
        "to_adjacency_matrix",
        "to_incidence_matrix",
    ],
    "trees.paths": ["TreePaths"],
    "index.router": ["Router"],
    "cluster.impact": ["ClosureImpact", "closure_impact"],
    "cluster.matrix": ["write_matrix"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'byway' has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(f"byway.{_MODULE_OF[name]}"), name)
        return found

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
