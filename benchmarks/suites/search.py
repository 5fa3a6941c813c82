"""Trees and single routes against five peers, the cost of small work, and memory."""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

import byway
from benchmarks.harness import Table, duration, figure, means, medians, race, target
from benchmarks.networks import florida, new_york
from byway.graph.graph import core_of

TITLE = "Trees and single routes"


def peers(network):
    """For each peer, (distance by a full tree, distance by its best single-route search)."""
    import igraph
    import networkit
    import networkx
    import rustworkx

    arcs = list(zip(*(column.tolist() for column in network.arcs()), strict=True))
    matrix, kit = network.scipy(), network.networkit()
    i_graph = igraph.Graph(network.node_count, [arc[:2] for arc in arcs], directed=True)
    i_graph.es["weight"] = [arc[2] for arc in arcs]
    rust = rustworkx.PyDiGraph()
    rust.extend_from_weighted_edge_list(arcs)
    x_graph = networkx.DiGraph()
    x_graph.add_weighted_edges_from(arcs)

    def kit_tree(s, t):
        return networkit.distance.Dijkstra(kit, s, storePaths=False).run().distance(t)

    trees = {
        "SciPy": lambda s, t: dijkstra(matrix, indices=s, return_predecessors=True)[0][t],
        "NetworKit": kit_tree,
        "igraph": lambda s, t: i_graph.distances(s, weights="weight")[0][t],
        "rustworkx": lambda s, t: rustworkx.dijkstra_shortest_path_lengths(rust, s, float)[t],
        "NetworkX": lambda s, t: networkx.dijkstra_predecessor_and_distance(x_graph, s)[1][t],
    }
    routes = {
        "NetworKit": lambda s, t: (
            networkit.distance.BidirectionalDijkstra(kit, s, t).run().getDistance()
        ),
        "igraph": lambda s, t: sum(
            i_graph.es[i_graph.get_shortest_path(s, t, weights="weight", output="epath")]["weight"]
        ),
        "rustworkx": lambda s, t: rustworkx.dijkstra_shortest_path_lengths(rust, s, float, t)[t],
        "NetworkX": lambda s, t: networkx.bidirectional_dijkstra(x_graph, s, t)[0],
    }
    return trees, routes


def against_peers(network, graph):
    table = Table(
        "Against the peers",
        f"""Means over random trips on {network.name}, {graph.node_count:,} nodes and
        {graph.edge_count:,} edges: 60 against the peer that has a target, 6 against the others.
        Byway's, SciPy's and NetworkX's trees have parents; the other peers give distances only.""",
    )
    trees, routes = peers(network)
    jobs = [
        ("full tree", lambda s, t: byway.shortest_path_tree(graph, s).distances[t], trees),
        ("one route, no index", lambda s, t: byway.shortest_path(graph, s, t).cost, routes),
    ]
    for work, ours, rivals in jobs:
        for number, (name, rival) in enumerate(rivals.items()):
            pair = {"Byway": lambda trip, f=ours: f(*trip), name: lambda trip, f=rival: f(*trip)}
            took = means(race(pair, network.trips(6 if number else 60)))
            table.faster(work, took["Byway"], name, took[name], None if number else 3)
    return table


def short_trips(graph, count):
    """Each ends at the 200th nearest node, so that they are alike on every network."""
    trips = []
    for source in np.random.default_rng(1).integers(graph.node_count, size=count).tolist():
        cutoff, near = 4000, []
        while len(near) <= 200 and cutoff < math.inf:
            distances = byway.shortest_path_tree(graph, source, cutoff=cutoff).distances
            near, cutoff = np.flatnonzero(np.isfinite(distances)), cutoff * 2
        trips.append((source, int(near[np.argsort(distances[near])[200]])))
    return trips


def small_work(networks, graphs):
    table = Table(
        "Small work and memory",
        """The median of 300 routes to the 200th nearest node, on two networks in turn. Memory is
        all that a graph with no geometry holds. Each search that runs at the same time adds a
        workspace of 28 bytes a node, which is kept for the next.""",
        ("network", "nodes", "short route", "against the first", "bytes an edge"),
        detail=True,
    )
    contenders = {}
    for network, graph in zip(networks, graphs, strict=True):
        trips = short_trips(graph, 300)
        contenders[network.name] = lambda at, g=graph, t=trips: byway.shortest_path(g, *t[at]).cost
    took = list(medians(race(contenders, range(300), agree=False)).values())
    for network, graph, seconds in zip(networks, graphs, took, strict=True):
        size, ratio = core_of(graph).store.nbytes / graph.edge_count, seconds / took[0]
        same = f"{figure(ratio)}×, {target('about 1×', ratio < 1.3)}" if graph is graphs[1] else ""
        memory = f"{figure(size)}, {target('≤ 64', size <= 64)}"
        table.add(network.name, f"{graph.node_count:,}", duration(seconds), same, memory)
    return table


def run(data):
    networks = new_york(data), florida(data)
    graphs = [network.byway() for network in networks]
    yield against_peers(networks[0], graphs[0])
    yield small_work(networks, graphs)
