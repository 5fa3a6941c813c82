import math
from random import Random

import networkx as nx
import pytest

SAMPLE = """4 3
1 2 2
2 3 2
1 3 4
10
P 3
R 2 3
P 3
I 2 3 1
P 3
P 4
I 3 4 7
P 4
R 1 2
P 4
2 1
2 1 5
1
P 2
0 0
"""


@pytest.mark.parametrize(
    "text",
    [SAMPLE, "\ufeff" + SAMPLE.replace("\n", "\r\n"), " ".join(SAMPLE.split()[:-2])],
    ids=["plain", "windows", "one line with no end"],
)
def test_the_sample(cli, text):
    assert cli("judge", "helpcomm", stdin=text) == (0, "4\n4\n3\n-1\n10\n11\n-1\n", "")


def test_random_cases_against_networkx(cli):
    random, lines, expected = Random(1), [], []
    for _ in range(40):
        nodes = random.randint(1, 6)

        def edge(nodes=nodes):
            return random.randint(1, nodes), random.randint(1, nodes), random.randint(0, 9)

        edges = [edge() for _ in range(random.randint(0, 12))]
        lines += [(nodes, len(edges)), *edges, (30,)]
        for kind in random.choices("PIRR", k=30):
            new = edge()
            lines.append((kind, *new[: {"P": 1, "R": 2, "I": 3}[kind]]))
            if kind == "I":
                edges.append(new)
            elif kind == "R":
                for oldest in [old for old in edges if old[:2] == new[:2]][:1]:
                    edges.remove(oldest)
            else:
                twin = nx.MultiDiGraph()
                twin.add_weighted_edges_from([(1, 1, 0), *edges])
                expected.append(nx.single_source_dijkstra_path_length(twin, 1).get(new[0], -1))
    text = "\n".join(" ".join(map(str, line)) for line in [*lines, (0, 0)])
    assert list(map(int, cli("judge", "helpcomm", stdin=text).out.split())) == expected
    assert min(expected) == -1 < 9 < max(expected) < math.inf


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 1\n1 3 5\n0", "line 2: expected a node from 1 to 2, not '3'"),
        ("2 1\n1 2 -5\n0", "line 2: expected a weight from 0"),
        ("2 1\n1 2 1.5\n0", "line 2: expected a weight"),
        (f"2 1\n1 2 {2**64 + 1}\n0", "line 2: expected a weight"),
        ("2 400000000\n1 2 5\n", "line 2: the input ends where a node should follow"),
        (f"{10**12} 0\n0", "line 1: expected the number of nodes from 0 to"),
        ("2 0\n\n1\nX 1", "line 4: expected an operation: P, I or R, not 'X'"),
        ("2 0\n1\nP 0", "line 3: expected a node from 1 to 2"),
        (f"3 2\n1 2 {2**52}\n2 3 {2**52 + 1}\n1\nP 3", "line 5: this distance is 2^53 or more"),
        (b"\xff\x00", "line 1: expected the number of nodes"),
    ],
)
def test_bad_input_names_its_line(cli, text, message):
    code, out, err = cli("judge", "helpcomm", stdin=text)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_answers_before_a_fault_are_kept(cli):
    assert cli("judge", "helpcomm", stdin="2 1 1 2 5 2 P 2 P")[:2] == (2, "5\n")
