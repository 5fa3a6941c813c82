import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given

import byway
from tests.support import AWKWARD, assert_seen, features, oracle_graph, random_graph, randoms


def test_matrices_match_networkx_and_come_back():
    seen = Counter()

    @given(randoms)
    def check(random):
        graph = random_graph(random)
        if random.random() < 0.3:
            graph.remove_node(random.choice(graph.nodes))
        twin, shape = oracle_graph(graph), {"directed": graph.directed, "nodes": graph.nodes}
        for options, expected in (
            ({"no_edge": math.inf}, nx.to_numpy_array(twin, multigraph_weight=min, nonedge=np.inf)),
            ({"no_edge": math.nan}, nx.to_numpy_array(twin, multigraph_weight=min, nonedge=np.nan)),
            ({"weighted": False}, nx.to_numpy_array(twin, weight=None)),
        ):
            np.testing.assert_array_equal(byway.to_adjacency_matrix(graph, **options), expected)
            back = byway.from_adjacency_matrix(expected, **shape, **options)
            np.testing.assert_array_equal(byway.to_adjacency_matrix(back, **options), expected)
            assert (back.nodes, back.directed) == (graph.nodes, graph.directed)

        edges, ends = graph.edges(), list if graph.directed else sorted
        incidence = byway.to_incidence_matrix(graph)
        for edge, column in zip(edges, incidence.T.tolist(), strict=True):
            cells = {edge.source: -1 if graph.directed else 1, edge.target: 1}
            cells = cells if len(cells) == 2 else {edge.source: 2}
            assert column == [cells.get(node, 0) for node in graph.nodes]
        back = byway.from_incidence_matrix(incidence, **shape, weights=[e.weight for e in edges])
        assert [(ends(e[1:3]), e.weight) for e in back.edges()] == [
            (ends(e[1:3]), e.weight) for e in edges
        ]
        seen.update(features(graph))

    check()
    assert_seen(seen, *AWKWARD)


def test_direction_follows_the_matrix():
    assert not byway.from_adjacency_matrix([[0, 1e-9], [1e-9, 0]]).directed
    assert byway.from_adjacency_matrix([[0, 1], [2, 0]]).directed
    assert not byway.from_incidence_matrix([[1], [1]]).directed
    assert byway.from_incidence_matrix([[1], [-1]]).directed


def test_a_table_names_the_nodes_whatever_the_order_of_its_columns():
    table = pd.DataFrame({"b": [3, 0], "a": [0, 0]}, index=["a", "b"])
    assert [edge[1:4] for edge in byway.from_adjacency_matrix(table).edges()] == [("a", "b", 3)]


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: byway.to_adjacency_matrix(byway.Graph.from_edges([(1, 2, 0)])), "no_edge=math"),
        (lambda: byway.to_adjacency_matrix(byway.Graph.from_arrays([0], [10_000])), "limit"),
        (lambda: byway.from_adjacency_matrix([[0, 1]]), "square"),
        (lambda: byway.from_adjacency_matrix([[0, 1], [1]]), "one length"),
        (lambda: byway.from_adjacency_matrix([["1"]]), "rows of numbers"),
        (lambda: byway.from_adjacency_matrix([[0, math.nan], [1, 0]]), "from 0 to 1"),
        (lambda: byway.from_adjacency_matrix([[0, 0], [2, 0]], False), "symmetric"),
        (lambda: byway.from_adjacency_matrix([[1.5]], weighted=False), "number of edges"),
        (lambda: byway.from_adjacency_matrix([[1e12]], weighted=False), "limit"),
        (lambda: byway.from_adjacency_matrix(np.eye(2), nodes="aa"), "different nodes"),
        (lambda: byway.from_adjacency_matrix(scipy.sparse.eye_array(2)), "from_scipy"),
        (lambda: byway.from_incidence_matrix([[1, 0], [1, 0]]), "column 1 holds only zeros"),
        (lambda: byway.from_incidence_matrix([[1, 1], [-1, 1]]), "column 1 holds 1, 1"),
    ],
)
def test_bad_matrices(ask, message):
    with pytest.raises(byway.InputError, match=message):
        ask()
