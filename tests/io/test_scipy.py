from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import byway
from tests.support import AWKWARD, assert_seen, features, oracle_distances, random_graph, randoms


def edges(graph):
    return [edge[1:4] for edge in graph.edges()]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_a_stored_zero_and_a_tiny_weight_are_edges(kind):
    graph = byway.from_scipy(kind(([0, 1e-9], ([0, 1], [1, 2])), shape=(4, 4)))
    assert (edges(graph), graph.node_count) == ([(0, 1, 0), (1, 2, 1e-9)], 4)


def test_duplicates_are_kept_and_never_summed():
    matrix = sparse.coo_array(([2, 3], ([0, 0], [1, 1])), shape=(2, 2))
    assert edges(byway.from_scipy(matrix)) == [(0, 1, 2), (0, 1, 3)]
    assert matrix.nnz == 2


def test_undirected_takes_a_mirrored_pair_once_and_else_every_entry():
    assert edges(byway.from_scipy(sparse.csr_array([[5, 2], [2, 0]]), False)) == [
        (0, 0, 5),
        (0, 1, 2),
    ]
    assert edges(byway.from_scipy(sparse.csr_array([[0, 2], [3, 0]]), False)) == [
        (0, 1, 2),
        (1, 0, 3),
    ]


def test_scipy_finds_the_same_distances_and_so_does_the_graph_made_from_its_matrix():
    seen = Counter()

    @settings(max_examples=100)
    @given(randoms)
    def check(random):
        graph = random_graph(random)
        if graph.node_count > 1:
            graph.remove_node(0)
        seen.update(features(graph))
        matrix, expected = byway.to_scipy(graph), oracle_distances(graph, graph.nodes[0])
        assert dijkstra(matrix, indices=0).tolist() == expected
        assert oracle_distances(byway.from_scipy(matrix, graph.directed), 0) == expected

    check()
    assert_seen(seen, *AWKWARD)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.eye(2), "from_adjacency_matrix"),
        (sparse.csr_array((2, 3)), "square"),
        (sparse.csr_array([[0, np.nan], [0, 0]]), r"entry \(0, 1\)"),
        (sparse.csr_array([[1j]]), "real numbers"),
        (sparse.coo_array((10**12, 10**12)), "more than the limit"),
    ],
)
def test_bad_matrices_are_explained(matrix, message):
    with pytest.raises(byway.InputError, match=message):
        byway.from_scipy(matrix)
