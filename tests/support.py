"""Random graphs, and oracles that share no code with Byway's algorithms."""

import math
from collections import Counter
from random import Random

import networkx as nx
import pytest
from hypothesis import strategies as st

import byway

WHOLE = (0, 0, 1, 1, 2, 3, 5, 8)
FLOATS = (0, 0.1, 0.2, 0.3, 0.7, 1e-9, 1.5, 2.25, 1e6)

# Hypothesis picks and shrinks the seed. Drawing each edge from it would give mostly tiny graphs.
randoms = st.integers(0, 2**32).map(Random)


def random_graph(random, max_nodes=8, max_edges=20, weights=WHOLE, directed=None, tags=()):
    """Nodes 0..n-1, with ties, zeros, parallel edges, loops, closed edges and stray nodes."""
    count = random.randint(1, max_nodes)
    edges = [
        (
            random.randrange(count),
            random.randrange(count),
            random.choice(weights),
            {tag for tag in tags if random.random() < 0.15},
        )
        for _ in range(random.randint(0, max_edges))
    ]
    directed = random.random() < 0.5 if directed is None else directed
    graph = byway.Graph.from_edges(edges, directed, nodes=range(count))
    for edge in range(len(edges)):
        if random.random() < 0.06:
            random.choice((graph.close, graph.remove_edge))(edge)
    return graph


def features(graph):
    """Which of the awkward cases a graph holds."""
    edges = list(graph.edges())
    pairs = Counter((edge.source, edge.target) for edge in edges)
    present = {
        "directed": graph.directed,
        "undirected": not graph.directed,
        "zero": any(edge.weight == 0 for edge in edges),
        "closed": any(edge.weight == math.inf for edge in edges),
        "loop": any(edge.source == edge.target for edge in edges),
        "parallel": any(count > 1 for count in pairs.values()),
    }
    return [name for name, found in present.items() if found]


AWKWARD = ("directed", "undirected", "zero", "closed", "loop", "parallel")


def assert_seen(seen: Counter, *cases, at_least=5):
    """Fail a property test whose random cases were too dull to prove anything."""
    rare = {case: seen[case] for case in cases if seen[case] < at_least}
    assert not rare, f"too few interesting cases: {rare}"


def oracle_graph(graph):
    """The open edges as a NetworkX multigraph, keyed by edge id."""
    twin = nx.MultiDiGraph() if graph.directed else nx.MultiGraph()
    twin.add_nodes_from(graph.nodes)
    for edge in graph.edges():
        if edge.weight < math.inf:
            twin.add_edge(edge.source, edge.target, key=edge.id, weight=edge.weight)
    return twin


def oracle_distances(graph, source, reverse=False):
    """By NetworkX's Dijkstra, in the order of `graph.nodes`."""
    twin = oracle_graph(graph)
    found = nx.single_source_dijkstra_path_length(
        twin.reverse() if reverse and graph.directed else twin, source
    )
    return [found.get(node, math.inf) for node in graph.nodes]


def check_route(graph, route, source, target):
    """The route is a simple chain of open edges between these nodes, and costs what it says."""
    assert (route.nodes[0], route.nodes[-1]) == (source, target)
    assert len(set(route.nodes)) == len(route.nodes) == len(route.edges) + 1
    edges = [graph.edge(edge) for edge in route.edges]
    for edge, tail, head in zip(edges, route.nodes, route.nodes[1:], strict=False):
        ends = edge.source, edge.target
        assert ends == (tail, head) or (not graph.directed and ends == (head, tail))
    assert route.weights == [edge.weight for edge in edges]
    assert route.cost == pytest.approx(sum(route.weights), rel=1e-12)
    assert route.cost < math.inf
