import pytest

import byway
from byway.graph.graph import core_of


@pytest.mark.parametrize("ending", ["byway", "csv", "parquet", "graphml", "geojson", "gr"])
def test_every_format_keeps_the_distances(cli, tmp_path, ending):
    town, copy = tmp_path / "town.byway", tmp_path / f"copy.{ending}"
    assert cli("generate", "town", town, "--nodes", 100).code == 0
    outcome = cli("convert", town, copy)
    assert (outcome.code, outcome.out) == (0, "")
    assert f"edges to {copy}" in outcome.err
    first = 1 if ending == "gr" else 0
    expected = byway.shortest_path(byway.read(town), 0, 90).cost
    assert byway.shortest_path(byway.read(copy), first, first + 90).cost == expected


def test_index_saves_the_routers_order(cli, tmp_path):
    assert cli("convert", "demo", tmp_path / "town.byway", "--index").code == 0
    graph = byway.read(tmp_path / "town.byway")
    assert sorted(core_of(graph).attributes.node_order) == list(range(graph.node_count))
    expected = byway.shortest_path(graph, 0, 900).cost
    assert byway.Router(graph).distance(0, 900) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("arguments", "shape"),
    [
        (["grid", "--rows", 5], (25, 40, False)),
        (["grid", "--rows", 2, "--columns", 3, "--directed", "--weights", "1-9"], (6, 14, True)),
        (["random", "--nodes", 20, "--density", 0.5], (20, 95, False)),
        (["tagged", "--nodes", 50, "--edges-per-node", 3, "--vocabulary", 9], (50, 150, False)),
    ],
)
def test_generate(cli, tmp_path, arguments, shape):
    assert cli("generate", *arguments, tmp_path / "g", "--output-format", "byway").code == 0
    graph = byway.read(tmp_path / "g")
    assert (graph.node_count, graph.edge_count, graph.directed) == shape


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "missing.csv", "out.docx"], "cannot tell a format"),
        (["convert", "demo", "out.csv", "--index"], "only a .byway file"),
        (["generate", "town", "out.csv", "--density", 0.5], "--density does not apply"),
        (["generate", "grid", "out.csv", "--weights", "low"], "not a range"),
    ],
)
def test_bad_requests_get_one_line_and_no_file(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*arguments)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert message in outcome.err
    assert not list(tmp_path.iterdir())
