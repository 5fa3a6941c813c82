"""Functions that a lower layer offers to users, but that only a higher layer can implement.

`byway/__init__.py` stands above all layers, and assigns them.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

# This implements `Route.steps`: it turns a `PathData` into a list of `directions.steps.Step`.
# Neither type can be imported here.
steps_of: Callable[[Any], list[Any]]

# This implements `Graph.with_costs`: it makes a `Core` of the graph, `by`, `avoid` and `at`.
core_with_costs: Callable[[Any, Any, Any, Any], Any]

# This imports `output.notebook`, which implements `to_geodataframe` and `plot` for every result.
notebook: Callable[[], ModuleType]

# This is `index.saving.with_indexes`, which turns a `Graph` into an `IndexedGraph` for `write`.
with_indexes: Callable[[Any], Any]
