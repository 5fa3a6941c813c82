"""The Router against RoutingKit's customizable contraction hierarchy."""

import statistics
from itertools import count

import numpy as np
import routingkit_cch as routingkit
import scipy.sparse.csgraph

import byway
from benchmarks import networks
from benchmarks.harness import Table, duration, means, medians, one_core, race, timed
from byway.graph._search_graph import SearchGraph
from byway.graph.graph import core_of
from byway.index._hierarchy import skeleton
from byway.index.contraction_order import dissection_order

TITLE = "Router"
PEER = "routingkit-cch"
RUNS, RUN_LENGTH = 10, 300


def run(data):
    network = networks.new_york(data)
    table = Table(
        "Against RoutingKit",
        f"""On {network.name}, from Python, with the same METIS order for both. Questions and
        changes are random, in {RUNS} runs of {RUN_LENGTH} taken in turn, and the figure is the mean
        for one. A change scales one weight by 0.5 to 3 and brings the index up to date; Byway's
        time includes the edit to the graph. Both builds include the ordering, and the peer is
        given its lists ready made. The peer's matrix pins the targets once and sweeps for each
        source. Everything runs on one thread unless the row says otherwise.""",
    )
    graph, router, peer = _build(table, network)
    _questions(table, network, router, peer)
    _matrix(table, network, router, peer)
    _one_row(table, network, router)
    _changes(table, network, graph, router, peer)
    _alternatives(table, network)
    yield table
    yield _sizes([network, networks.florida(data)])


class Peer:
    def __init__(self, order, tails, heads, weights):
        self.hierarchy = routingkit.CCH(order, tails, heads, False)
        self.metric = routingkit.CCHMetric(self.hierarchy, weights)


def _build(table, network):
    graph, built = network.byway(), {}
    arcs = network.sources.tolist(), network.targets.tolist(), network.weights.astype(int).tolist()
    shape = skeleton(SearchGraph(core_of(graph).store))

    def ours(_):
        core_of(graph).attributes.node_order = None
        built["router"] = byway.Router(graph)

    def theirs(_):
        built["peer"] = Peer(dissection_order(shape).tolist(), *arcs)

    took = medians(race({"ours": ours, "theirs": theirs}, [None] * 2, agree=False))
    table.within("order, contract, customize", took["ours"], PEER, took["theirs"], at_most=1.2)
    return graph, built["router"], built["peer"]


def _runs(cases):
    return [cases[start : start + RUN_LENGTH] for start in range(0, len(cases), RUN_LENGTH)]


def _compare(table, work, ours, theirs, runs, agree=True):
    took = means(race({"ours": ours, "theirs": theirs}, runs, agree))
    table.faster(work, took["ours"] / RUN_LENGTH, PEER, took["theirs"] / RUN_LENGTH, at_least=1)


def _questions(table, network, router, peer):
    query, runs = routingkit.CCHQuery(peer.metric), _runs(network.trips(RUNS * RUN_LENGTH))
    _compare(
        table,
        "distance",
        lambda trips: [router.distance(source, target) for source, target in trips],
        lambda trips: [query.run(source, target).distance for source, target in trips],
        runs,
    )
    _compare(
        table,
        "route with its nodes",
        lambda trips: [router.route(source, target).nodes[-1] for source, target in trips],
        lambda trips: [query.run(source, target).node_path[-1] for source, target in trips],
        runs,
    )


def _matrix(table, network, router, peer):
    sources, targets = map(list, zip(*network.trips(1000, seed=2), strict=True))

    def theirs(_):
        sweep = routingkit.CCHOneToMany(peer.metric, targets)
        return [sweep.distances_from(source) for source in sources]

    contenders = {
        "one": one_core()(lambda _: router.matrix(sources, targets)),
        "all": lambda _: router.matrix(sources, targets),
        "theirs": theirs,
    }
    took = medians(race(contenders, [None] * 3))
    table.faster("1,000 × 1,000 matrix", took["one"], PEER, took["theirs"], at_least=5)
    table.faster("the same, Byway on all cores", took["all"], PEER, took["theirs"])


def _one_row(table, network, router):
    matrix = network.scipy()
    contenders = {
        "ours": lambda source: router.matrix([source])[0],
        "theirs": lambda source: scipy.sparse.csgraph.dijkstra(matrix, indices=source),
    }
    took = means(race(contenders, [source for source, _ in network.trips(20, seed=6)]))
    table.faster(
        "one row to all nodes", took["ours"], "one SciPy tree", took["theirs"], at_least=10
    )


def _changes(table, network, graph, router, peer):
    random = np.random.default_rng(3)
    edges = random.choice(len(network.weights), (RUNS + 1) * RUN_LENGTH, replace=False)
    weights = np.round(network.weights[edges] * random.uniform(0.5, 3, len(edges))).astype(int)
    runs = _runs(list(zip(edges.tolist(), weights.tolist(), strict=True)))
    updater = routingkit.CCHMetricPartialUpdater(peer.hierarchy)
    our_turn, their_turn = count(), count()  # the warm-up needs changes of its own

    def ours(_):
        for edge, weight in runs[next(our_turn)]:
            graph.set_weight(edge, weight)
            assert router.indexed

    def theirs(_):
        for edge, weight in runs[next(their_turn)]:
            updater.apply(peer.metric, {edge: weight})

    _compare(table, "one changed weight", ours, theirs, [None] * RUNS, agree=False)
    query = routingkit.CCHQuery(peer.metric)
    for source, target in network.trips(300, seed=4):
        assert router.distance(source, target) == query.run(source, target).distance


def _alternatives(table, network):
    router, matrix = byway.Router(network.byway()), network.scipy()
    contenders = {
        "ours": lambda trip: router.alternatives(*trip, k=3)[0].cost,
        "theirs": lambda trip: scipy.sparse.csgraph.dijkstra(matrix, indices=trip[0])[trip[1]],
    }
    took = means(race(contenders, network.trips(50, seed=5)))
    table.within("three alternatives", took["ours"], "one SciPy tree", took["theirs"], at_most=0.2)


def _sizes(chosen):
    table = Table(
        "Building and following",
        """One run each, on one thread. Memory is that of the index's arrays. The second build
        reuses the order that the first one left on the graph. The new edge joins two random
        nodes. Distances are the mean of 2,000 random trips.""",
        ["", *(network.name for network in chosen)],
        detail=True,
    )
    columns = [_follow(network) for network in chosen]
    for row in columns[0]:
        table.add(row, *(column[row] for column in columns))
    return table


def _follow(network):
    graph, trips = network.byway(), network.trips(2000)
    _, first = timed(byway.Router, graph)
    router, second = timed(byway.Router, graph)
    metric = router._index.metric()
    distance = statistics.fmean(timed(router.distance, *trip)[1] for trip in trips)
    graph.set_weights(np.arange(graph.edge_count), network.weights + 1)
    _, every_weight = timed(router.distance, *trips[0])
    graph.add_edge(*trips[0], 1)
    _, new_edge = timed(router.distance, *trips[0])
    return {
        "nodes": f"{graph.node_count:,}",
        "arcs of the index": f"{metric.hierarchy.arc_count:,}",
        "memory": f"{metric.nbytes / 1e6:,.0f} MB",
        "build": duration(first),
        "build with the order known": duration(second),
        "distance": duration(distance),
        "every weight changed": duration(every_weight),
        "a new edge": duration(new_edge),
    }
