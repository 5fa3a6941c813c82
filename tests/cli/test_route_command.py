import csv
import io
import json
import os
import subprocess
import sys

import pytest

import byway

TRIP = ("route", "demo", "--from", "Station", "--to", "Hospital")


@pytest.fixture
def links(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text(
        "source,target,weight,tags\n"
        'a,b,1,\nb,"x, y",1,\na,=1+1,1,cafe\n=1+1,"x, y",1.5,\n"x, y",end,1,\nisland,a,1,\n'
    )
    return path


def test_the_demo_routes_closes_and_routes_again():
    done = subprocess.run([sys.executable, "-m", "byway", "demo"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    ranks = [line.split()[0] for line in done.stdout.splitlines() if line[:1].isdigit()]
    assert ranks == ["1", "2", "3"] * 2
    assert "Bridge closed" in done.stdout
    assert "The closure costs" in done.stdout


def test_json_holds_the_librarys_answer_and_the_cost_of_a_closure(cli):
    answer = json.loads(cli(*TRIP, "--close", "west bridge", "--format", "json").out)
    g = byway.read("demo")
    before = byway.alternatives(g, 254, 769)
    closed = g.edges_named("West Bridge")
    g.set_weights(closed, float("inf"))
    after = byway.alternatives(g, 254, 769)
    for routes, found in ((answer["routes"], after), (answer["closure"]["routes_before"], before)):
        assert [(r["cost"], r["nodes"], r["edges"]) for r in routes] == [
            (route.cost, route.nodes, route.edges) for route in found
        ]
    shared = sum(g.edge(edge).weight for edge in set(after[0].edges) & set(after[1].edges))
    assert answer["routes"][1]["overlap"] == pytest.approx(shared / after[1].cost)
    assert answer["closure"]["edges"] == closed
    assert answer["closure"]["extra_cost"] == after[0].cost - before[0].cost > 0


def test_geojson_starts_where_a_point_was_snapped(cli):
    lon, lat = byway.read("demo").position(254)
    place = f"{lat + 0.0003},{lon + 0.0002}"
    answer = json.loads(cli(*TRIP[:3], place, *TRIP[4:], "--format", "geojson").out)
    assert [feature["properties"]["rank"] for feature in answer["features"]] == [1, 2, 3]
    line = answer["features"][0]["geometry"]["coordinates"]
    assert line[0] == pytest.approx(answer["start"]["position"], abs=1e-9)
    assert 0 < answer["start"]["moved"] < 40


def test_tags_exact_and_plot(cli, tmp_path):
    picture = tmp_path / "routes.png"
    tags = ("--tag", "pharmacy", "--tag", "#Cafe", "--tag", "bakry", "--similarity", "min")
    code, out, err = cli(*TRIP, *tags, "--exact", "--plot", picture)
    assert code == 0
    assert all(text in out for text in ("pharmacy", "cafe", " on ", "heaviest", "Proven best"))
    assert err == "byway: warning: no edge has the tag 'bakry'; did you mean 'bakery'?\n"
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert "not proven" in cli(*TRIP, "--exact", "--budget", 10).err


def test_a_closed_pair_may_hold_commas_and_csv_holds_no_formula(cli, links):
    trip = ("route", links, "--from", "a", "--to", "end", "--format", "csv")
    code, out, err = cli(*trip, "--close", "b,x, y")
    assert (code, [row["cost"] for row in csv.DictReader(io.StringIO(out))]) == (0, ["3.5"])
    assert "The closure costs 0.5" in err
    assert "there is no other route" in err
    assert "\n'=1+1," in cli("tree", links, "--from", "a", "--format", "csv").out


def test_avoid_takes_tags_and_edge_ids(cli, links):
    trip = ("route", links, "--from", "a", "--to", "end", "--format", "json", "--avoid")
    for word, cost in (("cafe", 3), ("0", 3.5)):
        assert [route["cost"] for route in json.loads(cli(*trip, word).out)["routes"]] == [cost]


def test_negative_weights_give_one_route(cli, tmp_path):
    (path := tmp_path / "debts.csv").write_text("source,target,weight\na,b,2\nb,c,-3\na,c,1\n")
    trip = ("route", path, "--from", "a", "--to", "c", "--format", "json")
    assert json.loads(cli(*trip, "-k", 1).out)["routes"][0]["cost"] == -1
    assert "-k 1" in cli(*trip).err


def test_no_route_exits_with_1(cli, links):
    code, out, err = cli("route", links, "--from", "a", "--to", "island")
    assert (code, out, err.count("\n")) == (1, "", 1)
    code, _, err = cli("route", links, "--from", "a", "--to", "end", "--close", "x, y,end")
    assert (code, "before the closure the trip cost 3" in err) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("route", "absent.csv", *TRIP[2:]), "absent.csv"),
        ((*TRIP[:3], "Qwerty", *TRIP[4:]), "is named 'Qwerty'"),
        ((*TRIP[:3], "45.2,-30", *TRIP[4:]), "km from the nearest road"),
        ((*TRIP[:3], "-30,45", *TRIP[4:]), "swapped"),
        ((*TRIP, "--close", "Qwerty"), "no street is named"),
        ((*TRIP, "--close", "1,900"), "no edge joins"),
        ((*TRIP, "--max-similarity", "2"), "from 0 to 1"),
        ((*TRIP, "-k", "0"), "byway route --help"),
        ((*TRIP, "--plot", "routes.txt"), ".png"),
        (TRIP[:4], "--to"),
        (("tree", "demo", "--from", "1", "--method", "quick"), "choose from"),
        (("rout",), "rout"),
    ],
)
def test_bad_input_gets_one_line_and_exits_with_2(cli, arguments, cause):
    code, out, err = cli(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_tree_in_each_format(cli, links):
    nodes = json.loads(cli("tree", links, "--source", "a", "--format", "json").out)["nodes"]
    assert nodes[-2:] == [
        {"node": "end", "distance": 3, "parent": "x, y", "edge": 4},
        {"node": "island", "distance": None, "parent": None, "edge": None},
    ]
    out = cli("tree", links, "--from", "end", "--reverse", "--cutoff", 2, "--limit", 2).out
    assert "3 of 6 nodes reach end; the farthest is b, at 2." in out
    assert "and 1 more" in out
    near = cli("tree", "demo", "--from", "Station", "--cutoff", 30, "--format", "geojson").out
    kinds = [feature["geometry"]["type"] for feature in json.loads(near)["features"]]
    assert (kinds[0], set(kinds[1:])) == ("Point", {"LineString"})


def test_the_main_job_on_porto(cli, data):
    ends = ("--from", "41.1496,-8.6110", "--to", "41.1620,-8.6760")
    closure = ("--close", "Avenida da Boavista", "--format", "json")
    answer = json.loads(cli("route", data("osm/porto.osm.pbf"), *ends, "-k", 3, *closure).out)
    before = answer["closure"]["routes_before"]
    assert len(before) == len(answer["routes"]) == 3
    assert 5500 < before[0]["length"] < 9000
    assert "Avenida da Boavista" in before[0]["streets"]
    for route in answer["routes"]:
        assert not set(route["edges"]) & set(answer["closure"]["edges"])


@pytest.mark.parametrize(
    ("setting", "shown"),
    [
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "Łódź".encode()),
        ({"PYTHONIOENCODING": "ascii"}, rb"\u0141\xf3d\u017a"),
    ],
)
def test_output_survives_an_encoding_that_lacks_a_letter(tmp_path, setting, shown):
    (tmp_path / "roads.csv").write_text("from,to\na,Łódź\nŁódź,b\n", encoding="utf-8")
    command = [sys.executable, "-m", "byway", "route", "roads.csv", "--from", "a", "--to", "b"]
    done = subprocess.run(command, capture_output=True, cwd=tmp_path, env=os.environ | setting)
    assert done.returncode == 0, done.stderr
    assert shown in done.stdout
