import math
import signal
import warnings
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import byway
from tests.assignment.models import RandomModel, braess, gap_of, model
from tests.support import assert_seen, randoms

PUBLISHED = {  # toll and distance factors, zones that cannot be passed, and the objective
    "SiouxFalls": (0, 0, 0, 4_231_335.287107),
    "Anaheim": (0, 0, 38, 1_286_032.171096),
    "Barcelona": (0, 0, 110, 1_265_654.922032),
    "ChicagoSketch": (0.02, 0.04, 0, 17_313_018.738748),
}


def two_roads():
    return model([("a", "b", 10, 1000, 0.15, 4), ("a", "b", 11.5, 1e9, 0.15, 4)])


def test_it_matches_a_general_optimiser():
    seen = Counter()

    @settings(max_examples=300)
    @given(randoms)
    def check(random):
        case = RandomModel(random)
        if not (optimum := case.optimum(case.graph)):
            return
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            result = byway.assign(case.graph, case.trips, gap=1e-10)
        objective, least_costs = optimum
        least, demand = least_costs(result.flows), np.array([trip[2] for trip in case.trips])
        routed = least < math.inf
        assert result.converged
        assert objective * (1 - 1e-4) - 1e-6 <= result.objective <= objective * (1 + 1e-7) + 1e-7
        assert result.trip_costs == pytest.approx(least, rel=1e-9, abs=1e-9)
        assert result.total_cost == pytest.approx(
            least[routed] @ demand[routed], rel=1e-9, abs=1e-9
        )
        assert result.unassigned == demand[~routed].sum()
        assert bool(said) == (result.unassigned > 0)
        seen[case.kind] += bool(result.flows.any())
        seen["split"] += bool((np.abs(result.flows - result.flows.round()) > 1e-3).any())
        seen["split with turns"] += case.graph.has_turns and (result.flows % 1 > 1e-3).any()
        seen["no route"] += result.unassigned > 0
        seen["within a zone"] += any(trip[0] == trip[1] for trip in case.trips)

    check()
    assert_seen(seen, "plain", "undirected", "turns", "zones", "split", "split with turns")
    assert_seen(seen, "no route", "within a zone")


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_objectives_and_flows(data, name):
    toll, distance, zones, objective = PUBLISHED[name]
    graph, trips = byway.read(data(f"tntp/{name}_net.tntp")), data(f"tntp/{name}_trips.tntp")
    result = byway.assign(graph, trips, gap=1e-10, toll_factor=toll, distance_factor=distance)
    assert result.objective == pytest.approx(objective, rel=1e-9)
    rows = zip(result.origins, result.destinations, result.demand, strict=True)
    gap = gap_of(graph, result.flows, result.costs, rows, zones)
    assert gap == pytest.approx(result.gap, abs=1e-12)
    best_costs = np.loadtxt(data(f"tntp/{name}_flow.tntp"), skiprows=1, usecols=3)
    assert result.costs == pytest.approx(best_costs, rel=1e-4, abs=1e-4)


def test_berlin_has_parallel_links_and_zero_times(data):
    graph = byway.read(data("tntp/BerlinCenter_net.tntp.gz"))
    result = byway.assign(graph, data("tntp/BerlinCenter_trips.tntp.gz"), gap=1e-8)
    assert result.objective == pytest.approx(20_817_213.2, abs=0.2)


def test_a_trip_within_a_zone_loads_nothing():
    graph = model([("zone", "a", 1, 1, 1, 1), ("a", "zone", 1, 1, 1, 1)])
    graph.set_turn(1, 0, math.inf)
    result = byway.assign(graph, [("zone", "zone", 5)])
    assert (result.flows.tolist(), result.trip_costs.tolist()) == ([0, 0], [0])


@pytest.fixture(params=[False, True], ids=["plain", "turns"])
def town(request):
    """The demo town, and trips between points in mid-edge."""
    graph = byway.read("demo")
    trips = byway.sample_trips(graph, 300)
    if request.param:
        for edge in list(graph.edges())[::3]:
            for node in graph.neighbours(edge.target):
                onto = graph.edges_between(edge.target, node)[0]
                graph.set_turn(edge.id, onto, 30 if node == edge.source else edge.id % 7)
    random = np.random.default_rng(0)
    spots = np.array([graph.position(node) for node in graph.nodes])[random.choice(1000, 400)]
    points = [byway.Point(lat=y, lon=x) for x, y in spots + random.normal(0, 2e-4, spots.shape)]
    near = byway.Point(lat=points[0].lat + 1e-5, lon=points[0].lon + 1e-5)
    pairs = [*zip(points[::2], points[1::2], strict=True), (points[0], near), (near, points[0])]
    return graph, [(*trip[:2], 60) for trip in [*pairs, *trips]]


def test_every_trip_costs_what_its_route_does_on_the_congested_graph(town):
    graph, trips = town
    result = byway.assign(graph, trips, gap=1e-9)
    router = byway.Router(result.graph)
    least = np.array([router.distance(*trip[:2]) for trip in trips])
    assert result.trip_costs == pytest.approx(least)
    assert result.total_cost == pytest.approx(60 * least.sum(), rel=2e-9)
    assert result.volume_over_capacity.max() > 1
    if not graph.has_turns:
        assert result.flows @ result.costs == pytest.approx(result.total_cost)


def test_the_result_is_the_same_on_any_number_of_threads(town, monkeypatch):
    results = []
    for threads in (1, 5):
        monkeypatch.setattr("byway.threads.cpu_count", lambda count=threads: count)
        monkeypatch.setattr("byway.threads.ALONE_SECONDS", 0)
        results.append(byway.assign(*town).flows.tolist())
    assert results[0] == results[1]


def test_demand_is_scaled_to_a_slowdown(town):
    graph, trips = town
    empty = byway.assign(graph, [(*trip[:2], 1e-6) for trip in trips])
    result = byway.assign(graph, trips, gap=1e-4, slowdown=1.4)
    assert result.trip_costs.sum() / empty.trip_costs.sum() == pytest.approx(1.4, abs=0.05)
    assert result.total_cost == pytest.approx(result.trip_costs @ result.demand, rel=1e-4)
    with pytest.raises(byway.InputError, match="no amount of these trips"):
        byway.assign(model([("a", "b", 1, 1, 0, 4)]), [("a", "b")], slowdown=1.4)


def test_select_link_and_preload():
    result = byway.assign(two_roads(), [("a", "b", 1000), ("a", "b", 500), ("a", "a", 9)], 1e-12)
    assert result.flows == pytest.approx([1000, 500])
    assert result.through([1]).trips == pytest.approx([1000 / 3, 500 / 3, 0])
    assert result.through(1).flows == pytest.approx([0, 500])
    assert result.through([0, 1]).flows == pytest.approx(result.flows)
    assert result.to_dataframe().loc[0, "volume_over_capacity"] == pytest.approx(1)
    loaded = byway.assign(two_roads(), [("a", "b", 1500)], 1e-12, preload=[400, 0])
    assert loaded.flows == pytest.approx([600, 900])
    area = 10 * (600 + 0.15 * 1000 / 5 * (1 - 0.4**5))
    assert loaded.objective == pytest.approx(area + 11.5 * 900)


def test_demand_with_no_route_is_counted_and_named():
    with pytest.warns(byway.BywayWarning, match="a demand of 7 has no route.*b to a"):
        result = byway.assign(two_roads(), [("a", "b", 1), ("b", "a", 7)])
    assert (result.unassigned, result.trip_costs[1]) == (7, math.inf)


def test_a_run_that_does_not_converge_says_its_gap(town):
    with pytest.warns(byway.BywayWarning, match=r"did not converge.*the gap is \d"):
        result = byway.assign(*town, gap=1e-12, max_iterations=2)
    assert (result.converged, result.iterations) == (False, 2)
    assert 1e-12 < result.gap < 1


def test_progress_rises_to_the_gap_and_ctrl_c_stops_it(town):
    reports = []
    byway.assign(*town, gap=1e-5, progress=lambda *report: reports.append(report))
    assert reports[0] < reports[-1] == (500, 500)
    with pytest.raises(KeyboardInterrupt):
        byway.assign(*town, progress=lambda *_: signal.raise_signal(signal.SIGINT))


@pytest.mark.parametrize(
    ("graph", "trip", "options", "message"),
    [
        (byway.Graph.from_edges([("a", "b")]), 1, {}, "this network has none"),
        (model([("a", "b", 1, 5, 1, 1), ("b", "a", 1, 0, 1, 1)]), 1, {}, "edge 1, b → a, has 0"),
        (model([("a", "b", 1, 5, 1, 1), ("b", "a", 1, None, 1, 1)]), 1, {}, "edge 1.*has none"),
        (model([("a", "b", 1, 5, -1, 1)]), 1, {}, "edge 0.*'b' must be"),
        (model([("a", "b", -1, 5, 1, 1)]), 1, {}, "weights from 0 up"),
        (two_roads(), -1, {}, "trip 0"),
        (two_roads(), 1, {"gap": 0}, "gap must be"),
        (two_roads(), 1, {"toll_factor": 1}, "needs a column 'toll'"),
        (two_roads(), 1, {"preload": [1]}, "2 numbers"),
        (two_roads(), 1, {"preload": [1, -1]}, "edge 1"),
    ],
)
def test_bad_input_names_its_cause(graph, trip, options, message):
    with pytest.raises(byway.InputError, match=message):
        byway.assign(graph, [("a", "b", trip)], **options)


def test_no_trips_and_huge_demand_give_ordinary_answers():
    assert byway.assign(braess(), []).flows.tolist() == [0] * 5
    steep = model([("a", "b", 1, 1, 1, 40), ("a", "b", 2, 1, 1, 40)])
    assert byway.assign(steep, [("a", "b", 1e90)]).flows.sum() == pytest.approx(1e90)
