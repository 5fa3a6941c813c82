from collections import Counter

import pytest
from hypothesis import given

import byway
from byway.io.generators import grid
from tests.routes.definition import simple_paths
from tests.support import (
    AWKWARD,
    FLOATS,
    WHOLE,
    assert_seen,
    check_route,
    features,
    random_graph,
    randoms,
)


@pytest.mark.parametrize("weights", [WHOLE, FLOATS])
def test_every_simple_route_comes_once_and_in_order(weights):
    seen = Counter()

    @given(randoms)
    def check(random):
        g = random_graph(random, 7, 20, weights)
        ends = random.choice(g.nodes), random.choice(g.nodes)
        paths = simple_paths(g, *ends)
        if not paths:
            seen["no route"] += 1
            with pytest.raises(byway.NoRouteError):
                byway.k_shortest_paths(g, *ends)
            return
        routes = list(byway.k_shortest_paths(g, *ends))
        assert [r.cost for r in routes] == pytest.approx([p.cost for p in paths], rel=1e-14)
        assert sorted(tuple(r.edges) for r in routes) == sorted(p.edges for p in paths)
        for route in routes[:20]:
            check_route(g, route, *ends)
        seen.update(features(g))
        seen["ties"] += len({path.cost for path in paths}) < len(paths)
        seen["many"] += len(paths) > 10

    check()
    assert_seen(seen, *AWKWARD, "no route", "ties", "many")


def test_a_five_by_five_grid_has_8512_routes():
    g = grid(5, 5)
    routes = list(byway.k_shortest_paths(g, g.nodes[0], g.nodes[-1]))
    assert len(set(routes)) == len(routes) == 8512
    assert [route.cost for route in routes] == sorted(route.cost for route in routes)


def test_edits_while_iterating_do_not_change_the_routes():
    g = grid(3, 4, weights=(1, 9))
    ends = g.nodes[0], g.nodes[-1]
    expected, routes = list(byway.k_shortest_paths(g, *ends)), []
    for route in byway.k_shortest_paths(g, *ends):
        if not routes:
            g.remove_node(route.nodes[1])
            g.set_weight(route.edges[-1], 99)
        g.add_edge(ends[0], ("new", len(routes)), 0)
        routes.append(route)
    assert routes == expected


def test_more_edits_than_the_log_holds_raise():
    g = grid(2, 2)
    routes = byway.k_shortest_paths(g, g.nodes[0], g.nodes[-1])
    next(routes)
    g.set_weights([0] * 70_000, 2)
    with pytest.raises(byway.BywayError, match="too many edits"):
        next(routes)
