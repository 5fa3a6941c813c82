"""Borrowing any number of workspaces for the length of one question."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from byway.graph.graph import Graph
from byway.search.pool import Borrowed, Tool


class Lender(ExitStack):
    """`with Lender(graph) as lend:` and then `lend(Marks)`, as often as needed."""

    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self.graph = graph

    def __enter__(self) -> Self:
        return self

    def __call__(self, kind: Callable[[], Tool]) -> Tool:
        return self.enter_context(Borrowed(self.graph, kind))
