import csv
import json

import pytest

from tests.sensitivity import thesis


@pytest.fixture
def network(tmp_path):
    path = tmp_path / "links.csv"
    rows = [("source", "target", "weight"), *thesis.FIRST]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return path


def words(outcome):
    assert outcome.code == 0, outcome.err
    return [" ".join(line.split()) for line in outcome.out.splitlines()]


def test_tolerances_in_every_format(cli, network):
    ask = ("tolerances", network, "--from", 1)
    rows = list(csv.DictReader(cli(*ask, "--format", "csv").out.splitlines()))
    assert [float(row["lower"]) for row in rows] == thesis.FIRST_LOWER
    assert [float(row["upper"]) for row in rows] == thesis.FIRST_UPPER
    assert json.loads(cli(*ask, "--road", "1,5", "--format", "json").out)["edges"] == [
        {
            **{"edge": 2, "source": 1, "target": 5, "weight": 9, "in_tree": False},
            **{"lower": 7, "upper": None, "takes_over_below": 2, "takes_over_above": None},
        }
    ]
    table = words(cli(*ask, "--limit", 3))
    assert "5 2 → 5 yes 4 3 6 5 → 3 1 → 5" in table
    assert table[-1].startswith("... and 10 more")
    assert "5 2 → 5 no closed 6 no limit itself" in words(cli(*ask, "--close", "2,5"))


def test_what_if_for_an_edge_that_is_not_built(cli, network):
    ask = ("what-if", network, "--from", 1, "--edge", "2,6", "--routes")
    document = json.loads(cli(*ask, "--format", "json").out)
    assert document["edge"] == {"id": None, "source": 2, "target": 6, "weight": None}
    assert document["critical_values"] == [4, 11]
    assert [(r["low"], r["high"], r["user_count"]) for r in document["ranges"]] == [
        (0, 4, 2),
        (4, 11, 1),
        (11, None, 0),
    ]
    assert document["ranges"][1]["nodes"] == [
        {
            **{"node": 6, "base_cost": 3, "cost_without": 14},
            **{"route_with": [1, 2, 6], "route_without": [1, 2, 5, 6]},
        }
    ]
    assert words(cli(*ask, "--to", 7, "--format", "csv")) == [
        "node,switches_at,base_cost,cost_without,route_with,route_without",
        "7,4.0,9.0,13.0,1; 2; 6; 7,1; 2; 4; 7",
    ]


def test_the_what_if_report(cli, network):
    ask = ("what-if", network, "--from", 1, "--edge")
    table = words(cli(*ask, 5, "--to", 6, "--to", 4))
    assert table[:2] == ["2 → 5 costs 4.", "Routes from 1 change at 3 weights."]
    assert {"3 6 now 2 5, 6", "6 10 + w 6 16"} <= set(table)
    assert table[-1] == "The route to 4 does not use it at any weight."
    assert words(cli(*ask, "3,2"))[1] == "No route from 1 would gain by it at any weight."
    assert "2 0 + w any no route 1 → 2" in words(cli(*ask, "1,2", "--routes"))


def test_negative_weights(cli, tmp_path):
    path = tmp_path / "energy.csv"
    path.write_text("source,target,weight\na,b,5\nb,a,-3\nb,c,-1\n")
    table = words(cli("what-if", path, "--from", "a", "--edge", "a,b"))
    assert "Below 3 it makes a negative cycle." in table
    assert "2 b → c yes -1 no limit no limit" in words(cli("tolerances", path, "--from", "a"))
    assert cli("what-if", path, "--from", "a", "--edge", 2, "--plot", tmp_path / "w.png").code == 0
    refused = cli("vital", path, "--from", "a", "--to", "c")
    assert (refused.code, "edge 1" in refused.err) == (2, True)


def test_vital_edges(cli, network):
    ask = ("vital", network, "--from", 1, "--to")
    assert "0 1 → 2 18 5 +38%" in words(cli(*ask, 7))
    assert words(cli(*ask, 7, "--format", "csv"))[:2] == [
        "edge,source,target,cost_without,extra_cost",
        "0,1,2,18.0,5.0",
    ]
    document = json.loads(cli(*ask, 4, "--format", "json").out)
    assert (document["cost"], document["edges"][0]["cost_without"]) == (9, None)
    assert len(words(cli(*ask, 1))) == 1
    assert cli(*ask, 4, "--close", "2,4").code == 1


def test_places_on_a_map(cli):
    trip = ("--from", "45.001,-30.001", "--format", "geojson")
    for ask in (
        ("vital", "demo", "--to", "Hospital"),
        ("tolerances", "demo", "--road", "Old Bridge"),
    ):
        features = json.loads(cli(*ask, *trip).out)["features"]
        assert {feature["geometry"]["type"] for feature in features} == {"LineString"}
        assert any(feature["properties"]["name"] for feature in features)


@pytest.mark.parametrize(
    "ask",
    [
        ("tolerances", "--from", 1),
        ("tolerances", "--from", 7),
        ("what-if", "--from", 1, "--edge", "2,5"),
        ("what-if", "--from", 1, "--edge", "3,2"),
        ("vital", "--from", 1, "--to", 7),
        ("vital", "--from", 1, "--to", 2),
    ],
)
def test_plots(cli, network, tmp_path, ask):
    assert cli(ask[0], network, *ask[1:], "--plot", tmp_path / "picture.svg").code == 0
    assert "<svg" in (tmp_path / "picture.svg").read_text()


@pytest.mark.parametrize(
    ("ask", "cause"),
    [
        (("what-if", "--edge", 99), "no edge 99"),
        (("what-if", "--edge", "2,99"), "'99' is not in the graph"),
        (("what-if", "--edge", "Elm Street"), "no street"),
        (("tolerances", "--format", "geojson"), "no coordinates"),
    ],
)
def test_bad_input_is_one_line(cli, network, ask, cause):
    outcome = cli(ask[0], network, "--from", 1, *ask[1:])
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
