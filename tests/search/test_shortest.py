import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import byway
from byway import Graph, InputError, NodeNotFoundError, NoRouteError
from tests.support import (
    AWKWARD,
    FLOATS,
    WHOLE,
    assert_seen,
    check_route,
    features,
    oracle_distances,
    random_graph,
    randoms,
)

EXTREME = (0, 5e-324, 1e-200, 1e-9, 1, 1, 1, 3, 1e17, 1e300)


@pytest.mark.parametrize("weights", [WHOLE, FLOATS, EXTREME])
def test_routes_and_trees_match_networkx(weights):
    seen = Counter()

    @given(randoms)
    def check(random):
        g = random_graph(random, 12, 30, weights)
        if g.node_count > 2 and random.random() < 0.3:
            g.remove_node(1)
        source, reverse = random.choice(g.nodes), random.random() < 0.5
        expected = oracle_distances(g, source, reverse)
        trees = [byway.shortest_path_tree(g, source, how, reverse) for how in ("heap", "buckets")]
        for tree in trees:
            assert tree.distances.tolist() == expected
        for at, (node, cost) in enumerate(zip(g.nodes, expected, strict=True)):
            ends = (node, source) if reverse else (source, node)
            if cost == math.inf:
                seen["unreachable"] += 1
                assert trees[0].parent_edges[at] == -1
                with pytest.raises(NoRouteError):
                    byway.shortest_path(g, *ends)
                with pytest.raises(NoRouteError):
                    tree.route(node)
                continue
            for route in (byway.shortest_path(g, *ends), *(tree.route(node) for tree in trees)):
                check_route(g, route, *ends)
                assert route.cost == pytest.approx(cost, rel=1e-12)
            assert tree.parent_edges[at] == (route.edges or [-1])[0 if reverse else -1]
        seen.update(features(g))

    check()
    assert_seen(seen, *AWKWARD, "unreachable")


@settings(max_examples=40)
@given(randoms)
def test_large_batches_hubs_and_cutoffs_match_networkx(random):
    """Enough nodes to fill a batch, overflow the ring and make a bucket refill itself."""
    count, spread = 600, random.choice((1, 4, 12))
    edges = [
        (
            random.randrange(count if random.random() < 0.8 else 2),
            random.randrange(count),
            random.choice((0, 1, 1, 1)) * random.lognormvariate(0, spread),
        )
        for _ in range(random.choice((900, 2500)))
    ]
    g = Graph.from_edges(edges, random.random() < 0.5, range(count))
    source = random.randrange(count)
    expected = np.array(oracle_distances(g, source))
    for cutoff in (None, 0, *np.sort(expected)[[5, 30, 200]]):
        tree = byway.shortest_path_tree(g, source, cutoff=cutoff)
        inside = np.where(expected <= (math.inf if cutoff is None else cutoff), expected, math.inf)
        assert [tree.distance(node) for node in g.nodes] == tree.distances.tolist()
        assert tree.distances.tolist() == inside.tolist()
        for node in np.flatnonzero(np.isfinite(inside))[:5].tolist():
            check_route(g, tree.route(node), source, node)
            assert byway.shortest_path(g, source, node).cost == pytest.approx(expected[node])


def test_a_path_of_a_million_nodes():
    g = Graph.from_arrays(np.arange(999_999), np.arange(1, 1_000_000))
    assert byway.shortest_path(g, 0, 999_999).cost == 999_999
    assert len(byway.shortest_path_tree(g, 999_999, reverse=True).route(0).edges) == 999_999


def test_results_are_snapshots():
    g = Graph.from_edges([("a", "b", 0.1), ("b", "c", 0.2, {"cafe"})])
    route, tree = byway.shortest_path(g, "a", "c"), byway.shortest_path_tree(g, "a")
    g.remove_node("b")
    g.add_edge("a", "d", 1, {"park"})
    assert (route.nodes, route.weights, route.tags) == (["a", "b", "c"], [0.1, 0.2], {"cafe"})
    assert (tree.route("c"), tree.nodes, len(tree.distances)) == (route, ["a", "b", "c"], 3)
    with pytest.raises(NodeNotFoundError):
        tree.distance("d")


def test_ties_do_not_depend_on_the_edits_that_led_to_a_graph():
    g = Graph.from_edges([(0, 1, 1)] * 3 + [(1, 2, 1)] * 3)
    with g.scenario():
        g.remove_node(1)
    assert byway.shortest_path(g, 0, 2).edges == [0, 3]


def test_bad_questions_name_their_cause():
    g = Graph.from_edges([("a", "b", 1), ("b", "c", -2)])
    with pytest.raises(NodeNotFoundError, match="'z'"):
        byway.shortest_path(g, "z", "z")
    with pytest.raises(InputError, match=r"edge 1 \('b' to 'c'\)"):
        byway.shortest_path_tree(g, "a", "heap")
    with pytest.raises(InputError, match="choose from auto"):
        byway.shortest_path_tree(g, "a", "quick")
    with pytest.raises(InputError, match="cutoff"):
        byway.shortest_path_tree(g, "a", cutoff=math.nan)
    with pytest.raises(InputError, match=r"byway\.Graph"):
        byway.shortest_path({}, "a", "b")
