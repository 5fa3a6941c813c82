import numpy as np
import pytest
import shapely

import byway
from byway.io.town import town
from byway.present.maps import sketch
from tests.server.serving import close, edit, served, set_weight

EVERYTHING = "-1,-1,1,1"


@pytest.fixture(scope="module")
def in_town():
    with served(town()) as client:
        yield client


def edges(client, path, bbox, **options):
    found = client.get(f"/api/{path}", params={"bbox": bbox, **options}).raise_for_status().json()
    return [feature["properties"]["edge"] for feature in found["features"]]


def test_a_box_holds_the_edges_whose_own_box_meets_it(in_town):
    whole = in_town.get("/api/network", params={"bbox": "-180,-90,180,90"}).json()
    assert (len(whole["features"]), whole["more"]) == (town().edge_count, False)
    boxes = shapely.envelope([shapely.geometry.shape(one["geometry"]) for one in whole["features"]])
    expected = np.flatnonzero(shapely.intersects(boxes, shapely.box(-30.004, 44.998, -30, 45.003)))
    assert 10 < len(expected) < 500
    assert edges(in_town, "network", "-30.004,44.998,-30,45.003") == expected.tolist()
    assert in_town.get("/api/network", params={"bbox": "-180,-90,180,90", "limit": 5}).json()[
        "more"
    ]


def test_the_network_shows_edits(client):
    added = {"op": "add", "source": "b", "target": "c", "weight": 1}
    edit(client, close(0), set_weight(1, 3), set_weight(2, 2), {"op": "remove", "edge": 4}, added)
    assert edges(client, "network", EVERYTHING) == [0, 1, 2, 3, 5]
    assert edges(client, "network", EVERYTHING, changed=True) == [0, 1, 5]
    assert edges(client, "network", "0.0015,0.0002,0.002,0.001") == [1]
    assert edges(client, "network", "0.0015,0.0002,0.002,0.001", changed=True) == [1]


@pytest.mark.parametrize("bbox", ["1,2,3", "0,0,nan,1", "1,0,0,1", "a,b,c,d", "0,0,1e999,1"])
def test_a_bad_box_is_refused(client, bbox):
    assert (
        "west,south,east,north"
        in client.get("/api/network", params={"bbox": bbox}).json()["detail"]
    )


def test_a_road_is_both_its_directions_even_when_closed(client):
    edit(client, {"op": "add", "source": "b", "target": "a", "weight": 1}, close(0))
    assert edges(client, "road", "0.0003,0.0002,0.0009,0.0008") == [0, 5]
    assert edges(client, "road", "0,0.0008,0.0002,0.001") == []


def test_a_sketch_draws_each_street_once_where_it_lies(serve):
    positions = {0: (0, 0), 1: (4, 0), 2: (4, 2)}
    graph = byway.Graph.from_edges([(0, 1), (1, 0), (1, 2)], coordinates=positions, planar=True)
    graph.add_edge(0, 1, bends=[(2, 1)])
    found = serve(graph).get("/api/sketch", params={"bbox": "0,0,4,4"}).json()
    straight, bent, up = (
        [0, 1024, 1024, 1024],
        [0, 1024, 512, 768, 1024, 1024],
        [1024, 1024, 1024, 512],
    )
    assert sorted(found["lines"]) == [bent, straight, up]


def test_a_crowded_sketch_is_coarser_but_covers_the_same_ground(in_town, monkeypatch):
    def drawn():
        bbox = ",".join(map(str, in_town.get("/api/info").json()["bounds"]))
        lines = in_town.get("/api/sketch", params={"bbox": bbox}).json()["lines"]
        return shapely.MultiLineString([np.reshape(line, (-1, 2)) for line in lines])

    fine = drawn()
    monkeypatch.setattr(sketch, "MOST_LINES", 900)
    coarse = drawn()
    assert len(coarse.geoms) <= 900 < len(fine.geoms)
    assert shapely.hausdorff_distance(fine, coarse) < sketch.SIZE / 10


def test_places_are_found_by_part_of_a_name_or_by_position(in_town):
    def places(text):
        return in_town.get("/api/places", params={"text": text}).json()["places"]

    assert [(place["name"], place["exact"]) for place in places("hospital")[:1]] == [
        ("Hospital", True)
    ]
    street = places("óld bri")[0]
    assert (street["name"], street["exact"]) == ("Old Bridge", False)
    assert places(street["place"])[0]["position"] == pytest.approx(street["position"])
    assert in_town.get("/api/places", params={"text": "zzz"}).json()["error"] == "unknown_node"


def test_a_layout_is_drawn_but_gives_routes_no_length(serve):
    client = serve(byway.Graph.from_edges([("a", "b"), ("b", "c")]))
    edit(client, {"op": "add", "source": "c", "target": "a", "weight": 1})
    assert client.get("/api/info").json()["coordinates"] == "layout"
    assert edges(client, "network", "-9,-9,9,9") == [0, 1, 2]
    route = client.post("/api/routes", json={"source": "a", "target": "c"}).json()["routes"][0]
    assert route.get("length") is None


@pytest.mark.parametrize("count", [0, 30_000])
def test_a_network_that_cannot_be_drawn_is_still_served(serve, count):
    client = serve(byway.Graph.from_arrays([], [], node_count=count))
    assert client.get("/api/info").json()["coordinates"] == "none"
    assert (
        "no coordinates" in client.get("/api/sketch", params={"bbox": EVERYTHING}).json()["detail"]
    )
