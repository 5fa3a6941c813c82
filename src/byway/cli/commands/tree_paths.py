"""`byway tree-paths`: the labels along paths of a tree."""

import sys
from collections.abc import Hashable
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import typer

from byway.cli.loading import reads_graph
from byway.cli.options import CloseOption, LimitOption, PlainFormat, PlainFormatOption
from byway.cli.output import say, write_csv, write_json, write_table
from byway.errors import BywayError, InputError
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.io.source import Source
from byway.io.tables import node_slots, read_table
from byway.io.tables.matching import Matcher, id_column
from byway.present.places import close_roads, node_text, parse_node, parse_place
from byway.search.shortest import shortest_path_tree
from byway.trees._parsing import KINDS
from byway.trees.paths import TreePaths
from byway.trees.rooting import NotATreeError

Operation = tuple[str, Hashable, Hashable]


def _option(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help)


@reads_graph
def command(
    graph: Graph,
    labels: Annotated[
        Path | None, _option("--labels", "TABLE", "A table of nodes and their labels.")
    ] = None,
    column: Annotated[
        str | None,
        _option("--label-column", "COLUMN", "In that table, or else in the network's own nodes."),
    ] = None,
    source: Annotated[str | None, _option("--from", "NODE", "One end of a single path.")] = None,
    target: Annotated[str | None, _option("--to", "NODE", "Its other end.")] = None,
    operations: Annotated[
        Path | None,
        _option(
            "--operations",
            "TABLE",
            "Rows of `set NODE LABEL`, `equal_pairs A B` and `distinct A B`; - for standard input.",
        ),
    ] = None,
    root: Annotated[str | None, _option("--root", "NODE", "The root of the tree.")] = None,
    routes_from: Annotated[
        str | None,
        _option("--routes-from", "PLACE", "For any network: use the shortest routes from here."),
    ] = None,
    close: CloseOption = None,
    format: PlainFormatOption = PlainFormat.TABLE,
    limit: LimitOption = 50,
) -> None:
    """Count the labels on paths of a tree, as the labels change."""
    if (source is None) != (target is None) or (source is None) == (operations is None):
        raise InputError("ask about one path with --from and --to, or give --operations")
    if root is not None and routes_from is not None:
        raise InputError("give --root or --routes-from, not both")
    close_roads(graph, close)
    label_of = _own_labels(graph, column) if labels is None else _read_labels(graph, labels, column)
    if routes_from is not None:
        paths = TreePaths(shortest_path_tree(graph, parse_place(graph, routes_from)), label_of)
    else:
        try:
            paths = TreePaths(
                graph, label_of, root=None if root is None else parse_node(graph, root)
            )
        except NotATreeError as error:
            raise InputError(f"{error}; --routes-from makes a tree of shortest routes") from None

    rows: list[tuple[Any, ...]]
    if operations is not None:
        batch = _read_operations(graph, paths, operations)
        asked = (operation for operation in batch if operation[0] != "set")
        header = ["operation", "from", "to", "answer"]
        rows = [(*query, answer) for query, answer in zip(asked, paths.run(batch), strict=True)]
    else:
        ends = parse_node(graph, source or ""), parse_node(graph, target or "")
        header = ["from", "to", "lca", "distinct", "equal_pairs"]
        rows = [(*ends, paths.lca(*ends), paths.distinct(*ends), paths.equal_pairs(*ends))]

    if format == PlainFormat.JSON:
        write_json({"answers": [dict(zip(header, row, strict=True)) for row in rows]})
    elif format == PlainFormat.CSV:
        write_csv(header, rows)
    else:
        shown = [
            [_cell(graph, name, value) for name, value in zip(header, row, strict=True)]
            for row in rows[: limit or None]
        ]
        write_table(header, shown, right="answer,distinct,equal_pairs")
        if len(shown) < len(rows):
            say(f"{len(shown):,} of {len(rows):,} answers; --limit 0 shows all")


def _cell(graph: Graph, heading: str, value: Any) -> str:
    if heading in ("from", "to", "lca") and not isinstance(value, Point):
        return node_text(graph, value)
    return f"{value:,}" if isinstance(value, int) else str(value)


def _own_labels(graph: Graph, column: str | None) -> dict[Hashable, str]:
    core = core_of(graph)
    columns = core.attributes.node_data
    if column is None or column not in columns:
        choices = f", or --label-column with one of {', '.join(columns)}" if columns else ""
        lacking = "labels are needed" if column is None else f"the nodes have no {column!r}"
        raise InputError(f"{lacking}; give --labels with a table of them{choices}")
    return {
        core.labels.label(slot): str(value).removesuffix(".0" if type(value) is float else "")
        for slot, value in enumerate(columns[column].tolist())
        if value not in (None, "") and value == value
    }


def _read_labels(graph: Graph, path: Path, column: str | None) -> dict[Hashable, str]:
    table = read_table(path, [column or "label"], narrowest=1)
    ids = id_column(table)
    others = [at for at in range(len(table.columns)) if at != ids]
    if column is not None:
        chosen = table.chosen("label-column", column)
    elif len(others) == 1:
        chosen = others[0]
    elif (found := table.find(["label"])) is not None and found != ids:
        chosen = found
    else:
        raise table.error(f"say with --label-column which is the label: {table.listing()}")
    nodes = core_of(graph).labels.take(node_slots(table, ids, graph))
    label_of: dict[Hashable, str] = {}
    for row, (node, label) in enumerate(zip(nodes, table.text(chosen).to_pylist(), strict=True)):
        if label and label_of.setdefault(node, label) != label:
            raise table.error(f"node {node!r} already has the label {label_of[node]!r}", row)
    return label_of


def _read_operations(graph: Graph, paths: TreePaths, path: Path) -> list[Operation]:
    piped = str(path) == "-"
    source = Source("standard input", content=sys.stdin.buffer.read()) if piped else Source(path)
    table = read_table(source, header=False)
    if len(table.columns) != 3:
        raise table.error("an operation has three cells, such as `distinct,A,B`")
    matcher = Matcher(graph)

    @cache
    def node(cell: str) -> Any:
        found = matcher.node(cell)
        paths._position(found)  # so that the error names the line
        return found

    batch = []
    cells = (table.text(column).to_pylist() for column in range(3))
    for row, (word, first, second) in enumerate(zip(*cells, strict=True)):
        kind = word.casefold().replace("-", "_")
        if row == 0 and kind in ("op", "operation"):
            continue
        if kind not in KINDS:
            raise table.error(f"{word!r} is not one of {', '.join(KINDS)}", row)
        if not (first and second):
            raise table.error(f"{kind} needs two more cells", row)
        try:
            batch.append((kind, node(first), second if kind == "set" else node(second)))
        except BywayError as error:
            raise table.error(str(error), row) from None
    return batch
