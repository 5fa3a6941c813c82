import math
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings

import byway
from byway.planning._raster import distances, outlines
from tests.support import assert_seen, oracle_distances, randoms


def town(random, directed):
    """A 6 × 6 lattice, 100 apart, with streets missing, closed, one-way or free."""
    spots = {n: (n % 6 * 100, n // 6 * 100) for n in range(36)}
    pairs = [(n, m) for n in spots for m in spots if math.dist(spots[n], spots[m]) == 100]
    edges = [
        (n, m, random.choice((0, 1, 1, 2, 3, 5, math.inf)))
        for n, m in pairs
        if (directed or n < m) and random.random() < 0.8
    ]
    return byway.Graph.from_edges(edges, directed, spots, coordinates=spots, planar=True), spots


def test_an_area_holds_just_the_spots_of_road_that_are_within_its_limit():
    seen = Counter()

    @settings(max_examples=40)
    @given(randoms)
    def check(random):
        directed, reverse = random.random() < 0.6, random.random() < 0.5
        (graph, spots), source = town(random, directed), random.randrange(36)
        limits = [2.5, 4.4, 7.7]
        cutoff = random.choice((None, 7.7))
        tree = byway.shortest_path_tree(graph, source, reverse=reverse, cutoff=cutoff)
        areas = byway.isochrones(tree, limits)
        assert all(area.is_valid for area in areas)
        assert all(inner.is_empty or outer.covers(inner) for inner, outer in pairwise(areas))

        known, cost_at = oracle_distances(graph, source, reverse), {}
        for edge in graph.edges():
            ends = edge.source, edge.target
            for a, b in [ends[::-1] if reverse else ends] if directed else [ends, ends[::-1]]:
                for step in range(1, 20):
                    spot = tuple(np.add(spots[a], np.subtract(spots[b], spots[a]) * step // 20))
                    cost = known[a] + edge.weight * step / 20
                    cost_at[spot] = min(cost, cost_at.get(spot, math.inf))
        points, costs = np.array(list(cost_at), float), np.array(list(cost_at.values()))
        apart = np.hypot(*(points[:, None] - points).T)
        for area, limit in zip(areas, limits, strict=True):
            within = costs <= limit
            clear = ~((apart < 16) & (within[:, None] != within)).any(axis=1)
            assert (shapely.contains_xy(area, *points.T) == within)[clear].all()
            seen["hole"] += any(part.interiors for part in area.geoms)
        seen.update(["reverse"] * reverse + ["undirected"] * (not directed))

    check()
    assert_seen(seen, "hole", "reverse", "undirected")


def banks():
    """Two streets 60 m apart across a river, and a bridge at their far ends."""
    spots = {"a": (0, 0), "b": (0.01, 0), "c": (0.01, 0.00054), "d": (0, 0.00054)}
    edges = [("a", "b", 100), ("b", "c", 10), ("c", "d", 100)]
    return byway.Graph.from_edges(edges, False, coordinates=spots)


def test_an_area_ends_part_way_along_an_edge_and_short_of_the_far_bank():
    far, near = byway.isochrones(byway.shortest_path_tree(banks(), "a"), [80, 30])
    assert (near.bounds[2], far.bounds[2]) == pytest.approx((0.003, 0.008), abs=2e-4)
    assert shapely.contains_xy(far, 0.002, [0, 0.0002, 0.0004, 0.00054]).tolist() == [1, 1, 0, 0]


def test_an_area_stops_at_water_that_the_map_holds():
    from byway.graph.graph import core_of

    graph = byway.read("demo")
    scenery = core_of(graph).attributes.scenery
    row = next(n for n in range(scenery.shapes.row_count) if scenery.kinds.word(n) == "water")
    river = shapely.Polygon(scenery.shapes.row(row))
    (area,) = byway.isochrones(byway.shortest_path_tree(graph, graph.nodes[0]), [math.inf])
    assert area.intersection(river).area < 0.1 * area.convex_hull.intersection(river).area


def test_grids_against_brute_force():
    random = np.random.default_rng(0)
    segments = random.uniform(-3, 33, (12, 1, 2)) + random.uniform(-3, 3, (12, 2, 2))
    segments = segments.clip(0, (29, 19))
    cells = shapely.points(*np.meshgrid(range(30), range(20)))
    exact = shapely.distance(cells, shapely.multilinestrings(segments))
    assert np.abs(distances(segments.reshape(-1, 4), 20, 30) - exact).max() < 0.3

    field = random.normal(size=(20, 30))
    points, sizes = outlines(field)
    rings = shapely.polygons(
        shapely.linearrings(points, indices=np.repeat(range(len(sizes)), sizes))
    )
    around = sum(shapely.contains(ring, cells).astype(int) for ring in rings)
    assert (around % 2 == np.pad(field[1:-1, 1:-1] > 0, 1)).all()
    assert shapely.multilinestrings(shapely.get_exterior_ring(rings)).is_simple


def test_nothing_reached_and_bad_arguments():
    graph = banks()
    tree = byway.shortest_path_tree(graph, "a")
    assert byway.isochrones(tree, []) == []
    assert byway.isochrones(tree, [0])[0].is_empty
    bare = byway.shortest_path_tree(byway.Graph.from_edges([(0, 1)]), 0)
    for arguments, message in (
        ((tree, 5), r"for one, write \[5\]"),
        ((tree, [-1]), "from 0 up"),
        ((tree, ["5"]), "must be a number"),
        ((graph, [5]), "expected a tree"),
        ((bare, [5]), "no coordinates"),
    ):
        with pytest.raises(byway.InputError, match=message):
            byway.isochrones(*arguments)
