from collections import Counter

import networkx as nx
import pytest

import byway
from byway.graph.graph import core_of
from byway.io.generators import grid, random_network, tagged_random


def pairs(graph):
    return [(e.source, e.target) if graph.directed else frozenset(e[1:3]) for e in graph.edges()]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 4), (3, 5)])
def test_a_grid_joins_each_node_to_its_neighbours(rows, columns, directed):
    graph = grid(rows, columns, directed=directed)
    oracle = nx.grid_2d_graph(columns, rows, create_using=nx.DiGraph if directed else nx.Graph)
    assert (graph.node_count, graph.edge_count) == (rows * columns, oracle.number_of_edges())
    assert len(set(pairs(graph))) == graph.edge_count
    for edge in graph.edges():
        assert oracle.has_edge(graph.position(edge.source), graph.position(edge.target))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("density", [0, 0.1, 0.5, 0.8, 1])
@pytest.mark.parametrize("nodes", [0, 1, 2, 9, 10])
def test_a_random_network_is_simple_and_as_dense_as_asked(nodes, density, directed):
    graph = random_network(nodes, density, directed=directed)
    possible = nodes * (nodes - 1) // (1 if directed else 2)
    assert graph.node_count == nodes
    assert len(set(pairs(graph))) == graph.edge_count == round(density * possible)
    assert all(edge.source != edge.target for edge in graph.edges())


def test_no_pair_is_favoured():
    seen = Counter(pair for seed in range(300) for pair in pairs(random_network(6, 0.2, seed=seed)))
    assert len(seen) == 15
    assert 35 < min(seen.values()) <= max(seen.values()) < 85


def test_a_tagged_graph_covers_its_ranges_and_no_more():
    graph = tagged_random(300, edges_per_node=(3, 6), vocabulary=5, seed=1)
    edges = list(graph.edges())
    assert len(set(pairs(graph))) == len(edges)
    assert set(Counter(edge.source for edge in edges).values()) == {3, 4, 5, 6}
    assert {edge.weight for edge in edges} == set(range(1, 50))
    assert {len(edge.tags) for edge in edges} == {1, 2, 3, 4}
    assert all(len(core_of(graph).attributes.tags.row(edge.id)) == len(edge.tags) for edge in edges)
    assert edges == list(tagged_random(300, edges_per_node=(3, 6), vocabulary=5, seed=1).edges())


def test_a_small_tagged_graph_has_as_many_edges_as_fit():
    assert len(set(pairs(tagged_random(7)))) == 21


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: grid(0, 3), "rows must be a whole number from 1"),
        (lambda: grid(10**6, 10**6), "more than the limit"),
        (lambda: grid(2, 2, weights=(5, 1)), "greatest of the weights"),
        (lambda: random_network(5, 1.5), "from 0 to 1"),
        (lambda: random_network(10**7, 0.5), "more than the limit"),
        (lambda: tagged_random(5, vocabulary=2), "tags per edge"),
        (lambda: tagged_random(5, seed=-1), "the seed"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(byway.InputError, match=message):
        make()
