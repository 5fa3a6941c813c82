"""Columns as particular programs and suppliers of maps write them."""

import math

import pyproj
import pytest
import shapely

import byway
from tests.io.pipeline.containers import cost, layer, through
from tests.io.pipeline.test_transport import tntp
from tests.io.tables.files import load, rows, save

pytestmark = pytest.mark.filterwarnings("error::byway.BywayWarning")

A, B, C = (7.1, 50), (7.1, 50.01), (7.1, 50.02)
WEST, EAST = (7.09, 50.01), (7.11, 50.01)
STEP = 1111.95
TWO, CROSS = [[A, B], [B, C]], [[A, B], [B, C], [WEST, B], [B, EAST]]


@pytest.mark.parametrize(
    "headings",
    ["cost_car,rcost_car", "time_s,time_rev_s", "time_ab_min,time_ba_min", "time_fw,time_bw"],
)
@pytest.mark.parametrize("nothing", ["-1", "", "\\N", "--"])
def test_a_cost_for_each_way(tmp_path, headings, nothing):
    content = f"source,target,km,{headings}\n1,2,9,5,{nothing}\n2,3,8,4,6\n"
    graph = load(tmp_path, content, weight=headings.partition(",")[0])
    assert rows(graph) == [(1, 2, 5), (2, 3, 4), (3, 2, 6)]
    graph = load(tmp_path, content, weight="km")
    assert rows(graph) == [(1, 2, 9), (2, 3, 8), (3, 2, 8)]
    byway.write(graph, tmp_path / "again.csv")
    assert rows(byway.read(tmp_path / "again.csv")) == rows(graph)


def test_osm2pos_million_closes_a_way_when_another_column_is_the_weight(tmp_path):
    content = "source,target,km,cost,reverse_cost\n1,2,3,0.1,1000000\n2,3,4,2e6,2e6\n"
    assert rows(load(tmp_path, content, weight="km")) == [(1, 2, 3), (2, 3, 4), (3, 2, 4)]


def test_a_speed_for_each_way_gives_times(tmp_path):
    graph = load(tmp_path, "A,B,Dir,km,AB_KPH,BA_KPH\n1,2,0,1,36,18\n", weight="time")
    assert rows(graph) == [(1, 2, 100), (2, 1, 200)]


def test_cut_headings_match_their_reverse_and_the_whole_name(tmp_path):
    frame = layer(TWO, source=[1, 2], target=[2, 3], time=[5, 6], reverse_time=[-1, 7])
    frame = frame.assign(length_m=[8, 9], reverse_length_m=[-1, 3], generalised_cost=[1, 2])
    for weight, back in (("time", 7), ("length_m", 3), ("generalised_cost", 2)):
        assert rows(through("shp", frame, tmp_path, weight=weight))[2:] == [(3, 2, back)]
    with pytest.raises(byway.InputError, match="no column"):  # which of the two is unknown
        through("shp", frame.assign(generalised_time=1), tmp_path, weight="generalised_time")


@pytest.mark.parametrize(
    "columns",
    [
        {"F_ELEV": [0, 0, 0, 1], "T_ELEV": [0, 0, 1, 0]},
        {"F_ZLEV": [0, 0, 0, -1], "T_ZLEV": [0, 0, -1, 0]},
        {"REF_IN_ID": [1, 2, 4, 5], "NREF_IN_ID": [2, 3, 5, 6], "DIR_TRAVEL": list("BBBB")},
        {"F_JNCTID": [1, 2, 4, 5], "T_JNCTID": [2, 3, 5, 6], "ONEWAY": ["<Null>", "NA", " ", ""]},
    ],
)
def test_a_flyover_that_is_split_where_it_crosses(tmp_path, columns):
    graph = through("shp", layer(CROSS, **columns), tmp_path)
    assert (graph.node_count, graph.edge_count, graph.directed) == (6, 4, False)


def test_a_space_is_no_bridge():
    graph = byway.from_dataframe(layer([[A, B, C], [WEST, B, EAST]], bridge=["no", " "]))
    assert cost(graph, A, EAST) < 2 * STEP


def test_the_pieces_of_a_named_line_may_be_apart_or_out_of_order():
    lines = [shapely.MultiLineString(pieces) for pieces in ([[B, C], [A, B]], [[C, B], [WEST, B]])]
    graph = byway.from_dataframe(layer(lines, source=[1, 3], target=[2, 4]))
    assert [row[2] for row in rows(graph)] == pytest.approx([2 * STEP, STEP + 714.6], 1e-4)
    assert cost(graph, A, 2) == pytest.approx(2 * STEP, 1e-4)


@pytest.mark.parametrize(
    ("lines", "columns", "warning"),
    [
        (TWO, {"length": [0.01, 0.01]}, "not on the ground"),
        (TWO, {"distance_miles": [0.691, 0.691]}, "taken as metres, but .* holds miles"),
        (TWO, {"ONEWAY": [None, "N"]}, "N=closed"),
        (TWO, {"AB_Time": [1, 2], "BA_Time": [0, 2]}, "cost 0 one way only: 1"),
        (TWO, {"AB_FFTime": [1, 2], "BA_FFTime": [1, 2]}, "'AB_FFTime' is not used"),
        (TWO, {"AR_AUTO": ["Y", "N"]}, "'AR_AUTO' is not used"),
        (TWO, {"status": ["open", "Closed"]}, "'status' is not used"),
        ([[A, B], [C, B]], {"start_node": [1, 3], "end_node": [2, 2]}, "many dead ends"),
    ],
)
def test_what_may_be_misread_gets_a_warning(tmp_path, lines, columns, warning):
    with pytest.warns(byway.BywayWarning, match=warning):
        through("shp", layer(lines, **columns), tmp_path)


def test_lengths_in_web_mercator_get_a_warning_and_those_in_feet_do_not():
    frame = layer(TWO).to_crs(3857)
    with pytest.warns(byway.BywayWarning, match="not on the ground"):
        byway.from_dataframe(frame.assign(length=frame.length))
    byway.from_dataframe(layer([[(1e6, 2e5), (1e6, 2.1e5)]], 2263, length=[1e4]))


def test_a_speed_limit_of_zero_gets_a_warning():
    with pytest.warns(byway.BywayWarning, match="'max_mph' is 0: 1"):
        graph = byway.from_dataframe(layer(TWO, max_mph=["0", "30 MPH"]), speed="max_mph")
    assert [row[2] for row in rows(graph)] == pytest.approx([math.inf, STEP / 13.4112], 1e-4)


def test_a_prj_file_beside_a_table(tmp_path):
    save(tmp_path, pyproj.CRS(2263).to_wkt("WKT1_ESRI"), "network.prj")
    graph = load(tmp_path, 'WKT,id\n"LINESTRING (1000000 200000,1001000 200000)",1\n')
    assert rows(graph) == [(0, 1, pytest.approx(304.8, 6e-3))]


def test_gmns_in_capitals_with_units_in_words_and_ids_as_floats(tmp_path):
    save(tmp_path, "long_length,speed\nmiles,miles per hour\n", "Config.csv")
    save(tmp_path, "mvmt_id,node_id,ib_link_id,ob_link_id\n1,2.0,1.0,3.0\n", "Movement.csv")
    links = "link_id,from_node_id,to_node_id,length,free_speed\n1,1,2,1,60\n2,2,3,1,60\n"
    graph = load(tmp_path, links + "3,2,4,1,60\n", "Link.csv", weight="time")
    assert (cost(graph, 1, 3), cost(graph, 1, 4)) == (math.inf, pytest.approx(120))


@pytest.mark.parametrize(
    ("header", "link"),
    [
        ("id init_node term_node time length", "7 1 2 4 9"),
        ("term_node init_node length free_flow_time", "2 1 9 4"),
        ("source target Travel Time Length", "1 2 4 9"),
    ],
)
def test_tntp_headings_in_any_order(tmp_path, header, link):
    assert rows(load(tmp_path, tntp(header, link), "a_net.tntp")) == [(1, 2, 4)]


def test_tntp_headings_that_do_not_fit_the_rows(tmp_path):
    with pytest.warns(byway.BywayWarning, match="usual order"):
        load(tmp_path, tntp("from to fftt", "1 2 3 4 5"), "a_net.tntp")
