import math
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import byway
from tests.planning.brute import add_turns, costs_of
from tests.support import (
    AWKWARD,
    FLOATS,
    WHOLE,
    assert_seen,
    features,
    random_graph,
    randoms,
)


def test_impact_is_what_closing_each_edge_in_turn_does():
    seen = Counter()

    @settings(max_examples=120)
    @given(randoms)
    def check(random):
        graph = random_graph(random, 9, 24, random.choice((WHOLE, FLOATS)), random.random() < 0.75)
        if graph.node_count > 2 and random.random() < 0.2:
            graph.remove_node(1)
        if random.random() < 0.3:
            add_turns(random, graph)
        trips = [
            (*random.choices(graph.nodes, k=2), random.choice((1, 2.5, 40))) for _ in range(25)
        ]
        demand, today = np.array([trip[2] for trip in trips]), np.array(costs_of(graph, trips))
        served = today < math.inf

        impact = byway.closure_impact(graph, trips)
        assert sorted(impact.edges) == [edge.id for edge in graph.edges()]
        assert list(impact) == sorted(
            impact, key=lambda e: (-e.demand_cut_off, -e.extra_cost, e.edge)
        )
        assert impact.unreachable == (~served).sum()
        assert impact.total_cost == pytest.approx(today[served] @ demand[served])
        carried = sum(row.flow * graph.edge(row.edge).weight for row in impact if row.flow)
        assert graph.has_turns or carried == pytest.approx(impact.total_cost)
        for row in impact:
            with graph.scenario():
                graph.close(row.edge)
                without = np.array(costs_of(graph, trips))
            left = without < math.inf
            extra = (without[left] - today[left]) @ demand[left]
            assert row.extra_cost == pytest.approx(extra, rel=1e-9, abs=1e-11 * impact.total_cost)
            assert row.trips_cut_off == (served & ~left).sum()
            assert row.demand_cut_off == demand[served & ~left].sum()
            seen.update(["both"] * bool(extra and row.trips_cut_off))
            seen.update(["tie"] * bool(row.flow and not extra and not row.trips_cut_off))
        seen.update(["turns"] * graph.has_turns)
        seen.update(features(graph) + ["unreachable"] * bool(impact.unreachable))

    check()
    assert_seen(seen, *AWKWARD, "both", "tie", "unreachable", "turns")


@pytest.fixture
def square():
    """One way round a unit square, with a slow road back along its first side."""
    spots = {"a": (0, 0), "b": (1, 0), "c": (1, 1), "d": (0, 1)}
    edges = [("a", "b", 4), ("b", "c", 1), ("c", "d", 1), ("d", "a", 1), ("b", "d", 5)]
    return byway.Graph.from_edges(edges, coordinates=spots, planar=True)


def test_points_count_the_edge_that_they_lie_on_once(square):
    trip = byway.Point(x=0.75, y=0), byway.Point(x=0.25, y=0)
    impact = byway.closure_impact(square, [(*trip, 2), (*trip[::-1], 1)])
    assert impact.total_cost == 2 * 5 + 2
    assert impact[:] == [
        (0, 0, 2, 3, 3),
        (3, 0, 1, 2, 2),
        (1, 6, 0, 0, 2),
        (2, 6, 0, 0, 2),
        (4, 0, 0, 0, 0),
    ]


def test_trips_come_in_many_forms(square, tmp_path):
    trips = [("a", "d", 3), ("b", "a", 2), ("c", "b", 0)]
    expected = list(byway.closure_impact(square, trips))
    assert expected[0] == (0, 0, 1, 3, 3)
    frame = pd.DataFrame(trips, columns=["Origin", "Destination", "Trips"])
    frame.to_parquet(tmp_path / "trips.parquet")
    (tmp_path / "plain.txt").write_text("a d 3\nb a 2\n")
    (tmp_path / "points.csv").write_text("from_x,from_y,to_x,to_y,demand\n0,0,0,1,3\n1,0,0,0,2\n")
    files = [tmp_path / name for name in ("trips.parquet", "plain.txt", "points.csv")]
    for form in (iter(trips), {("a", "d"): 3, ("b", "a"): 2}, frame, *files, str(files[0])):
        assert list(byway.closure_impact(square, form)) == expected


def test_a_column_that_may_be_the_demand_is_not_passed_over_in_silence(square):
    frame = pd.DataFrame({"origin": ["a"], "destination": ["b"], "lorries": [9]})
    with pytest.warns(byway.BywayWarning, match="'lorries', head that column 'demand'") as caught:
        assert byway.closure_impact(square, frame)[0].flow == 1
    assert caught[0].filename == __file__


def test_the_result_is_a_snapshot_that_makes_a_frame(square):
    reports = []
    impact = byway.closure_impact(square, [("b", "d")] * 2, progress=lambda *r: reports.append(r))
    square.remove_node("b")
    impact = pickle.loads(pickle.dumps(impact))
    assert impact.to_dataframe().iloc[0].to_dict() == {
        "edge": 1,
        "source": "b",
        "target": "c",
        "extra_cost": 6,
        "trips_cut_off": 0,
        "demand_cut_off": 0,
        "flow": 2,
    }
    assert repr(impact) == "<byway.ClosureImpact: of 5 edges, 0 cut trips off and 2 more add cost>"
    assert reports == [(1, 1)]


def test_no_trips_and_no_edges(square):
    assert byway.closure_impact(square, []).edges.tolist() == [0, 1, 2, 3, 4]
    assert byway.closure_impact(byway.Graph(), []).to_dataframe().shape == (0, 7)


@pytest.mark.parametrize(
    ("trips", "message"),
    [
        (None, "a list, a data frame or a file"),
        (("a", "b"), "trip 0 must be"),
        ([("a", "b"), ("a",)], "trip 1 must be"),
        ([("a", "b", -1)], "demand of trip 0 must be finite and from 0 up"),
        ([("a", "b", math.inf)], "must be finite"),
        ([("a", "b", "3")], "must be a number"),
        ([("a", "z")], "node 'z' is not in the graph"),
        ([("a", byway.Point(x=50, y=50))], "from the nearest edge"),
        (pd.DataFrame({"home": ["a"], "work": ["b"]}), "'origin' and 'destination'"),
        (pd.DataFrame({"from": ["a"], "to": ["b"], "demand": [-2]}), "column 'demand'.*not -2"),
        (pd.DataFrame({"o_x": [0], "o_y": [0], "d_x": [9], "d_y": [9]}), "row 0.*nearest edge"),
    ],
)
def test_bad_trips_are_named(square, trips, message):
    with pytest.raises(byway.BywayError, match=message):
        byway.closure_impact(square, trips)


def test_negative_weights_and_false_clients_are_refused(square):
    with pytest.raises(byway.InputError, match=r"dask\.distributed\.Client"):
        byway.closure_impact(square, [], client="127.0.0.1")
    square.set_weight(2, -1)
    with pytest.raises(byway.InputError, match="edge 2"):
        byway.closure_impact(square, [("a", "b")])


def test_a_far_point_may_be_skipped(square):
    trips = [("a", byway.Point(x=50, y=50)), ("b", "d", 2)]
    with pytest.warns(byway.BywayWarning, match=r"trip 0: Point\(x=50.0, y=50.0\)"):
        impact = byway.closure_impact(square, trips, unplaced="skip")
    assert (impact.unplaced, impact.unreachable, impact.total_cost) == (1, 0, 4)
