"""Byway: good, really different routes on networks that change.

>>> import byway
>>> town = byway.read("demo")  # or a file, such as "monaco.osm.pbf" or "roads.csv"
>>> station, hospital = byway.find(town, "Station")[0], byway.find(town, "Hospital")[0]
>>> routes = byway.alternatives(town, station, hospital)
>>> [round(route.cost) for route in routes]  # in seconds
[291, 313, 318]

`routes.plot()` draws them, and `routes.to_geodataframe()` gives a table with their lines.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from byway import hooks as _hooks

__version__ = "0.3.0"

# The public names, by the module that defines them. A name is imported when it is first used, so
# a program pays only for what it uses.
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
    "graph.point": ["AnyOf", "Point", "Snap"],
    "query.route": ["Route"],
    "io.reading": ["read"],
    "io.writing": ["write"],
    "io.exchange.networkx": ["from_networkx", "to_networkx"],
    "io.exchange.scipy": ["from_scipy", "to_scipy"],
    "io.exchange.frames": ["from_dataframe", "to_dataframe"],
    "search.shortest": ["shortest_path", "shortest_path_tree"],
    "search.path_tree": ["PathTree"],
    "search.distance_matrix": ["distance_matrix"],
    "live.live_tree": ["LiveTree"],
    "routes.alternatives": ["alternatives"],
    "routes.alternative_set": ["Alternative", "Alternatives"],
    "routes.k_shortest": ["k_shortest_paths"],
    "routes.similarity": ["similarity"],
    "sensitivity.tolerances": ["Tolerances", "tolerances"],
    "sensitivity.what_if_result": ["WhatIf"],
    "sensitivity.what_if": ["what_if"],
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
    "trees.tree_paths": ["TreePaths"],
    "geocoding.find": ["find"],
    "index.router": ["Router"],
    "planning.closure_impact": ["ClosureImpact", "closure_impact"],
    "planning.assign": ["assign"],
    "planning.assignment_result": ["Assignment"],
    "planning.calibration.calibrate": ["calibrate"],
    "planning.calibration.result": ["Calibration"],
    "planning.comparison": ["compare"],
    "planning.isochrones": ["isochrones"],
    "planning.route_table": ["RouteTable", "route_table"],
    "planning.travel_matrix": ["TravelMatrix", "travel_matrix"],
    "planning.sampling": ["sample_trips"],
    "planning.write_matrix": ["write_matrix"],
}
_MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
_hooks.steps_of = lambda path_data: import_module("byway.directions.steps").steps_of(path_data)
_hooks.notebook = lambda: import_module("byway.output.notebook")
_hooks.with_indexes = lambda graph: import_module("byway.index.saving").with_indexes(graph)
_hooks.core_with_costs = lambda *given: import_module("byway.routes.costs").core_with_costs(*given)

if TYPE_CHECKING:  # Type checkers cannot follow `__getattr__`, so the names are repeated for them.
    from byway.connectivity.components import (
        Components as Components,
        components as components,
        is_connected as is_connected,
    )
    from byway.connectivity.cuts import bridges as bridges, cut_nodes as cut_nodes
    from byway.connectivity.matrices import (
        from_adjacency_matrix as from_adjacency_matrix,
        from_incidence_matrix as from_incidence_matrix,
        to_adjacency_matrix as to_adjacency_matrix,
        to_incidence_matrix as to_incidence_matrix,
    )
    from byway.connectivity.operations import (
        complement as complement,
        fuse as fuse,
        intersection as intersection,
        largest_component as largest_component,
        ring_sum as ring_sum,
        split_components as split_components,
        subgraph as subgraph,
        union as union,
        without as without,
    )
    from byway.errors import (
        BywayError as BywayError,
        BywayWarning as BywayWarning,
        InputError as InputError,
        NegativeCycleError as NegativeCycleError,
        NodeNotFoundError as NodeNotFoundError,
        NoRouteError as NoRouteError,
    )
    from byway.geocoding.find import find as find
    from byway.graph.edges import Edge as Edge
    from byway.graph.graph import Graph as Graph
    from byway.graph.point import AnyOf as AnyOf, Point as Point, Snap as Snap
    from byway.index.router import Router as Router
    from byway.io.exchange.frames import (
        from_dataframe as from_dataframe,
        to_dataframe as to_dataframe,
    )
    from byway.io.exchange.networkx import (
        from_networkx as from_networkx,
        to_networkx as to_networkx,
    )
    from byway.io.exchange.scipy import from_scipy as from_scipy, to_scipy as to_scipy
    from byway.io.reading import read as read
    from byway.io.writing import write as write
    from byway.live.live_tree import LiveTree as LiveTree
    from byway.planning.assign import assign as assign
    from byway.planning.assignment_result import Assignment as Assignment
    from byway.planning.calibration.calibrate import calibrate as calibrate
    from byway.planning.calibration.result import Calibration as Calibration
    from byway.planning.closure_impact import (
        ClosureImpact as ClosureImpact,
        closure_impact as closure_impact,
    )
    from byway.planning.comparison import compare as compare
    from byway.planning.isochrones import isochrones as isochrones
    from byway.planning.route_table import RouteTable as RouteTable, route_table as route_table
    from byway.planning.sampling import sample_trips as sample_trips
    from byway.planning.travel_matrix import (
        TravelMatrix as TravelMatrix,
        travel_matrix as travel_matrix,
    )
    from byway.planning.write_matrix import write_matrix as write_matrix
    from byway.query.route import Route as Route
    from byway.routes.alternative_set import (
        Alternative as Alternative,
        Alternatives as Alternatives,
    )
    from byway.routes.alternatives import alternatives as alternatives
    from byway.routes.k_shortest import k_shortest_paths as k_shortest_paths
    from byway.routes.similarity import similarity as similarity
    from byway.search.distance_matrix import distance_matrix as distance_matrix
    from byway.search.path_tree import PathTree as PathTree
    from byway.search.shortest import (
        shortest_path as shortest_path,
        shortest_path_tree as shortest_path_tree,
    )
    from byway.sensitivity.tolerances import Tolerances as Tolerances, tolerances as tolerances
    from byway.sensitivity.vital import vital_edges as vital_edges
    from byway.sensitivity.what_if import what_if as what_if
    from byway.sensitivity.what_if_result import WhatIf as WhatIf
    from byway.trees.tree_paths import TreePaths as TreePaths
else:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'byway' has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(f"byway.{_MODULE_OF[name]}"), name)
        return found

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
