"""`Router`: many queries on one graph, answered from an index."""

from collections.abc import Iterable

from byway.graph.graph import Graph, core_of
from byway.index.engine import QueryEngine
from byway.query.query_graph import Place
from byway.query.route import Route
from byway.routes.alternative_set import Alternatives
from byway.routes.criteria import DEFAULT_BUDGET, Criteria
from byway.search.all_pairs import Matrix
from byway.search.stop_order import path_in_best_order
from byway.search.stops import checked_stops
from byway.stages import Progress


class Router:
    """An index that answers in microseconds, and follows every edit to its graph.

    It is a customizable contraction hierarchy. Building it costs about as much as a hundred
    shortest-path trees. After that, each query first applies the edits since the last one, so no
    answer is stale. Many threads may query at once. Weights must not be negative.

    A graph with no small separators, such as a random or a social one, cannot be indexed. The
    Router then warns, and gives the same answers by plain search.

    >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 1), ("a", "c", 5)])
    >>> router = Router(g)
    >>> router.distance("a", "c")
    3.0
    >>> g.close(1)
    >>> router.route("a", "c").nodes
    ['a', 'c']
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, self._core, self._engine = graph, core_of(graph), QueryEngine(graph)
        self._index = self._engine.index
        with self._core.reading:
            if self._core.turns:  # The spatial index goes first, as making it takes much memory.
                self._checked_engine().warm_up()
            if self._index.metric():
                self._core.is_indexed = True

    @property
    def indexed(self) -> bool:
        """Whether there is an index. It is False while the Router answers by plain search."""
        with self._core.reading:
            return self._index.metric() is not None

    def distance(self, source: Place, target: Place) -> float:
        """Return the cost of the cheapest route between two nodes or `Point`s; `inf` if none.

        Fractional weights are added in another order than in `Route.cost`, so the last digits
        may differ.

        >>> Router(Graph.from_edges([("a", "b", 2)])).distance("b", "a")
        inf
        """
        with self._core.reading:
            return self._checked_engine().cost(source, target)

    def route(
        self, source: Place, target: Place, via: Iterable[Place] = (), *, any_order: bool = False
    ) -> Route:
        """Return the cheapest route between two nodes or `Point`s, or raise `NoRouteError`.

        `via` and `any_order` are as for `shortest_path`. Among routes of equal cost the two may
        choose differently.

        >>> Router(Graph.from_edges([("a", "b", 2), ("a", "b", 1)])).route("a", "b").edges
        [1]
        """
        with self._core.reading:
            engine, places = self._checked_engine(), [source, *checked_stops(via), target]
            if any_order:
                return Route(
                    path_in_best_order(self._graph, places, engine.matrix, engine.path_via_stops)
                )
            return Route(engine.path_via_stops(places))

    def matrix(
        self,
        sources: Iterable[Place] | None = None,
        targets: Iterable[Place] | None = None,
        *,
        progress: Progress | None = None,
        unplaced: str = "raise",
    ) -> Matrix:
        """Return the cost from each source (rows) to each target (columns); `inf` if no route.

        Sources and targets are nodes or `Point`s, and by default all of `graph.nodes`. It runs on
        all CPUs, and calls `progress(done, total)` as it goes. A cell costs a small share of a
        `distance`. For a matrix that does not fit in memory, see `write_matrix`. `unplaced` is as
        for `distance_matrix`.

        >>> Router(Graph.from_edges([("a", "b", 2), ("b", "c", 1)])).matrix(["a", "c"]).tolist()
        [[0.0, 2.0, 3.0], [inf, inf, 0.0]]
        """
        with self._core.reading:
            return self._checked_engine().matrix(sources, targets, progress, unplaced)

    def alternatives(
        self,
        source: Place,
        target: Place,
        k: int = 3,
        max_similarity: float = 0.5,
        similarity: str = "jaccard",
        max_stretch: float = 1.5,
        tags: Iterable[str] = (),
        tag_weight: float = 0.6,
        avoid: Iterable[int | str] = (),
        method: str = "fast",
        budget: int = DEFAULT_BUDGET,
    ) -> Alternatives:
        """Find alternative routes as `byway.alternatives` does, with the help of the index.

        Distances from the index take the place of a search from the target. With `tags`, `avoid` or
        a `max_similarity` of 1 that search is needed all the same, and the index saves nothing.

        >>> g = Graph.from_edges([("a", "b", 2), ("b", "c", 2), ("a", "c", 5)])
        >>> [route.cost for route in Router(g).alternatives("a", "c")]
        [4.0, 5.0]
        """
        criteria = Criteria(
            k, max_similarity, similarity, max_stretch, tags, tag_weight, avoid, method, budget
        )
        with self._core.reading:
            return self._checked_engine().alternatives(source, target, criteria)

    def _checked_engine(self) -> QueryEngine:
        """Refuse negative weights, since a user of a Router counts on its speed."""
        self._core.check_nonnegative("Router")
        return self._engine

    def __reduce__(self) -> tuple[type["Router"], tuple[Graph]]:
        return Router, (self._graph,)  # the graph carries the order, which is the costly part

    def __repr__(self) -> str:
        return f"<byway.Router: {self._graph.node_count:,} nodes, {self._index}>"
