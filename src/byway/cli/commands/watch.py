"""`byway watch`: edits and questions from standard input, each answered at once."""

import math
import re
import shlex
import sys
from collections.abc import Callable, Hashable
from enum import StrEnum
from typing import Annotated, Any

import typer

from byway.cli import BAD_INPUT
from byway.cli.loading import reads_graph
from byway.cli.options import LimitOption, SourceOption
from byway.cli.output import quantity, say, write_json, write_line
from byway.errors import BywayError, InputError
from byway.graph.graph import Graph, core_of
from byway.graph.limits import as_weight
from byway.live.tree import LiveTree
from byway.present.places import find_nodes, node_text, parse_node, parse_place, parse_road

Answer = dict[str, Any]

_EDGE_ID = re.compile(r"#([0-9]{1,18})")
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class StreamFormat(StrEnum):
    TEXT = "text"
    JSON = "json"
    JSONL = "jsonl"


@reads_graph
def command(
    graph: Graph,
    source: SourceOption,
    reverse: Annotated[
        bool, typer.Option("--reverse", help="Follow the routes to the source.")
    ] = False,
    method: Annotated[
        str, typer.Option("--method", metavar="NAME", help="The repair: auto or ownership.")
    ] = "auto",
    format: Annotated[
        StreamFormat, typer.Option("--format", help="Text, or one JSON object a line.")
    ] = StreamFormat.TEXT,
    limit: LimitOption = 10,
) -> int:
    """Follow the distances from a place through edits on standard input.

    \b
    Each line is answered at once, an edit with the distances that it changed:
      close ROAD      reopen ROAD       set ROAD WEIGHT
      remove ROAD     add U V WEIGHT    add-node NODE     remove-node NODE
      distance NODE   route NODE

    ROAD is U V (the edges from U to V), U,V (both ways), a street's name, or #ID. Put a node that
    holds spaces in double quotes. A bad line is reported and skipped, and makes the exit code 2.
    """
    session = _Session(graph, LiveTree(graph, parse_place(graph, source), method, reverse))
    if sys.stdin.isatty():
        say("ready for lines such as `close U V` and `distance NODE`; end with Ctrl-D")
    code = 0
    for number, line in enumerate(sys.stdin.buffer, 1):
        try:
            words = _words(line)
            if not words:
                continue
            answer = session.answer(words[0].lower(), words[1:])
        except BywayError as error:
            say(f"error: line {number}: {error}")
            answer, code = {"error": str(error)}, BAD_INPUT
        if format != StreamFormat.TEXT:
            write_json({"line": number, **answer})
        elif "error" not in answer:
            _show(graph, " ".join(words), answer, limit)
        sys.stdout.flush()
    return code


def _words(line: bytes) -> list[str]:
    try:
        text = line.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        raise InputError("the text is not UTF-8") from None
    if text.startswith("#"):
        return []
    if '"' not in text:
        return text.split()
    lexer = shlex.shlex(text, posix=True)
    # Apostrophes, backslashes and # are ordinary in names.
    lexer.whitespace_split, lexer.quotes, lexer.escape, lexer.commenters = True, '"', "", ""
    try:
        return list(lexer)
    except ValueError:
        raise InputError("a double quote is not closed") from None


class _Session:
    """Carries out lines. Each is checked in full before it edits, so a bad one changes nothing."""

    def __init__(self, graph: Graph, live: LiveTree) -> None:
        self.graph, self.live = graph, live
        # The action, its arguments, and the least and the most words that they take.
        self.actions: dict[str, tuple[Callable[[list[str]], Answer], str, int, float]] = {
            "close": (self.close, "ROAD", 1, math.inf),
            "reopen": (self.reopen, "ROAD", 1, math.inf),
            "set": (self.set, "ROAD WEIGHT", 2, math.inf),
            "remove": (self.remove, "ROAD", 1, math.inf),
            "add": (self.add, "U V WEIGHT", 3, 3),
            "add-node": (self.add_node, "NODE", 1, 1),
            "remove-node": (self.remove_node, "NODE", 1, math.inf),
            "distance": (self.distance, "NODE", 1, math.inf),
            "route": (self.route, "NODE", 1, math.inf),
        }

    def answer(self, verb: str, words: list[str]) -> Answer:
        if verb not in self.actions:
            raise InputError(f"a line starts with one of {', '.join(self.actions)}, not {verb!r}")
        action, usage, least, most = self.actions[verb]
        if not least <= len(words) <= most:
            raise InputError(f"write this as `{verb} {usage}`")
        return {"op": verb, **action(words)}

    def close(self, words: list[str]) -> Answer:
        return self.edit_each(self.road(words), self.graph.close)

    def reopen(self, words: list[str]) -> Answer:
        edges = self.road(words)
        # An edge that never had a weight is refused, so it goes before any other is opened.
        edges.sort(key=lambda edge: core_of(self.graph).store.row(edge)[2] < math.inf)
        return self.edit_each(edges, self.graph.reopen)

    def set(self, words: list[str]) -> Answer:
        weight = _weight(words[-1])
        return self.edit_each(
            self.road(words[:-1]), lambda edge: self.graph.set_weight(edge, weight)
        )

    def remove(self, words: list[str]) -> Answer:
        return self.edit_each(self.road(words), self.graph.remove_edge)

    def add(self, words: list[str]) -> Answer:
        edge = self.graph.add_edge(self.label(words[0]), self.label(words[1]), _weight(words[2]))
        return {"edges": [edge], **self.changes()}

    def add_node(self, words: list[str]) -> Answer:
        self.graph.add_node(self.label(words[0]))
        return self.changes()

    def remove_node(self, words: list[str]) -> Answer:
        node = parse_node(self.graph, " ".join(words))
        if node == self.live.source:
            raise InputError(f"node {node!r} is the source, so it cannot be removed")
        self.graph.remove_node(node)
        return self.changes()

    def distance(self, words: list[str]) -> Answer:
        node = parse_node(self.graph, " ".join(words))
        return {"node": node, "distance": self.live.distance(node)}

    def route(self, words: list[str]) -> Answer:
        answer = self.distance(words)
        if answer["distance"] == math.inf:
            return {**answer, "nodes": [], "edges": []}
        route = self.live.route(answer["node"])
        return {**answer, "nodes": route.nodes, "edges": route.edges}

    def edit_each(self, edges: list[int], edit: Callable[[int], None]) -> Answer:
        for edge in edges:
            edit(edge)
        return {"edges": edges, **self.changes()}

    def changes(self) -> Answer:
        try:
            changes = self.live.changes()
        except InputError as error:  # a point whose roads have all gone
            raise InputError(f"the edit was made, but now {error}") from None
        rows = [{"node": node, "old": old, "new": new} for node, (old, new) in changes.items()]
        return {"changes": rows}

    def road(self, words: list[str]) -> list[int]:
        text = " ".join(words)
        if number := _EDGE_ID.fullmatch(text):
            return [self.graph.edge(int(number[1])).id]
        nodes = sum(bool(find_nodes(self.graph, word)) for word in words)
        if not nodes == len(words) == 2:
            if not nodes or len(words) > 2 or self.graph.edges_named(text):
                return parse_road(self.graph, text)
            if len(words) == 1:
                raise InputError(f"{text!r} is a node, and a road needs two: U V")
        source, target = (parse_node(self.graph, word) for word in words)
        edges = self.graph.edges_between(source, target)
        if not edges:
            raise InputError(f"no edge runs from {source!r} to {target!r}; to make one, say add")
        return edges

    def label(self, word: str) -> Hashable:
        """A node, or the label for a new one: a number if it is one, unless labels are text."""
        if find_nodes(self.graph, word):
            return parse_node(self.graph, word)
        textual = core_of(self.graph).labels.objects and isinstance(
            core_of(self.graph).labels.label(0), str
        )
        return int(word) if _PLAIN_INTEGER.fullmatch(word) and not textual else word


def _weight(word: str) -> float:
    try:
        weight = float(word)
    except ValueError:
        raise InputError(f"the last word must be a weight, such as 2.5, not {word!r}") from None
    if weight < 0:
        raise InputError(f"a weight must be 0 or more here, not {word}")
    return as_weight(weight)


def _show(graph: Graph, request: str, answer: Answer, limit: int) -> None:
    def cost(value: float) -> str:
        return quantity(value, core_of(graph).about.unit) if value < math.inf else "out of reach"

    def name(node: Hashable) -> str:
        return node_text(graph, node) if node in graph else str(node)

    if "changes" not in answer:
        steps = f" by {' → '.join(map(name, answer['nodes']))}" if answer.get("nodes") else ""
        write_line(f"{request}: {cost(answer['distance'])}{steps}")
        return
    rows = answer["changes"]
    count = f"{len(rows):,} distance{'s' * (len(rows) > 1)}" if rows else "no distance"
    edge = f" (edge #{answer['edges'][0]})" if answer["op"] == "add" else ""
    write_line(f"{request}{edge}: {count} changed")
    shown = sorted(rows, key=lambda row: -abs(row["new"] - row["old"]))[: limit or None]
    for row in shown:
        write_line(f"  {name(row['node'])}: {cost(row['old'])} → {cost(row['new'])}")
    if len(shown) < len(rows):
        write_line(f"  and {len(rows) - len(shown):,} more")
