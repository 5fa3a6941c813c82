"""Paths in the trees of graphs with turns, and of several places."""

import math
import pickle
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings

import byway
from byway import AnyOf, Graph, TreePaths
from tests.support import assert_seen, randoms
from tests.turning import random_turn_graph


def test_paths_follow_the_last_edges():
    seen = Counter()

    @settings(max_examples=100)
    @given(randoms)
    def check(random):
        graph = random_turn_graph(random, 8, 20)
        source = random.choice((0, AnyOf(random.choices(graph.nodes, k=3))))
        reverse, grow = (
            random.random() < 0.5,
            random.choice((byway.shortest_path_tree, byway.LiveTree)),
        )
        tree = grow(graph, source, reverse=reverse)
        forest = nx.empty_graph(node for node in graph.nodes if tree.distance(node) < math.inf)
        forest.add_edges_from(graph.edge(edge)[1:3] for edge in tree.parent_edges if edge >= 0)
        labels = random.choices("abc", k=graph.node_count)
        paths = TreePaths(tree, labels)
        for a in forest:
            b = random.choice(list(forest))
            if nx.has_path(forest, a, b):
                path = nx.shortest_path(forest, a, b)
                count = len({labels[node] for node in path})
                assert [paths.distinct(a, b)] == paths.run([("distinct", a, b)]) == [count]
                assert tree.distance(paths.lca(a, b)) == min(map(tree.distance, path))
                seen["long"] += len(path) > 2
            else:
                with pytest.raises(byway.InputError, match="hang from different places"):
                    paths.lca(a, b)
                with pytest.raises(byway.InputError, match="operation 1: no path joins"):
                    paths.run([("set", a, "z"), ("distinct", a, b)])
                seen["apart"] += 1

    check()
    assert_seen(seen, "long", "apart")


@pytest.mark.parametrize("turn", [0, 1])
def test_a_point_among_several_places_joins_its_two_branches(turn):
    spots = {node: (node, 0) for node in range(6)}
    edges = [pair for node in range(5) for pair in ((node, node + 1), (node + 1, node))]
    graph = Graph.from_edges(edges, coordinates=spots, planar=True)
    graph.set_turn(0, 1, turn)
    point = byway.Point(x=3.5, y=0)
    paths = TreePaths(byway.shortest_path_tree(graph, AnyOf([0, point])), "aabcdd")
    assert (paths.lca(2, 5), paths.lca(4, 5), paths.lca(1, 0)) == (point, 4, 0)
    assert paths.distinct(2, 5) == 3


def test_last_edges_that_form_no_tree_are_refused():
    graph = Graph.from_edges([("s", "a", 1), ("a", "b", -1), ("b", "a", -1)])
    graph.set_turn(2, 1, math.inf)
    with pytest.raises(byway.InputError, match="form no tree"):
        TreePaths(byway.shortest_path_tree(graph, "s"), "xyz")


def test_a_pickle_has_labels_of_its_own():
    paths = TreePaths(Graph.from_edges([("a", "b"), ("b", "c"), ("b", "d")]), "xyxx")
    paths.set_label("b", "z")
    twin = pickle.loads(pickle.dumps(paths))
    assert twin.run([("distinct", "c", "d"), ("set", "b", "x"), ("distinct", "c", "d")]) == [2, 1]
    assert (twin.lca("c", "d"), paths.distinct("c", "d")) == ("b", 2)
