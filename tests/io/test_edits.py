import math

import pytest

import byway
from byway.io.edits import apply_edits
from tests.io.tables.files import load, rows, save

ROADS = "from,to,cost,name\n1,2,4,Mill Road\n2,3,5,Mill Road\n1,2,6,\n"


def edited(folder, edits):
    graph = load(folder, ROADS)
    apply_edits(graph, save(folder, edits, "edits.csv"))
    return graph


def test_every_kind_of_edit_in_order(tmp_path):
    graph = edited(
        tmp_path,
        "Works in May\n\nOp;Edge;From;To;Weight;Tags\n"
        "close;;1;2;;\nREOPEN;2;;;;\nset;1;;;7,5;\nadd;;3;4;1;inn\nadd;;4;1;2;\nremove;4;;;;\n",
    )
    assert rows(graph) == [(1, 2, math.inf), (2, 3, 7.5), (1, 2, 6), (3, 4, 1)]
    assert graph.edge(3).tags == {"inn"}


@pytest.mark.parametrize(
    ("edits", "weights"),
    [
        ("edge,weight\n1,9\n", [4, 9, 6]),
        ("source,target,minutes\n1,2,inf\n", [math.inf, 5, math.inf]),
        ("op,street\nclose,mill road\n", [math.inf, math.inf, 6]),
        ("op edge\nclose 0\n", [math.inf, 5, 6]),
        ("op,edge\n", [4, 5, 6]),
    ],
)
def test_short_forms(tmp_path, edits, weights):
    assert [weight for *_, weight in rows(edited(tmp_path, edits))] == weights


@pytest.mark.parametrize(
    ("edits", "reason"),
    [
        ("op,edge\nclose,0\nshut,1\n", "line 3, column 'op': 'shut' is not one of set, close"),
        ("op,edge\nremove,0\nclose,0\n", "line 3: edge 0 has been removed"),
        ("op,edge\nclose,0.5\n", "line 2: 0.5 is not an edge id"),
        ("op,edge\nset,0\n", "line 2: set needs a weight"),
        ("op,from,to\nclose,2,1\n", "line 2: no edge runs from 2 to 1"),
        ("op,from,to\nclose,1,9\n", "line 2: node 9 is not in the graph"),
        ("op,edge,from,to\nclose,1,1,2\n", "line 2: edge 1 does not run from 1 to 2"),
        ("op,edge,weight\nadd,1,2\n", "line 2: add needs both a source and a target"),
        ("op,street\nclose,High Street\n", "line 2: no street is named 'High Street'"),
        ("op,weight\nset,1\n", "no column says which edge"),
        ("1,2,3\n", "edits need a header"),
    ],
)
def test_a_bad_edit_names_its_line(tmp_path, edits, reason):
    with pytest.raises(byway.InputError) as raised:
        edited(tmp_path, edits)
    assert reason in str(raised.value)
