"""Nodes, places and roads as people type them."""

import difflib
import re
from collections.abc import Hashable, Iterable
from contextlib import suppress
from typing import Any

from byway.errors import InputError, NodeNotFoundError
from byway.graph.graph import Graph, core_of
from byway.graph.point import Point
from byway.graph.trip import Place

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_PAIR = re.compile(f"{_NUMBER},{_NUMBER}")


def _suggestion(text: str, names: Iterable[str]) -> str:
    spelling = {name.casefold(): name for name in names}
    wanted = text.casefold()
    near = difflib.get_close_matches(wanted, spelling, n=3, cutoff=0.75)
    near = near or [name for name in spelling if len(wanted) > 2 and wanted in name][:3]
    return f"did you mean {' or '.join(repr(spelling[name]) for name in near)}?" if near else ""


def find_nodes(graph: Graph, text: str) -> list[Any]:
    """The nodes that the text may mean: as a label, as a number, or as a name."""
    core = core_of(graph)
    for label in (text, text.strip()):
        if label in graph:
            return [label]
    with suppress(ValueError):
        if "_" not in text and int(text) in graph:
            return [int(text)]
    names, wanted = core.attributes.node_names, text.strip().casefold()
    codes = [code for code, name in enumerate(names.vocabulary) if name.casefold() == wanted]
    return [node for node in core.labels.take(names.rows_with(codes)) if node in graph]


def parse_node(graph: Graph, text: str) -> Hashable:
    core = core_of(graph)
    nodes = find_nodes(graph, text)
    if len(nodes) > 1:
        raise InputError(f"{text!r} names {len(nodes)} nodes; give one of their ids: {nodes[:5]}")
    if nodes:
        return nodes[0]  # type: ignore[no-any-return]
    labels = [label for label in core.labels.objects[:20_000] if isinstance(label, str)]
    hint = _suggestion(text, labels + core.attributes.node_names.vocabulary[:20_000])
    if not hint and graph.node_count:
        hint = "its nodes look like " + ", ".join(map(repr, graph.nodes[:3]))
    raise NodeNotFoundError(text, hint)


def parse_place(graph: Graph, text: str) -> Place:
    """A node if there is one of that name, else `lat,lon`, or `x,y` on a plane."""
    pair = _PAIR.fullmatch(text)
    if not pair or find_nodes(graph, text):
        return parse_node(graph, text)
    first, second = float(pair[1]), float(pair[2])
    geometry = core_of(graph).attributes.geometry
    if not geometry:
        raise InputError(f"this network has no coordinates, so give a node in place of {text}")
    return Point(lat=first, lon=second) if geometry.geographic else Point(x=first, y=second)


def parse_pair(graph: Graph, text: str) -> tuple[Hashable, Hashable]:
    """`U,V`. The labels may hold commas themselves."""
    splits = [(text[: at.start()], text[at.end() :]) for at in re.finditer(",", text)]
    if not splits:
        raise InputError(f"give two nodes as U,V, not {text!r}")
    known = [pair for pair in splits if all(find_nodes(graph, half) for half in pair)]
    if len(known) > 1:
        raise InputError(f"{text!r} can be split into two nodes in more than one way")
    source, target = (known or splits)[0]
    return parse_node(graph, source), parse_node(graph, target)


def parse_road(graph: Graph, text: str) -> list[int]:
    """The edges of a street, or those that join a pair of nodes in either direction."""
    edges = graph.edges_named(text)
    if edges:
        return edges
    if "," not in text:
        hint = _suggestion(text, core_of(graph).attributes.names.vocabulary)
        raise InputError(
            f"no street is named {text!r}; {hint or 'give a name or two nodes as U,V'}"
        )
    source, target = parse_pair(graph, text)
    edges = sorted({*graph.edges_between(source, target), *graph.edges_between(target, source)})
    if not edges:
        raise InputError(f"no edge joins {source!r} and {target!r}")
    return edges


def close_roads(graph: Graph, roads: Iterable[str] | None) -> list[int]:
    """Apply `--close`, and return the edges concerned."""
    edges = sorted({edge for road in roads or () for edge in parse_road(graph, road)})
    for edge in edges:
        graph.close(edge)
    return edges


def node_text(graph: Graph, node: Hashable) -> str:
    """A node for a table: its name if it has one."""
    core = core_of(graph)
    return core.attributes.node_names.word(core.labels.slot(node)) or str(node)


def edge_text(graph: Graph, edge: int) -> str:
    """An edge for a table: its ends, and its street if it has one."""
    record, street = graph.edge(edge), core_of(graph).attributes.names.word(edge)
    ends = (node_text(graph, record.source), node_text(graph, record.target))
    text = (" → " if graph.directed else " – ").join(ends)
    return f"{street} ({text})" if street else text
