import json
from random import Random

import pytest

import byway

# The sample of SPOJ ADAFTBLL.
SAMPLE = "7 8\n0 0 1 2 1 1 2\n0 1\n1 5\n1 2\n2 4\n2 3\n3 6\n"
SAMPLE += "2 4 5\n2 0 6\n2 1 3\n1 1 2\n1 2 2\n2 4 5\n2 0 6\n2 1 3\n"


@pytest.fixture
def ask(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tree.csv").write_text("from,to\na,b\nb,c\nb,d\n")
    (tmp_path / "ring.csv").write_text("from,to\na,b\nb,c\nb,d\nd,a\n")
    (tmp_path / "zones.csv").write_text("node,zone\na,1\nb,2\nc,1\nd,1\n")
    (tmp_path / "wide.csv").write_text("id,zone,owner\na,1,x\nb,2,x\nc,1,x\nd,1,x\n")
    (tmp_path / "short.csv").write_text("node,zone\na,1\nb,2\nc,\nd,1\n")
    return lambda line, stdin="": cli("tree-paths", *line.split(), stdin=stdin)


@pytest.mark.parametrize(
    "labels",
    [
        "--labels zones.csv",
        "--labels wide.csv --label-column zone",
        "--node-file wide.csv --label-column zone",
    ],
)
def test_one_path(ask, labels):
    found = json.loads(ask(f"tree.csv {labels} --from c --to d --format json").out)
    assert found == {
        "answers": [{"from": "c", "to": "d", "lca": "b", "distinct": 2, "equal_pairs": 1}]
    }


def test_the_root_decides_the_ancestor(ask):
    for options, ancestor in (("tree.csv --root c", "c"), ("ring.csv --routes-from d", "d")):
        out = ask(f"{options} --labels zones.csv --from c --to d").out
        assert out.splitlines()[-1].split()[:3] == ["c", "d", ancestor]


@pytest.mark.parametrize(
    "operations",
    [
        "distinct c d\nset b 1\nequal_pairs c d\n",
        "op,first,second\nDistinct,c,d\nset,b,1\nequal-pairs,c,d\n",
    ],
)
def test_operations(ask, operations):
    out = ask("tree.csv --labels zones.csv --operations - --format csv", operations).out
    assert out.split() == ["operation,from,to,answer", "distinct,c,d,2", "equal_pairs,c,d,3"]


@pytest.mark.parametrize(
    ("line", "stdin", "message"),
    [
        ("ring.csv --labels zones.csv --from a --to b", "", "'a'; --routes-from"),
        ("tree.csv --labels zones.csv --from a", "", "--from and --to"),
        ("tree.csv --from a --to b", "", "give --labels"),
        ("tree.csv --labels wide.csv --from a --to b", "", "--label-column"),
        ("tree.csv --labels short.csv --from a --to b", "", "node 'c' has no label"),
        ("tree.csv --labels zones.csv --operations -", "set a 1\nsum a b\n", "line 2: 'sum'"),
        ("tree.csv --labels zones.csv --operations -", "distinct a z\n", "line 1: node 'z'"),
    ],
)
def test_bad_requests(ask, line, stdin, message):
    code, out, err = ask(line, stdin)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_judge_sample(cli):
    assert cli("judge", "adaftbll", stdin=SAMPLE) == (0, "3\n2\n0\n2\n6\n3\n", "")


def test_judge_one_node(cli):
    assert cli("judge", "adaftbll", stdin="1 0\n5\n") == (0, "", "")
    assert cli("judge", "adaftbll", stdin="1 1\r\n5\r\n2 0 0") == (0, "0\n", "")


@pytest.mark.parametrize("scale", [1, 10**15])
def test_judge_matches_single_questions(cli, scale):
    random, count = Random(1), 3000
    labels = [scale * random.randrange(40) for _ in range(count)]
    edges = [(random.randrange(max(node - 3, 0), node), node) for node in range(1, count)]
    paths = byway.TreePaths(byway.Graph.from_edges(edges), labels)
    rows, expected = [(count, count), labels, *edges], []
    for _ in range(count):
        node = random.randrange(count)
        if random.random() < 0.5:
            rows.append((1, node, scale * random.randrange(50)))
            paths.set_label(*rows[-1][1:])
        else:
            rows.append((2, node, random.randrange(count)))
            expected.append(str(paths.equal_pairs(*rows[-1][1:])))
    text = "\n".join(" ".join(map(str, row)) for row in rows)
    assert cli("judge", "adaftbll", stdin=text).out.split() == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "must start with `N Q`"),
        ("1000000000000 1\n", "need 3,000,000,000,003 numbers"),
        ("2 1\n0 0\n0 1\n2 0\n", "need 9 numbers, but the input has 8"),
        ("2 1\n0 x\n", "line 2: 'x' is not a whole number"),
        ("1 0\n99999999999999999999\n", "line 2: '99999999999999999999' is not"),
        ("2 1\n0 0\n0 2\n2 0 1\n", "line 3: a node is from 0 to 1, not 2"),
        ("2 1\n0 0\n0 1\n3 0 1\n", "line 4: an operation is 1 or 2, not 3"),
        ("2 1\n0 0\n0 1\n1 7 1\n", "line 4: a node is from 0 to 1, not 7"),
        ("2 1\n0 0\n0 1\n2 0 7\n", "line 4: a node is from 0 to 1, not 7"),
        ("3 0\n0 0 0\n0 1\n1 0\n", "cycle 0 - 1 - 0"),
    ],
)
def test_judge_refuses(cli, text, message):
    code, out, err = cli("judge", "adaftbll", stdin=text)
    assert (code, out) == (2, "")
    assert message in err
