import math
import threading
from collections import Counter

import numpy as np
import pytest
import scipy.sparse.csgraph
from hypothesis import given, settings

import byway
from byway import (
    Graph,
    InputError,
    NegativeCycleError,
    NodeNotFoundError,
    NoRouteError,
    Point,
    threads,
)
from byway.search import memory
from byway.search.distance_matrix import METHODS
from tests.search.signed import (
    any_graph,
    check_cycle,
    has_negative,
    relaxed,
    street_graph,
    street_point,
)
from tests.support import AWKWARD, assert_seen, features, randoms


def methods_for(graph):
    return [method for method in METHODS if method != "dijkstra" or not has_negative(graph)]


def test_every_method_matches_plain_relaxing_on_any_subset():
    seen = Counter()

    @settings(max_examples=250)
    @given(randoms)
    def check(random):
        g = any_graph(random, 12, 30)
        if random.random() < 0.4:
            g.add_edge(random.choice(g.nodes), random.choice(g.nodes), -4)
            g.add_edge("stray", "stray", -1)
        sources, targets = (
            None if random.random() < 0.4 else random.choices(g.nodes, k=random.randint(1, 6))
            for _ in range(2)
        )
        rows = [relaxed(g, source) for source in sources or g.nodes]
        for method in methods_for(g):
            if None in rows:
                with pytest.raises(NegativeCycleError) as caught:
                    byway.distance_matrix(g, sources, targets, method)
                check_cycle(g, caught.value)
            else:
                expected = [[row[target] for target in targets or g.nodes] for row in rows]
                assert byway.distance_matrix(g, sources, targets, method).tolist() == expected
        spoilt = any(relaxed(g, node) is None for node in g.nodes)
        seen["cycle" if None in rows else "cycle out of reach" if spoilt else has_negative(g)] += 1
        seen["few targets"] += len(rows) > 2 * len(targets or g.nodes)
        seen.update(features(g))

    check()
    assert_seen(seen, *AWKWARD, "cycle", "cycle out of reach", "few targets", True, False)


@pytest.mark.parametrize(("count", "degree"), [(65, 2), (131, 40), (555, 3)])
def test_many_blocks_and_threads_match_scipy(count, degree, monkeypatch):
    monkeypatch.setattr(threads, "cpu_count", lambda: 3)
    random = np.random.default_rng(count)
    tails, heads = np.divmod(random.choice(count**2, count * degree, replace=False), count)
    weights = random.random(len(tails)) + 0.01
    expected = scipy.sparse.csgraph.dijkstra(
        scipy.sparse.coo_array((weights, (tails, heads)), shape=(count, count))
    )
    height = random.random(count) * 5
    plain = Graph.from_arrays(tails, heads, weights, node_count=count)
    signed = Graph.from_arrays(tails, heads, weights + height[tails] - height[heads], True, count)
    for g, shift in ((plain, 0), (signed, height[:, None] - height)):
        for method in methods_for(g):
            steps = []
            found = byway.distance_matrix(g, method=method, progress=lambda *at: steps.append(at))  # noqa: B023
            np.testing.assert_allclose(found, expected + shift, atol=1e-11, err_msg=method)
            assert steps == sorted(steps)
            assert steps[-1][0] == steps[-1][1]
            assert np.array_equal(found, byway.distance_matrix(g, method=method))


@pytest.mark.parametrize("method", METHODS[2:])
def test_rounding_on_cycles_of_total_zero_does_not_grow(method):
    height = np.random.default_rng(0).random(150)
    tails, heads = np.divmod(np.arange(150**2), 150)
    g = Graph.from_arrays(tails, heads, (height[tails] - height[heads]) * 0.7)
    expected = (height[:, None] - height) * 0.7
    np.testing.assert_allclose(byway.distance_matrix(g, method=method), expected, atol=1e-13)


@pytest.mark.filterwarnings("ignore:moved .* a long way")
def test_a_cell_between_points_is_the_cost_of_their_route():
    seen = Counter()

    @settings(max_examples=40)
    @given(randoms)
    def check(random):
        g = street_graph(random, signed=random.random() < 0.3)
        places = [street_point(random), street_point(random), random.randrange(9)]
        places += [Point(x=x, y=1, max_distance=9) for x in (0.25, 0.75)]
        expected = np.full((5, 5), math.inf)
        for row, column in np.ndindex(5, 5):
            try:
                route = byway.shortest_path(g, places[row], places[column])
            except NoRouteError:
                continue
            expected[row, column] = route.cost
            if row != column and route.start and route.end and route.start.edge == route.end.edge:
                if route.start._cuts and route.end._cuts:
                    seen["round the block" if route.nodes else "along one edge"] += 1
        for method, columns in (("johnson", 5), ("johnson", 2), ("floyd-warshall", 5)):
            found = byway.distance_matrix(g, places, places[:columns], method)
            np.testing.assert_allclose(found, expected[:, :columns], atol=1e-12)
        seen[has_negative(g)] += 1

    check()
    assert_seen(seen, "round the block", "along one edge", True, False)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_and_next_to_nothing(method):
    g = Graph()
    assert byway.distance_matrix(g, method=method).shape == (0, 0)
    g.add_node("a")
    assert byway.distance_matrix(g, method=method).tolist() == [[0]]
    assert byway.distance_matrix(g, [], method=method).shape == (0, 1)
    assert byway.distance_matrix(g, iter("aa"), (), method).shape == (2, 0)


def test_what_cannot_fit_is_refused_before_any_work(monkeypatch):
    huge = Graph.from_arrays([0], [1], node_count=3_000_000)
    with pytest.raises(InputError, match=r"3,000,000 × 3,000,000 costs needs 72,000\.0 GB"):
        byway.distance_matrix(huge, progress=pytest.fail)
    monkeypatch.setattr(memory, "available_memory", lambda: 1e9)
    g = Graph.from_arrays([0], [1], node_count=20_000)
    with pytest.raises(InputError, match=r"'dantzig' on 20,000 nodes needs 3\.2 GB.*1\.0 GB"):
        byway.distance_matrix(g, [0], [1], "dantzig")
    assert byway.distance_matrix(g, [0], [1]).tolist() == [[1]]


def test_an_interruption_stops_the_workers_and_frees_the_graph():
    g = Graph.from_arrays(np.arange(99_999), np.arange(1, 100_000), directed=False)
    running = threading.active_count()

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        byway.distance_matrix(g, range(500), range(99_500, 100_000), progress=interrupt)
    assert threading.active_count() == running
    g.set_weight(0, 7)
    assert byway.distance_matrix(g, [0], [2]).tolist() == [[8]]


def test_bad_questions_name_their_cause():
    g = Graph.from_edges([("a", "b", 1), ("b", "c", -2)])
    with pytest.raises(NodeNotFoundError, match="'z'"):
        byway.distance_matrix(g, ["a"], ["z"])
    for question, cause in (
        ({"method": "dijkstra"}, "edge 1"),
        ({"method": "floyd"}, "choose from auto"),
        ({"sources": "ab"}, r"write \['ab'\]"),
        ({"targets": 3}, "targets must be a list"),
        ({"progress": True}, "progress must be a function"),
    ):
        with pytest.raises(InputError, match=cause):
            byway.distance_matrix(g, **question)


@pytest.mark.parametrize("method", ["auto", "johnson", "floyd-warshall", "dantzig", "min-plus"])
def test_a_huge_negative_weight_does_not_round_small_costs_away(method):
    edges = [("a", "b", 5e-5), ("x", "b", -1e12), ("a", "c", 1e-5), ("c", "b", 3e-5)]
    g = byway.Graph.from_edges(edges)
    expected = [byway.shortest_path_tree(g, node).distances for node in g.nodes]
    np.testing.assert_allclose(byway.distance_matrix(g, method=method), expected, rtol=1e-9)


def test_a_point_far_from_every_edge_can_be_skipped():
    g = byway.Graph.from_edges([(1, 2, 4)], False, coordinates={1: (10, 50), 2: (10.01, 50)})
    places = [1, byway.Point(lat=50.1, lon=10), byway.Point(lat=50, lon=10.005)]
    for matrix in (byway.Router(g).matrix, lambda *a, **k: byway.distance_matrix(g, *a, **k)):
        with pytest.raises(byway.InputError, match="11 km"):
            matrix(places, [2])
        with pytest.warns(byway.BywayWarning, match=r"50\.1,10\.0 is 11 km"):
            assert matrix(places, [2], unplaced="skip")[:, 0] == pytest.approx([4, math.inf, 2])
