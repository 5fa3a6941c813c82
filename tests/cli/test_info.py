import csv
import json

import pytest

from tests.io.tables.files import save

ROADS = "from,to,minutes,tags\na,b,2,inn\nb,a,0,inn;=1+1\nb,c,inf,\nd,d,-1,\n"


def test_info_as_json(cli, tmp_path):
    save(tmp_path, "id,lat,lon\na,50,8\nb,51,9\nc,52,7\nd,,\n", "nodes.csv")
    outcome = cli("info", save(tmp_path, ROADS, "edges.csv"), "--format", "json")
    facts = json.loads(outcome.out)
    assert (outcome.code, outcome.err) == (0, "")
    assert [facts[name] for name in ("nodes", "edges", "closed_edges", "loops")] == [4, 4, 1, 1]
    assert facts["weights"] == {
        "unit": "minutes",
        "min": -1,
        "median": 0,
        "max": 2,
        "zero": 1,
        "negative": 1,
    }
    assert facts["components"]["strong"] == {"count": 3, "largest": 2}
    assert facts["tags"] == {"inn": 2, "=1+1": 1}
    assert [facts["extent"][side] for side in ("west", "north", "nodes")] == [7, 52, 3]


def test_info_says_what_was_assumed(cli, tmp_path):
    shown = cli("info", save(tmp_path, "1 2\n2 3\n", "roads.txt")).out
    for assumed in ("from column 1 to column 2", "weight 1", "taken as one-way", "no unit stated"):
        assert assumed in shown


def test_info_as_csv(cli, tmp_path):
    outcome = cli("info", save(tmp_path, ROADS), "--undirected", "--format", "csv")
    facts = dict(csv.reader(outcome.out.splitlines()))
    assert (facts["directed"], facts["weights.max"], facts["tags.inn"]) == ("False", "2.0", "2")


@pytest.mark.parametrize("output", ["table", "json", "csv"])
def test_an_empty_network(cli, tmp_path, output):
    outcome = cli("info", save(tmp_path, "from,to\n"), "--format", output)
    assert (outcome.code, outcome.err) == (0, "")


def test_reading_options_and_edits_reach_the_graph(cli, tmp_path):
    roads = save(tmp_path, "p:q:r\n1:2:1.500\n2:3:7\n")
    edits = save(tmp_path, "op,edge\nremove,1\n", "edits.csv")
    options = "--source-column q --target-column 1 --weight-column r --separator : --decimal ,"
    facts = json.loads(
        cli("info", roads, *options.split(), "--edits", edits, "--format", "json").out
    )
    assert (facts["edges"], facts["weights"]["max"]) == (1, 1500)


def test_a_bad_file_is_one_line_that_names_the_flag(cli, tmp_path):
    code, out, err = cli("info", save(tmp_path, "from,to,a0,a1\n1,2,3,4\n"))
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert "--weight-column" in err
