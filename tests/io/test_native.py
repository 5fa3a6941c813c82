import datetime
import json
import math
import zlib
from pathlib import Path

import numpy as np
import pytest

import byway
from byway.graph.arrays import Metadata
from byway.graph.columns import Ragged, StringLists
from byway.graph.graph import core_of, graph_of
from byway.graph.map_attributes import BRIDGE, Landmarks, RoadAttributes, Scenery
from byway.graph.turns.turn_table import TurnTable
from byway.io.native import MAGIC, PREAMBLE
from tests.io.graphs import described

FIXTURE = Path(__file__).parent / "fixtures" / "version-1.byway"
SECOND = FIXTURE.with_name("version-2.byway")


def sample():
    """Return the graph that the first fixture was saved from. Neither may ever change."""
    spots = [(7.42, 43.73), (7.43, 43.74), (7.44, 43.73)]
    graph = byway.Graph.from_arrays([0, 1, 2], [1, 2, 0], [1.5, 2, 4], coordinates=spots)
    graph.add_node("São João", (7.41, 43.72))
    graph.add_edge(0, "São João", 0, {"cafe", "park"}, name="Quay", bends=[(7.415, 43.726)])
    graph.add_edge("gone", ("pier", 2), 9)
    graph.add_edge(("pier", 2), 2, -1)
    graph.remove_node("gone")
    graph.close(2)
    attributes = core_of(graph).attributes
    attributes.node_names = StringLists.from_rows([["Harbour"]])
    attributes.edge_data = {"lanes": np.array([1, 2, 2]), "ref": np.array(["A1", None], object)}
    attributes.node_data = {"height": np.array([0.5, 12.0])}
    attributes.node_order = np.array([2, 0, 1], np.int32)
    core_of(graph).metadata = Metadata("csv", "minutes", "© the harbour", ["a note"])
    return graph


def second_sample():
    """Return the graph that the later fixtures were saved from. None may ever change."""
    arrays = core_of(sample()).copied_arrays()
    arrays.turns = TurnTable.of([0, 1], [1, 2], [3, math.inf], [(2, 0, 1)], [False, False, True])
    attributes = arrays.attributes
    attributes.arrival_order, attributes.geometry.crs = np.array([1, 0], np.int32), "EPSG:2154"
    words = [
        StringLists.from_rows([[], [text]]) for text in ("primary", "A 1", "Nice", "Pont", "7")
    ]
    attributes.roads = RoadAttributes(*words[:3], np.array([0, BRIDGE], np.uint8), words[3])
    attributes.landmarks = Landmarks(np.array([(7.4, 43.7), (7.5, 43.8)]), *words)
    shore = Ragged.from_lengths(np.array([(7.4, 43.7), (7.5, 43.7)]), [2])
    attributes.scenery = Scenery(StringLists.from_rows([["coast"]]), shore)
    graph = graph_of(arrays)
    graph.set_turn(0, 1, 0)
    graph.set_turn(2, 3, 1.5)
    return graph


def unsealed(whole):
    """Return the header and the arrays of a file."""
    end = PREAMBLE.size + PREAMBLE.unpack_from(whole)[3]
    return json.loads(whole[PREAMBLE.size : end]), bytearray(whole[end:])


def sealed(header, arrays, version):
    """Return a file with a right checksum."""
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    body = text + arrays
    return PREAMBLE.pack(MAGIC, version, zlib.crc32(body), len(text), len(arrays)) + body


def plain(value):
    """Return columns as nested lists, which can be compared."""
    if isinstance(value, StringLists):
        return [value.row(row) for row in range(value.codes.row_count)]
    if isinstance(value, Ragged):
        return [value.row(row).tolist() for row in range(value.row_count)]
    return (
        value.tolist() if isinstance(value, np.ndarray) else list(map(plain, vars(value).values()))
    )


@pytest.mark.parametrize("version", [2, 3, 4, None])
def test_turns_roads_and_places_are_kept(tmp_path, version):
    graph = second_sample()
    byway.write(graph, tmp_path / "g.byway")
    again = byway.read(
        FIXTURE.with_name(f"version-{version}.byway") if version else tmp_path / "g.byway"
    )
    assert list(again.edges()) == list(graph.edges())
    assert [again.turn_cost(*turn) for turn in [(0, 1), (1, 2), (2, 3)]] == [0, math.inf, 1.5]
    turns, kept = core_of(again).turns, core_of(again).attributes
    assert (plain(turns.sequences), plain(turns.local)) == ([[2, 0, 1]], [False, False, True])
    assert kept.geometry.crs == "EPSG:2154"
    for name in ("roads", "landmarks", "scenery", "arrival_order"):
        assert plain(getattr(kept, name)) == plain(getattr(core_of(graph).attributes, name))


@pytest.mark.parametrize("saved_now", [False, True])
def test_everything_is_kept(tmp_path, saved_now):
    graph = sample()
    byway.write(graph, tmp_path / "g.byway")
    again = byway.read(tmp_path / "g.byway" if saved_now else FIXTURE)
    assert described(again) == described(graph)
    assert again.nodes == [0, 1, 2, "São João", ("pier", 2)]
    assert [edge.id for edge in again.edges()] == [0, 1, 2, 3, 5]
    assert core_of(again).metadata == Metadata(
        "byway", "minutes", "© the harbour", ["first read as csv", "a note"]
    )
    attributes = core_of(again).attributes
    assert attributes.node_order.tolist() == [2, 0, 1]
    assert attributes.edge_data["lanes"].tolist() == [1, 2, 2]
    assert attributes.edge_data["ref"].tolist() == ["A1", None]
    assert attributes.node_data["height"].tolist() == [0.5, 12.0]
    assert again.edge(2).weight == math.inf
    again.reopen(2)
    assert again.edge(2).weight == 4
    again.add_node(0, (7.0, 43.0))
    assert again.add_edge("gone", 1, 1, {"new"}, name="New", bends=[(7.1, 43.1)]) == 6


@pytest.mark.parametrize(
    "labels",
    [
        [],
        [1, "1", 1.5, b"1", (1,), ((1, "a"), None), frozenset({1, (2,)}), 2**70, -math.inf, False],
        [datetime.date(2020, 1, 2), datetime.datetime(2020, 1, 2, 3), datetime.time(8), "", ()],
    ],
)
def test_labels_keep_their_types(tmp_path, labels):
    byway.write(byway.Graph.from_edges([], nodes=labels), tmp_path / "g.byway")
    assert repr(list(byway.read(tmp_path / "g.byway").nodes)) == repr(labels)


def test_another_kind_of_label_is_refused_and_another_kind_of_value_becomes_text(tmp_path):
    with pytest.raises(byway.InputError, match="holds a complex cannot be saved; use numbers"):
        byway.write(byway.Graph.from_edges([((1, 2j), 2)]), tmp_path / "g.byway")
    graph = byway.Graph.from_edges([(np.int64(1), np.str_("a"))])
    core_of(graph).attributes.edge_data["flow"] = np.array([2j])
    with pytest.warns(byway.BywayWarning, match="'flow' holds a complex"):
        byway.write(graph, tmp_path / "g.byway")
    again = byway.read(tmp_path / "g.byway")
    assert (again.nodes, core_of(again).attributes.edge_data["flow"].tolist()) == ([1, "a"], ["2j"])


def test_every_cut_and_every_changed_byte_is_noticed(tmp_path):
    byway.write(second_sample(), path := tmp_path / "g.byway")
    whole = path.read_bytes()
    for at in [*range(1, 40), *range(40, len(whole), 17)]:
        path.write_bytes(whole[:at])
        with pytest.raises(byway.InputError, match="cut short"):
            byway.read(path)
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :])
        with pytest.raises(byway.InputError, match=r"damaged|cut short|version|not a \.byway"):
            byway.read(path)


def as_version(version, whole):
    """Give the second fixture the facts of a newer file, and the number of an older version."""
    about = unsealed(whole)[0]["about"]
    header, arrays = unsealed(SECOND.read_bytes())
    return sealed({**header, "about": about}, arrays, version)


@pytest.mark.parametrize("version", [2, 3, 4])
@pytest.mark.parametrize(
    ("profile", "mode", "edition"), [("foot-v2", "walking", 2), ("car-v1", "driving", 1)]
)
def test_a_saved_map_remembers_its_profile(tmp_path, version, profile, mode, edition):
    harbour = FIXTURE.parents[2] / "server/fixtures/harbour.osm"
    byway.write(byway.read(harbour, profile=profile, turns=False), path := tmp_path / "g.byway")
    if version < 4:
        path.write_bytes(as_version(version, path.read_bytes()))
    facts = core_of(byway.read(path)).metadata
    assert (facts.profile, facts.mode, facts.osm_edition) == (profile, mode, edition)


def test_a_newer_file_asks_for_a_newer_byway(tmp_path):
    (tmp_path / "g.byway").write_bytes(MAGIC + b"\5" + FIXTURE.read_bytes()[9:])
    with pytest.raises(byway.InputError, match=r"version 5.*pip install --upgrade byway"):
        byway.read(tmp_path / "g.byway")


def forged(place, value):
    """Change one index entry or first array item of the fixture, and keep the checksum right."""
    index, arrays = unsealed(SECOND.read_bytes())
    *path, last = place.split(".")
    entry = index
    for key in path:
        entry = entry[key]
    if last.isdigit():
        np.frombuffer(arrays, entry["dtype"], entry["count"], entry["offset"])[int(last)] = value
    else:
        entry[last] = value
    return sealed(index, arrays, 2)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("sources.0", 6, "names node 6"),
        ("targets.0", -1, "names node -1"),
        ("targets.count", 2, "every edge needs"),
        ("weights.0", math.nan, "must be a number"),
        ("states.0", 3, "neither open"),
        ("states.4", 0, "ends at a removed node"),
        ("tags.values.0", 2, "out of range"),
        ("tags.first.1", 2, "do not follow"),
        ("bends.first.4", 5, "do not follow"),
        ("positions.0", 181, "longitude"),
        ("node_order.0", 0, "not a permutation"),
        ("labels.removed.0", 6, "out of range"),
        ("labels.others", [1, "a", "b"], "same label"),
        ("labels.others", [{"list": []}], "hashable"),
        ("labels.others", [{"pickle": "cos"}], "unknown"),
        ("labels.range", [0, 10**12], "more than the limit"),
        ("sources.count", 10**12, "outside"),
        ("sources.dtype", "|O", "not of type"),
        ("edge_data.lanes.dtype", "|O", "type is unknown"),
        ("directed", "no", "a str stands"),
        ("directed", False, "need a directed graph"),
        ("turns.befores.0", 6, "out of range"),
        ("turns.afters.0", 0, "do not meet"),
        ("turns.afters.count", 1, "lacks an edge"),
        ("turns.costs.0", math.nan, "not above 0"),
        ("turns.sequences.values.1", 1, "do not meet"),
        ("turns.local.0", 2, "out of range"),
        ("arrival_order.0", 0, "not a permutation"),
        ("arrival_order.0", 2**31 - 1, "not a permutation"),
        ("crs", 4326, "stands where"),
        ("roads.flags.count", 7, "more rows"),
        ("landmarks.positions.0", math.nan, "no position"),
        ("landmarks.positions.count", 2, "more rows"),
        ("scenery.shapes.values.0", math.nan, "lacks its kind or its points"),
    ],
)
def test_a_forged_file_does_not_reach_a_kernel(tmp_path, place, value, message):
    (tmp_path / "g.byway").write_bytes(forged(place, value))
    with pytest.raises(byway.InputError, match=message):
        byway.read(tmp_path / "g.byway")
