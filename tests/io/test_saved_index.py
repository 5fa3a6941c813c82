"""A `.byway` file with its index: the same answers, edits, sharing, damage and forgery."""

import math
import os
import pickle
import subprocess
import sys
import warnings
from collections import Counter
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings

import byway
from byway.graph.graph import core_of
from byway.graph.snapping import spatial_index
from byway.graph.turns.turn_table import TurnTable
from byway.index import updater
from byway.io import native
from byway.io.generators.town import town
from byway.planning.snapshot import snapshot
from tests.index.test_router import check_from, edit_at_random
from tests.io.test_native import FIXTURE, sealed, unsealed
from tests.support import AWKWARD, FLOATS, WHOLE, assert_seen, features, random_graph, randoms

pytestmark = pytest.mark.filterwarnings("ignore::byway.BywayWarning")


@pytest.fixture(params=["mapped", "read whole"])
def opening(request, monkeypatch):
    if request.param == "mapped":
        monkeypatch.setattr(native, "MIN_MAPPED_BYTES", 0)


@pytest.fixture
def mapped(monkeypatch):
    monkeypatch.setattr(native, "MIN_MAPPED_BYTES", 0)


@pytest.fixture
def built(monkeypatch):
    """Lists the stages that are worked out, where a saved index should spare them."""
    stages = []

    def watch(module, name):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: stages.append(name) or real(*given))

    watch(updater, "skeleton")
    watch(updater, "_customize")
    watch(spatial_index, "ways_of_edges")
    watch(spatial_index.EdgeIndex, "_build")
    return stages


def town_with_turns(size=300):
    """It has turn costs, banned turns, a banned sequence and roads for local traffic only."""
    random, graph = Random(1), town(size=size)
    core, turns = core_of(graph), []
    for edge in graph.edges():
        onward = core.store.arcs(core.labels.slot(edge.target))
        turns += [
            (edge.id, after, random.choice((0, 2, 5, 5, 9, math.inf))) for _, after, _ in onward
        ]
    first, second, _ = turns[0]
    third = next(after for before, after, _ in turns if before == second)
    local = [random.random() < 0.02 for _ in range(graph.edge_count)]
    core.turns = TurnTable.of(*zip(*turns, strict=True), [(first, second, third)], local)
    return graph.copy()


def trips_in(graph, count=25):
    random = Random(2)
    spots = [graph.position(node) for node in random.choices(graph.nodes, k=2 * count)]
    points = [byway.Point(lat + 1e-4, lon + 5e-5) for lon, lat in spots]
    return list(zip(points[::2], points[1::2], strict=True))


def assert_agrees_with_search(graph, trips, router=None):
    router, routed = router or byway.Router(graph), 0
    for trip in trips:
        expected = math.inf
        with suppress(byway.NoRouteError):
            plain, route = byway.shortest_path(graph, *trip), router.route(*trip)
            expected = plain.cost
            assert (route.cost, route.start, route.end) == (
                pytest.approx(expected),
                plain.start,
                plain.end,
            )
            routed += 1
        assert router.distance(*trip) == pytest.approx(expected)
    assert routed > len(trips) / 2


def answers(graph, trips):
    router, found = byway.Router(graph), []
    for trip in trips:
        with suppress(byway.NoRouteError):
            found += [(route, route.steps) for route in router.alternatives(*trip)]
    return found, router.matrix(*zip(*trips, strict=True)).tolist()


@pytest.fixture
def saved(tmp_path):
    byway.write(town_with_turns(), tmp_path / "town.byway", index=True)
    return tmp_path / "town.byway"


def test_a_saved_index_gives_the_same_answers_and_nothing_is_built(opening, saved, built):
    graph = byway.read(saved)
    trips = trips_in(graph)
    found = answers(graph, trips)
    assert not built
    assert len(found[0]) > len(trips)
    assert found == answers(town_with_turns(), trips)
    assert set(built) == {"skeleton", "_customize", "ways_of_edges", "_build"}


def test_the_fixture_keeps_its_answers(built):
    graph = byway.read(FIXTURE.with_name("version-4-indexed.byway"))
    assert_agrees_with_search(graph, trips_in(graph))
    assert not built


def test_edits_before_and_after_saving_match_networkx(mapped, tmp_path):
    seen, path = Counter(), tmp_path / "g.byway"

    @settings(max_examples=80)
    @given(randoms)
    def check(random):
        weights = random.choice((WHOLE, FLOATS))
        graph = random_graph(random, 14, 34, weights)
        seen.update(features(graph))
        byway.write(graph, path, index=True)
        whole, graph = path.read_bytes(), byway.read(path)
        router = byway.Router(graph) if random.random() < 0.5 else None
        for _ in range(3):
            seen[edit_at_random(random, graph, weights)] += 1
            for each in (graph.copy(), pickle.loads(pickle.dumps(graph))):
                assert core_of(each).saved_store is not None
                check_from(each, byway.Router(each), random.choice(each.nodes))
            router = router or byway.Router(graph)
            check_from(graph, router, random.choice(graph.nodes))
        assert path.read_bytes() == whole
        byway.write(graph, path)
        again = byway.read(path)
        assert core_of(again).saved_store is not None
        check_from(again, byway.Router(again), random.choice(again.nodes))

    check()
    assert_seen(seen, *AWKWARD, "new edge", "new node", "remove node", "close", "remove", "weight")


def edit_the_town(graph, step):
    random = Random(step)
    edge, other = (graph.edge(random.randrange(100 * step, 100 * step + 100)) for _ in range(2))
    if step == 0:
        graph.set_weights(random.sample(range(graph.edge_count), 10), math.inf)
    elif step == 1:
        for _, after, _ in core_of(graph).store.arcs(core_of(graph).labels.slot(edge.target)):
            graph.set_turn(edge.id, after, 0 if graph.turn_cost(edge.id, after) else math.inf)
    elif step == 2:
        graph.add_edge(edge.source, other.target, 1, {"new"}, name="New Road")
    elif step == 3:
        graph.remove_edge(edge.id)
    else:
        lon, lat = graph.position(edge.source)
        graph.add_node(edge.source, (lon + 2e-4, lat))


def test_edits_with_turns_reach_copies_and_files_but_no_other_reader(opening, saved, tmp_path):
    whole, graph, plain = saved.read_bytes(), byway.read(saved), town_with_turns()
    bystander, trips = byway.read(saved), trips_in(plain, 12)
    before = answers(bystander, trips)
    for step in range(5):
        edit_the_town(graph, step)
        edit_the_town(plain, step)
        byway.write(graph, tmp_path / "edited.byway")
        expected = byway.Router(plain.copy()).matrix(*zip(*trips, strict=True))
        for each in (graph, graph.copy(), byway.read(tmp_path / "edited.byway")):
            assert core_of(each).saved_store is not None
            np.testing.assert_allclose(
                byway.Router(each).matrix(*zip(*trips, strict=True)), expected
            )
    assert_agrees_with_search(graph, trips)
    assert answers(bystander, trips) == answers(byway.read(saved), trips) == before
    assert saved.read_bytes() == whole


def test_one_router_snaps_by_the_graph_as_it_is_now(saved):
    graph = byway.read(saved)
    router, trips = byway.Router(graph), trips_in(graph, 12)
    for edit in ("none", "close", "remove", "move", "add"):
        start = router.route(*trips[0]).start
        edge, (lon, lat) = graph.edge(start.edge), trips[0][0].position
        if edit == "move":
            graph.add_node(edge.source, (lon + 1e-5, lat))
        elif edit == "add":
            graph.add_edge(edge.source, edge.target, 1, bends=[(lon, lat)])
        elif edit != "none":
            for twin in (edge.id, *graph.edges_between(edge.target, edge.source)):
                (graph.close if edit == "close" else graph.remove_edge)(twin)
        assert (router.route(*trips[0]).start == start) == (edit == "none")
        assert_agrees_with_search(graph, trips, router)


@pytest.mark.parametrize("options", [{"turns": False}, {"weight": False}])
def test_reading_options_and_other_costs_are_not_answered_from_the_saved_weights(saved, options):
    graph = byway.read(saved, **options)
    assert_agrees_with_search(graph, trips_in(graph))
    shortest = byway.read(saved).with_costs(by="distance")
    assert_agrees_with_search(shortest, trips_in(graph))
    byway.write(shortest, saved, index=True)
    assert_agrees_with_search(byway.read(saved), trips_in(graph))


def test_the_index_is_saved_if_there_has_been_a_router(tmp_path):
    def keeps_index(graph, **options):
        byway.write(graph, tmp_path / "g.byway", **options)
        return "indexes" in unsealed((tmp_path / "g.byway").read_bytes())[0]

    graph = town(size=100)
    assert not keeps_index(graph)
    byway.Router(graph)
    assert keeps_index(graph)
    assert not keeps_index(graph, index=False)
    with pytest.raises(byway.InputError, match=r"only a \.byway file can keep an index"):
        byway.write(graph, tmp_path / "g.csv", index=True)
    graph.set_weight(0, -1)
    assert not keeps_index(graph)
    with pytest.raises(byway.InputError, match="an index needs weights from 0 up"):
        keeps_index(graph, index=True)


def test_a_compressed_file_keeps_its_index(tmp_path, mapped, built):
    byway.write(town_with_turns(), tmp_path / "g.byway.gz", index=True)
    built.clear()
    graph = byway.read(tmp_path / "g.byway.gz")
    assert_agrees_with_search(graph, trips_in(graph))
    assert not built


def test_an_index_of_another_layout_is_built_anew(saved, built):
    header, arrays = unsealed(saved.read_bytes())
    header["indexes"] = {"layout": 0}
    saved.write_bytes(sealed(header, arrays, 4))
    graph = byway.read(saved)
    assert_agrees_with_search(graph, trips_in(graph))
    assert "skeleton" in built


IN_A_WORKER = """
import pickle, sys, byway
from byway.io import native
native.MIN_MAPPED_BYTES = 0
graph = pickle.load(sys.stdin.buffer)
print(byway.Router(graph).distance(3, 90), sys.argv[1] in open("/proc/self/maps").read())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_job_maps_the_file_in_another_process_if_that_has_it(mapped, saved):
    def in_a_worker():
        command = [sys.executable, "-c", IN_A_WORKER, str(saved)]
        cost, is_mapped = subprocess.check_output(command, input=job).split()
        return float(cost), is_mapped == b"True"

    graph = byway.read(saved)
    ends = graph.nodes[3], graph.nodes[90]
    graph.set_weight(byway.shortest_path(graph, *ends).edges[1], 1000)
    job, cost = pickle.dumps(snapshot(graph)), pytest.approx(byway.shortest_path(graph, *ends).cost)
    assert in_a_worker() == (cost, True)
    byway.write(town(size=100), saved, index=True)
    assert in_a_worker() == (cost, False)


def test_a_mapped_file_may_be_replaced_but_not_written_over(mapped, saved):
    graph = byway.read(saved)
    byway.write(town_with_turns(100), saved, index=True)
    assert_agrees_with_search(graph, trips_in(graph))

    graph = byway.read(saved)
    router, trip = byway.Router(graph), trips_in(graph)[0]
    os.truncate(saved, 100)
    for use in (lambda: router.route(*trip), lambda: graph.close(0), graph.copy):
        with pytest.raises(byway.InputError, match="was written to while it was in use"):
            use()


def test_damage_to_any_array_is_noticed_on_opening(opening, saved):
    whole = saved.read_bytes()
    for at in range(len(whole) - 1, 40, -len(whole) // 40):
        saved.write_bytes(whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :])
        with pytest.raises(byway.InputError, match="checksum fails"):
            byway.read(saved)
        saved.write_bytes(whole[:at])
        with pytest.raises(byway.InputError, match="cut short"):
            byway.read(saved)


def forge(random, header, arrays):
    """Change the length of one array of the index, or a few of its numbers. Return its name."""
    part = random.choice(["edges", "turns", "spatial", "router", "router"])
    name, entry = random.choice(list(header["indexes"]["parts"][part].items()))
    if random.random() < 0.1:
        entry["count"] = max(entry["count"] - random.choice((1, 4, 8, 16, 10**6)), 0)
        return part
    dtype = np.dtype("<f8" if name == "weights" else random.choice(("<i2", "<i4")))
    items = np.frombuffer(arrays, dtype, entry["count"] // dtype.itemsize, entry["offset"])
    for at in random.choices(range(len(items)), k=random.choice((1, 1, 3, 200))):
        extremes = (
            (0, math.inf, math.nan, -1) if name == "weights" else (0, -1, np.iinfo(dtype).max)
        )
        items[at] = random.choice(
            (
                random.choice(extremes),
                random.choice(items),
                items[at] ^ 1 if dtype.kind == "i" else items[at] / 2,
            )
        )
    return part


def use_in_every_way(graph, trips):
    router = byway.Router(graph)
    for edge in (None, 5, 40):
        if edge:
            graph.close(edge)
        router.matrix(*zip(*trips, strict=True))
        for trip in trips:
            with suppress(byway.NoRouteError):
                assert router.route(*trip).steps
                assert router.alternatives(*trip)[0].steps
    byway.travel_matrix(graph, [source for source, _ in trips])
    router.matrix(graph.nodes[:2])


def test_a_forged_index_gives_an_error_or_an_answer_and_never_a_crash(tmp_path):
    byway.write(graph := town_with_turns(100), path := tmp_path / "g.byway", index=True)
    whole, trips, seen = path.read_bytes(), trips_in(graph, 4), Counter()
    for seed in range(int(os.environ.get("BYWAY_FORGERIES", 400))):
        header, arrays = unsealed(whole)
        part = forge(Random(seed), header, arrays)
        path.write_bytes(sealed(header, arrays, 4))
        try:
            with warnings.catch_warnings(action="ignore"):
                use_in_every_way(byway.read(path), trips)
        except byway.InputError as error:
            seen[f"{part} refused"] += "the saved index is not valid" in str(error)
            seen["broken route"] += "a route breaks off" in str(error)
        else:
            seen["answered"] += 1
    parts = "edges refused", "turns refused", "spatial refused", "router refused"
    assert_seen(seen, *parts, "answered")
    assert_seen(seen, "broken route", at_least=1)
