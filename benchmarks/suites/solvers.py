"""Every solver against the others, and the dense and negative ones against SciPy."""

import numpy as np
from scipy.sparse import csgraph

import byway
from benchmarks.harness import Table, duration, figure, medians, race, target
from benchmarks.networks import Network, new_york, oldenburg, stand_in
from byway.search.distance_matrix import METHODS as MATRIX_METHODS
from byway.search.shortest import METHODS as TREE_METHODS

TITLE = "Solvers"
DENSITIES = (0.1, 0.9)


def random_network(nodes: int, density: float) -> Network:
    random = np.random.default_rng(nodes)
    chosen = random.random((nodes, nodes)) < density
    np.fill_diagonal(chosen, False)
    chosen[0, nodes - 1] = True  # the arrays must name the last node
    sources, targets = np.nonzero(chosen)
    weights = random.integers(1, 101, len(sources)) * 1.0
    return Network(f"{nodes:,} nodes at {density:.0%}", sources, targets, weights)


def with_negative_weights(network: Network) -> Network:
    """Hills under the network: downhill edges turn negative, and every cycle keeps its total."""
    spread = 4 * int(network.weights.mean())
    height = np.random.default_rng(1).integers(spread, size=network.node_count)
    weights = network.weights + height[network.sources] - height[network.targets]
    return Network(f"{network.name}, negative", network.sources, network.targets, weights)


def compare(table: Table, name: str, seconds: dict[str, float]) -> None:
    """A row with each method's time, and `auto` over the best."""
    best = min(seconds.values())
    ratio = f"{figure(seconds['auto'] / best)}×"
    verdict = target("≤ 1.3×", seconds["auto"] <= 1.3 * best) if seconds["auto"] > 1e-3 else ""
    times = [duration(seconds[how]) if how in seconds else "" for how in table.header[1:-2]]
    table.add(name, *times, ratio, verdict)


def time_trees(graph, methods, sources) -> dict[str, float]:
    """Each method is at another place in the list of sources. Otherwise all but the first would
    find the processor's branch predictor trained on their very search."""

    def tree(method, ahead=0):
        def distances(turn):
            source = sources[(turn + ahead) % len(sources)]
            return byway.shortest_path_tree(graph, source, method).distances

        return distances

    race({method: tree(method) for method in methods}, [0])
    staggered = {method: tree(method, 2 * place) for place, method in enumerate(methods)}
    return medians(race(staggered, range(len(sources)), agree=False))


def trees(data) -> Table:
    table = Table(
        "One source",
        """A whole tree by each method, as the median over seeded sources. Random networks are
        directed, with whole weights from 1 to 100, and the percentage is the share of all pairs
        that an edge joins. A gap means that the method cannot take the weights. The target holds
        where `auto` takes over 1 ms. The methods are checked to agree.""",
        ("network", *TREE_METHODS, "auto / best", "target"),
    )
    sizes = (100, 2000)
    networks = [random_network(nodes, density) for nodes in sizes for density in DENSITIES]
    networks += [oldenburg(data), new_york(data)]
    networks += map(with_negative_weights, (random_network(2000, 0.5), new_york(data)))
    for network in networks:
        graph, weights = network.byway(), network.weights
        methods = TREE_METHODS
        if weights.min() < 0:
            methods = ("auto", "bellman-ford", "fifo", "deque")
        elif (weights % 1).any():
            methods = [method for method in methods if method != "dial"]

        sources = [source for source, _ in network.trips(5 if graph.node_count > 10**5 else 15)]
        compare(table, network.name, time_trees(graph, methods, sources))
    return table


def matrices() -> Table:
    table = Table(
        "All pairs",
        "The whole matrix on all cores, as the median of 3 runs, on the same kinds of network.",
        ("network", *MATRIX_METHODS, "auto / best", "target"),
        detail=True,
    )
    networks = [random_network(200, density) for density in DENSITIES]
    networks += [random_network(1000, density) for density in (0.01, *DENSITIES)]
    for network in [*networks, stand_in(30, directed=False)]:
        graph = network.byway()

        def matrix(method, graph=graph):
            return lambda _: byway.distance_matrix(graph, method=method)

        contenders = {method: matrix(method) for method in MATRIX_METHODS}
        compare(table, network.name, medians(race(contenders, [None] * 3)))
    return table


def against_scipy() -> Table:
    table = Table(
        "Against SciPy",
        """Byway's Floyd–Warshall runs on all cores and SciPy's on one. The negative network is a
        road-like grid with seeded heights added to its weights. SciPy's `bellman_ford` always
        makes n passes, where Byway stops when nothing changes. Answers are checked to agree.""",
        detail=True,
    )
    network = random_network(1000, 0.9)
    graph, matrix = network.byway(), network.scipy()
    contenders = {
        "Byway": lambda _: byway.distance_matrix(graph, method="floyd-warshall"),
        "SciPy": lambda _: csgraph.floyd_warshall(matrix),
    }
    seconds = medians(race(contenders, [None] * 3))
    table.faster(f"Floyd–Warshall, {network.name}", seconds["Byway"], "SciPy", seconds["SciPy"], 4)

    network = with_negative_weights(stand_in(142, directed=True))
    graph, matrix = network.byway(), network.scipy()
    contenders = {
        "Byway": lambda source: byway.shortest_path_tree(graph, source).distances,
        "SciPy": lambda source: csgraph.bellman_ford(matrix, indices=source),
    }
    seconds = medians(race(contenders, [source for source, _ in network.trips(1)]))
    work = f"a tree, {graph.node_count:,} nodes, {(network.weights < 0).mean():.0%} negative edges"
    table.faster(work, seconds["Byway"], "SciPy's `bellman_ford`", seconds["SciPy"], 10)
    return table


def run(data):
    yield against_scipy()
    yield trees(data)
    yield matrices()
