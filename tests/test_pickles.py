import multiprocessing
import pickle
from functools import partial

import pytest

import byway

START, END = byway.Point(lat=44.9917, lon=-30.0091), byway.Point(lat=45.0107, lon=-29.9926)


@pytest.fixture(params=["plain", "turns"])
def town(request):
    graph = byway.read("demo")
    if request.param == "turns":
        graph.set_turn(*byway.shortest_path(graph, START, END).edges[3:5], 20)
    return graph


def described(route):
    names = "cost nodes edges weights tags start end length steps __geo_interface__".split()
    return [getattr(route, name) for name in names], repr(route), route._repr_html_()


def test_a_route_comes_back_whole_and_leaves_its_graph_behind(town):
    for route in (
        byway.shortest_path(town, START, END),
        byway.Router(town).route(START, START, via=[END]),
        byway.shortest_path(town, START, START),
    ):
        packed = pickle.dumps(route)
        assert len(packed) < len(pickle.dumps(town)) / 5
        assert described(pickle.loads(packed)) == described(route)


def test_alternatives_come_back_whole(town):
    found = byway.alternatives(town, START, END, tags=["pharmacy"])
    copy = pickle.loads(pickle.dumps(found))
    assert [(route, route.score, route.tags_met, route.heaviest_edge) for route in copy] == [
        (route, route.score, route.tags_met, route.heaviest_edge) for route in found
    ]
    assert copy._repr_html_() == found._repr_html_()
    assert byway.similarity(town, *copy[:2]) == byway.similarity(town, *found[:2]) > 0


def test_a_tree_stays_a_snapshot(town):
    tree = byway.shortest_path_tree(town, START)
    node = town.nodes[100]
    route = tree.route(node)
    town.close(route.edges[1])
    copy = pickle.loads(pickle.dumps(tree))
    assert copy.distances.tolist() == tree.distances.tolist()
    assert copy.parent_edges.tolist() == tree.parent_edges.tolist()
    assert described(copy.route(node)) == described(route)


def test_a_pool_of_processes_maps_over_routes():
    town = byway.read("demo")
    ask, targets = partial(byway.shortest_path, town, START), [END, town.nodes[7]]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(ask, targets) == list(map(ask, targets))
