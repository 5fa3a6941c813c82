import math
import pickle
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

import byway
from byway.graph.graph import core_of
from byway.index import contraction_order, updater
from byway.io.generators import grid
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


def check_from(graph, router, source):
    """Check every distance and route from one node, and return how many nodes are out of reach."""
    expected = oracle_distances(graph, source)
    for target, cost in zip(graph.nodes, expected, strict=True):
        assert router.distance(source, target) == pytest.approx(cost, rel=1e-12)
        if cost == math.inf:
            with pytest.raises(byway.NoRouteError):
                router.route(source, target)
        else:
            route = router.route(source, target)
            check_route(graph, route, source, target)
            assert route.cost == pytest.approx(cost, rel=1e-12)
    return expected.count(math.inf)


def edit_at_random(random, graph, weights):
    """Make one edit, and return its kind."""
    nodes, edges = list(graph.nodes), [edge.id for edge in graph.edges()]
    kinds = ["new edge", "new node", "edge to a new node"] + ["remove node"] * (len(nodes) > 1)
    kind = random.choice(
        kinds + ["weight", "weight", "close", "reopen", "remove"] * bool(edges) * 2
    )
    if kind == "new edge":
        graph.add_edge(random.choice(nodes), random.choice(nodes), random.choice(weights))
    elif kind == "new node":
        graph.add_node(random.randrange(60))
    elif kind == "edge to a new node":
        graph.add_edge(random.choice(nodes), random.randrange(60), random.choice(weights))
    elif kind == "remove node":
        graph.remove_node(random.choice(nodes))
    elif kind == "weight":
        graph.set_weight(random.choice(edges), random.choice(weights))
    else:
        edit = {"close": graph.close, "reopen": graph.reopen, "remove": graph.remove_edge}[kind]
        edit(random.choice(edges))
    return kind


@pytest.fixture
def steps(monkeypatch):
    """Counts how often a graph is ordered, and how often it is contracted."""
    counts = Counter()

    def count(module, name, step):
        real = getattr(module, name)

        def counted(*arguments):
            counts[step] += 1
            return real(*arguments)

        monkeypatch.setattr(module, name, counted)

    count(contraction_order, "dissection_order", "ordered")
    count(updater, "skeleton", "contracted")
    return counts


def test_distances_and_routes_match_networkx():
    seen = Counter()

    @given(randoms)
    def check(random):
        graph = random_graph(random, 16, 40, random.choice((WHOLE, FLOATS, (0, 0, 0, 1))))
        router = byway.Router(graph)
        for source in random.choices(graph.nodes, k=3):
            seen["unreachable"] += bool(check_from(graph, router, source))
        seen.update(features(graph))

    check()
    assert_seen(seen, *AWKWARD, "unreachable")


def test_answers_follow_every_kind_of_edit():
    seen = Counter()

    @settings(max_examples=100)
    @given(randoms)
    def check(random):
        weights = random.choice((WHOLE, FLOATS))
        graph = random_graph(random, 16, 36, weights)
        router = byway.Router(graph)
        for _ in range(5):
            seen.update(edit_at_random(random, graph, weights) for _ in range(random.randint(1, 3)))
            check_from(graph, router, random.choice(graph.nodes))
        with graph.scenario():
            for _ in range(4):
                edit_at_random(random, graph, weights)
            check_from(graph, router, random.choice(graph.nodes))
        check_from(graph, router, random.choice(graph.nodes))

    check()
    kinds = "new edge", "new node", "edge to a new node", "remove node", "close", "remove", "weight"
    assert_seen(seen, *kinds, "reopen")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [(0, 1, 1, 2), FLOATS])
def test_searches_through_wide_separators_match_networkx(directed, weights):
    """Only such separators are relaxed as vectors, and several seeds enter them from all sides."""
    random, graph = Random(3), grid(30, 30, directed=directed)
    edges = range(graph.edge_count)
    graph.set_weights(edges, random.choices((*weights * 3, math.inf), k=len(edges)))
    router, nodes = byway.Router(graph), random.sample(range(graph.node_count), 12)
    labels = [graph.nodes[node] for node in nodes]
    expected = np.array([oracle_distances(graph, source) for source in labels])
    assert router._index.metric().hierarchy.height > 40
    np.testing.assert_allclose(router.matrix(labels * 12, graph.nodes)[:12], expected)
    for _ in range(150):
        rows = random.sample(range(12), random.randint(1, 3))
        columns = random.sample(range(graph.node_count), random.randint(1, 3))
        ends = [labels[row] for row in rows], [graph.nodes[column] for column in columns]
        cost = pytest.approx(expected[np.ix_(rows, columns)].min())
        assert router.distance(*map(byway.AnyOf, ends)) == cost
        if expected[rows[0], columns[0]] < math.inf:
            assert router.route(*map(byway.AnyOf, ends)).cost == cost
            best = router.alternatives(ends[0][0], ends[1][0], k=2)[0]
            assert best.cost == pytest.approx(expected[rows[0], columns[0]])


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", [(0, 1, 1, 2), (0.1, 0.7, 3.3, 40.5)])
def test_a_repaired_index_gives_the_very_routes_of_a_fresh_one(directed, weights):
    random, graph = Random(1), grid(20, 20, directed=directed)
    router = byway.Router(graph)
    for _ in range(60):
        edges = random.sample(range(graph.edge_count), random.choice((1, 1, 5, 40)))
        graph.set_weights(edges, random.choices((*weights, math.inf), k=len(edges)))
        fresh = byway.Router(graph)
        for _ in range(15):
            trip = random.sample(graph.nodes, 2)
            assert router.distance(*trip) == fresh.distance(*trip)
            if fresh.distance(*trip) < math.inf:
                assert router.route(*trip) == fresh.route(*trip)
    check_from(graph, router, graph.nodes[0])


def test_a_small_edit_costs_little_and_a_large_one_a_single_pass(steps):
    random, graph = Random(2), grid(60, 60, weights=(1, 1000))
    router = byway.Router(graph)
    metric = router._index.metric()
    full, repairs = metric.work, []
    for edge in random.sample(range(graph.edge_count), 51):
        random.choice((graph.close, graph.remove_edge, lambda e: graph.set_weight(e, 7)))(edge)
        assert router.indexed
        repairs.append(metric.work)
    assert np.median(repairs) < full / 10
    graph.set_weights([edge.id for edge in graph.edges()], 3)
    assert router.indexed
    assert metric.work == full
    assert steps == {"ordered": 1, "contracted": 1}


def test_new_edges_and_nodes_need_no_new_order(steps):
    random, graph = Random(3), grid(30, 30, weights=(1, 50))
    router, nodes = byway.Router(graph), list(graph.nodes)
    for number in range(8):
        graph.add_edge(*random.sample(nodes, 2), 1)
        assert router.indexed
        graph.add_edge(random.choice(nodes), f"new {number}", 1)
        graph.add_edge(f"new {number}", random.choice(nodes), 1)
        assert router.indexed
    assert steps["ordered"] == 1
    check_from(graph, router, "new 0")

    contracted, edge = steps["contracted"], graph.edge(5)
    graph.add_edge(edge.target, edge.source, 0)
    assert router.distance(edge.target, edge.source) == 0
    assert steps["contracted"] == contracted


def test_an_order_that_new_edges_have_degraded_is_replaced(steps):
    random, graph = Random(4), grid(15, 15)
    router = byway.Router(graph)
    for _ in range(150):
        graph.add_edge(*random.sample(graph.nodes, 2), 2)
        assert router.indexed
    assert 1 < steps["ordered"] < 8
    check_from(graph, router, graph.nodes[0])


def test_a_router_that_fell_off_the_log_catches_up():
    graph = grid(5, 5)
    router = byway.Router(graph)
    graph.add_edge(graph.nodes[0], graph.nodes[-1], 0.5)
    graph.set_weights(np.arange(70_000) % 7, np.arange(70_000) % 5)
    assert router.distance(graph.nodes[0], graph.nodes[-1]) == 0.5
    check_from(graph, router, graph.nodes[3])


def test_the_order_travels_with_the_graph(steps):
    graph = grid(8, 8, weights=(1, 9))
    router = pickle.loads(pickle.dumps(byway.Router(graph)))
    check_from(graph, router, graph.nodes[0])
    graph.add_edge(graph.nodes[0], "later", 1)
    check_from(graph, byway.Router(graph), "later")
    assert steps["ordered"] == 1


@pytest.mark.parametrize("stored", [[0, 0, 1], [0, 1, 7], [-1, 0, 1], [0, 1, 2, 3]])
def test_a_damaged_order_is_not_trusted(stored):
    graph = byway.Graph.from_edges([(0, 1, 1), (1, 2, 2)])
    core_of(graph).attributes.node_order = np.array(stored, np.int32)
    assert byway.Router(graph).distance(0, 2) == 3


def tangle():
    random = np.random.default_rng(0)
    ends = random.integers(4000, size=(2, 16_000))
    return byway.Graph.from_arrays(*ends, random.integers(1, 9, 16_000), node_count=4001)


def test_without_small_separators_it_warns_and_searches(steps):
    graph = tangle()
    with pytest.warns(byway.BywayWarning, match="no small separators") as caught:
        router = byway.Router(graph)
    assert caught[0].filename == __file__
    assert not router.indexed
    graph.close(0)
    expected = oracle_distances(graph, 0)
    assert [router.distance(0, target) for target in (1, 2, 4000)] == [*expected[1:3], math.inf]
    check_route(graph, router.route(0, 1), 0, 1)
    assert router.matrix([0]).tolist() == [expected]
    assert router.alternatives(0, 1)[0].cost == expected[1]
    assert steps["ordered"] == 1

    for edge in range(4000, 16_000):
        graph.remove_edge(edge)
    assert router.indexed


def test_a_negative_weight_is_refused_until_it_is_gone():
    graph = byway.Graph.from_edges([("a", "b", 2), ("b", "c", 1)])
    router = byway.Router(graph)
    graph.set_weight(0, 5)
    graph.set_weight(1, -1)
    for ask in (lambda: byway.Router(graph), lambda: router.distance("a", "c")):
        with pytest.raises(byway.InputError, match="Router needs weights from 0 up, but edge 1"):
            ask()
    graph.set_weight(1, 2)
    assert router.distance("a", "c") == 7


def test_tiny_graphs_and_unknown_nodes():
    graph = byway.Graph()
    router = byway.Router(graph)
    with pytest.raises(byway.NodeNotFoundError):
        router.distance("a", "a")
    graph.add_edge("a", "a", 5)
    assert (router.distance("a", "a"), router.route("a", "a").edges) == (0, [])
    assert repr(router).startswith("<byway.Router: 1 nodes, an index of 0 arcs")
    graph.remove_node("a")
    with pytest.raises(byway.NodeNotFoundError):
        router.route("a", "a")
    with pytest.raises(byway.InputError, match=r"expected a byway\.Graph"):
        byway.Router({})


@pytest.mark.parametrize("shape", ["path", "star"])
def test_long_paths_and_large_hubs(shape):
    leaves = np.arange(1, 100_000)
    graph = byway.Graph.from_arrays(leaves - 1 if shape == "path" else 0 * leaves, leaves)
    assert byway.Router(graph).route(0, 99_999).cost == (99_999 if shape == "path" else 1)


def test_threads_ask_while_another_edits():
    graph = grid(15, 15)
    router, corners = byway.Router(graph), (graph.nodes[0], graph.nodes[-1])
    edges, done = np.arange(graph.edge_count), threading.Event()

    def ask(_):
        costs = set()
        while not done.is_set():
            costs.update((router.distance(*corners), router.route(*corners).cost))
        return costs

    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(ask, range(4))
        try:
            for turn in range(40):
                graph.set_weights(edges, 1 + turn % 2)
                graph.add_edge(graph.nodes[turn], graph.nodes[-turn], 1000)
                assert router.distance(*corners) == 28 * (1 + turn % 2)
        finally:
            done.set()
        assert set().union(*answers) <= {28, 56}


def random_map(random):
    graph = random_graph(random, 7, 12, WHOLE)
    edges = [(edge.source, edge.target, edge.weight) for edge in graph.edges()] + [(0, 7, 4)]
    if graph.directed:
        edges += [(head, tail, weight + 1) for tail, head, weight in edges[::2]]
    spots = {node: (random.random(), random.random()) for node in range(8)}
    return byway.Graph.from_edges(edges, graph.directed, range(8), coordinates=spots, planar=True)


def random_place(random):
    if random.random() < 0.25:
        return random.randrange(8)
    return byway.Point(x=random.random(), y=random.random(), max_distance=9)


@pytest.mark.filterwarnings("ignore:moved .* a long way")
def test_points_cost_what_plain_search_finds():
    seen = Counter()

    @settings(max_examples=80)
    @given(randoms)
    def check(random):
        graph = random_map(random)
        router = byway.Router(graph)
        for _ in range(5):
            trip = random_place(random), random_place(random)
            try:
                expected = byway.shortest_path(graph, *trip)
            except byway.NoRouteError:
                assert router.distance(*trip) == math.inf
                seen["no route"] += 1
                continue
            route = router.route(*trip)
            assert router.distance(*trip) == pytest.approx(expected.cost)
            assert route.cost == pytest.approx(expected.cost)
            assert (route.start, route.end) == (expected.start, expected.end)
            assert len(set(route.nodes)) == len(route.nodes)
            ends = [
                np.array(r.__geo_interface__["coordinates"])[[0, -1]] for r in (route, expected)
            ]
            np.testing.assert_allclose(*ends, atol=1e-9)
            if route.start and route.end and route.start.edge == route.end.edge:
                seen["round the block" if route.nodes else "along one edge"] += 1

    check()
    assert_seen(seen, "no route", "along one edge", "round the block")


def test_matrices_match_networkx():
    seen = Counter()

    @settings(max_examples=100)
    @given(randoms)
    def check(random):
        graph = random_graph(random, 40, 90, random.choice((WHOLE, FLOATS)))
        router = byway.Router(graph)
        edit_at_random(random, graph, WHOLE)
        whole = np.array([oracle_distances(graph, node) for node in graph.nodes])
        np.testing.assert_allclose(router.matrix(), whole, rtol=1e-12)
        rows, columns = (
            random.choices(range(len(whole)), k=random.choice((0, 1, 7, 33, 70))) for _ in "rc"
        )
        part = router.matrix([graph.nodes[at] for at in rows], (graph.nodes[at] for at in columns))
        assert part.shape == (len(rows), len(columns))
        np.testing.assert_allclose(part, whole[np.ix_(rows, columns)], rtol=1e-12)
        seen.update([*features(graph), "tall" if len(rows) > len(columns) else "wide"])

    check()
    assert_seen(seen, *AWKWARD, "tall", "wide")


@pytest.mark.filterwarnings("ignore:moved .* a long way")
def test_a_cell_between_points_equals_their_distance():
    @settings(max_examples=30)
    @given(randoms)
    def check(random):
        router = byway.Router(random_map(random))
        sources = [random_place(random) for _ in range(4)]
        targets = [random_place(random) for _ in range(random.choice((1, 4)))] + sources[:1]
        expected = [[router.distance(one, other) for other in targets] for one in sources]
        np.testing.assert_allclose(router.matrix(sources, targets), expected, atol=1e-12)

    check()


def test_a_matrix_refuses_progress_that_is_no_function():
    with pytest.raises(byway.InputError, match="progress must be a function"):
        byway.Router(grid(3, 3)).matrix(progress=True)


def test_a_matrix_reports_progress_and_refuses_what_cannot_fit():
    reports = []
    byway.Router(grid(10, 10)).matrix(progress=lambda *report: reports.append(report))
    assert reports[-1][0] == reports[-1][1] > 1
    with pytest.raises(byway.InputError, match="write_matrix"):
        byway.Router(byway.Graph.from_arrays([0], [1], node_count=2_000_000)).matrix()


@pytest.mark.filterwarnings("ignore:moved .* a long way")
def test_exact_alternatives_are_those_of_plain_search_and_fast_ones_keep_the_rules():
    seen = Counter()

    @settings(max_examples=150)
    @given(randoms)
    def check(random):
        points = random.random() < 0.4
        graph = random_map(random) if points else random_graph(random, 9, 30, WHOLE, tags=["cafe"])
        router = byway.Router(graph)
        trip = [random_place(random) if points else random.choice(graph.nodes) for _ in "st"]
        options = {"max_stretch": 4, "method": random.choice(("fast", "exact"))}
        if not points and graph.edge_count and random.random() < 0.2:
            options["avoid"] = [graph.edges()[0].id]
        try:
            expected = byway.alternatives(graph, *trip, **options)
        except byway.NoRouteError:
            with pytest.raises(byway.NoRouteError):
                router.alternatives(*trip, **options)
            seen["no route"] += 1
            return
        found = router.alternatives(*trip, **options)
        if points:  # shares of a weight are not whole, so rounding may break a tie either way
            assert found[0].cost == pytest.approx(expected[0].cost)
        elif options["method"] == "exact":
            assert (list(found), found.proven) == (list(expected), expected.proven)
        else:
            assert found[0].cost == expected[0].cost
            for route in found:
                check_route(graph, route, *trip)
        assert found[-1].cost <= 4 * found[0].cost * (1 + 1e-12)
        for one, other in combinations(found, 2):
            assert byway.similarity(graph, one, other) <= 0.5 + 1e-12
        seen.update(["points"] * points + ["several"] * (len(found) > 1) + list(options))

    check()
    assert_seen(seen, "no route", "points", "several", "avoid")
