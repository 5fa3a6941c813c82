import json
import subprocess
import sys

import pytest

import byway


@pytest.fixture
def roads(tmp_path):
    path = tmp_path / "roads.csv"
    rows = ["a,b,2", "b,a,2", "b,c,1", "a,c,5", "c,St. John's Wood,1"]
    path.write_text("\n".join(["source,target,weight", *rows]))
    return path


@pytest.fixture
def watch(cli, roads):
    def run(*lines, file=roads, source="a", options=()):
        arguments = ("watch", file, "--source", source, "--format", "json", *options)
        out = cli(*arguments, stdin="\n".join(lines)).out
        return [json.loads(line) for line in out.splitlines()]

    return run


def moved(answer):
    return {row["node"]: (row["old"], row["new"]) for row in answer["changes"]}


def test_text(cli, roads):
    lines = "# a comment\n\nclose a b\nroute c\nroute b\nadd a b 9\nset #3 5\n"
    assert cli("watch", roads, "--source", "a", "--limit", 2, stdin=lines) == (
        0,
        "close a b: 3 distances changed\n"
        "  b: 2 → out of reach\n"
        "  c: 3 → 5\n"
        "  and 1 more\n"
        "route c: 5 by a → c\n"
        "route b: out of reach\n"
        "add a b 9 (edge #5): 1 distance changed\n"
        "  b: out of reach → 9\n"
        "set #3 5: no distance changed\n",
        "",
    )


@pytest.mark.parametrize("method", ["auto", "ownership"])
def test_every_kind_of_line(watch, method):
    answers = watch(
        "remove-node St. John's Wood",
        "close a,b",
        "REOPEN a b",
        "set b c 0.5",
        "remove #2",
        "add-node 7",
        'add c "New Town" 1',
        "distance 7",
        "route New Town",
        options=("--method", method),
    )
    assert [answer["line"] for answer in answers] == list(range(1, 10))
    assert [answer["edges"] for answer in answers[1:5]] == [[0, 1], [0], [2], [2]]
    assert list(map(moved, answers[:7])) == [
        {"St. John's Wood": (4, None)},
        {"b": (2, None), "c": (3, 5)},
        {"b": (None, 2), "c": (5, 3)},
        {"c": (3, 2.5)},
        {"c": (2.5, 5)},
        {},
        {"New Town": (None, 6)},
    ]
    assert answers[7] == {"line": 8, "op": "distance", "node": "7", "distance": None}
    assert (answers[8]["nodes"], answers[8]["edges"]) == (["a", "c", "New Town"], [3, 5])


def test_reverse(watch):
    (answer,) = watch("close b c", source="c", options=["--reverse"])
    assert moved(answer) == {"a": (3, 5), "b": (1, 7)}


def test_streets_points_and_new_numbers(watch):
    lines = ("close High Street", "reopen high street", "add Station 5000 1", "add 5000 yard 1")
    closed, opened, number, text = watch(*lines, file="demo", source="45.001,-30.008")
    assert moved(closed) == {node: pair[::-1] for node, pair in moved(opened).items()} != {}
    assert (list(moved(number)), list(moved(text))) == ([5000], ["yard"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"jump a", "starts with one of close"),
        (b"add a b", "`add U V WEIGHT`"),
        (b"add a new -1", "0 or more"),
        (b"add a new nan", "must be a number"),
        (b"set a b", "the weight at the end must be a number"),
        (b"set a 3", "a road needs two"),
        (b"set a b 1e301", "within"),
        (b"close c a", "no edge runs from 'c' to 'a'"),
        (b"close a z", "node 'z' is not in the graph"),
        (b"close #99", "no edge 99"),
        (b"close Long Lane", "no street is named"),
        (b"remove-node a", "is the source"),
        (b'distance "a', "not closed"),
        (b"distance \xff", "not UTF-8"),
    ],
)
def test_a_bad_line_changes_nothing_and_the_stream_goes_on(cli, roads, line, message):
    lines = b"\n" + line + b"\nset #0 2\ndistance c\ndistance new"
    code, out, err = cli("watch", roads, "--source", "a", stdin=lines)
    assert (code, out) == (2, "set #0 2: no distance changed\ndistance c: 3\n")
    first, second = err.splitlines()
    assert first.startswith("byway: error: line 2: ")
    assert message in first
    assert "line 5: node 'new' is not in the graph" in second


def test_reopening_is_all_or_none(watch):
    answers = watch("add a b inf", "close a b", "reopen a b", "distance b")
    assert "never had a finite weight" in answers[2]["error"]
    assert answers[3]["distance"] is None


def test_each_line_is_answered_before_the_next_is_read(roads):
    command = [sys.executable, "-m", "byway", "watch", roads, "--source", "a", "--format", "jsonl"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for weight in (1, 2):
            process.stdin.write(f"set a c {weight}\n".encode())
            process.stdin.flush()
            assert moved(json.loads(process.stdout.readline()))["c"][1] == weight
    assert process.returncode == 0


def test_turns(watch):
    lines = ("set-turn a b c 1", "ban-turn #0 #2", "set-turn a,b b,c 0", "ban-turn #0 #3")
    dearer, banned, free, wrong = watch(*lines)
    assert dearer["turns"] == banned["turns"] == free["turns"] == [[0, 2]]
    assert [moved(answer)["c"] for answer in (dearer, banned, free)] == [(3, 4), (4, 5), (5, 3)]
    assert "no turn leads from #0 onto #3" in wrong["error"]


def test_a_place_that_is_no_node_gets_its_exact_cost(watch):
    town, point = byway.read("demo"), byway.Point(lat=45.001, lon=-30.008)
    for options, ends in (((), (254, point)), (["--reverse"], (point, 254))):
        (answer,) = watch("distance 45.001,-30.008", file="demo", source=254, options=options)
        assert answer["distance"] == byway.shortest_path(town, *ends).cost
