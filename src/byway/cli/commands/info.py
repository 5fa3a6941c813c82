"""`byway info`: what a network holds, and what was assumed in reading it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from byway.cli.loading import reads_graph
from byway.cli.options import PlainFormat, PlainFormatOption
from byway.cli.output import number, quantity, write_csv, write_json, write_line
from byway.connectivity.components import components
from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.graph.parts import CLOSED, OPEN, REMOVED

TAGS_SHOWN = 8


@reads_graph
def command(graph: Graph, output: PlainFormatOption = PlainFormat.TABLE) -> None:
    """Describe a network, and what was assumed in reading it."""
    facts = _facts(graph)
    if output is PlainFormat.JSON:
        write_json(facts)
    elif output is PlainFormat.CSV:
        write_csv(["property", "value"], _flattened(facts))
    else:
        for title, text in _lines(facts):
            write_line(f"{title:<13}{text}")


def _facts(graph: Graph) -> dict[str, Any]:
    core = core_of(graph)
    about, attributes = core.about, core.attributes
    sources, targets, weights, states = core.store.columns()
    living, weights = np.flatnonzero(states != REMOVED), weights[states == OPEN]
    tags = attributes.tags
    counts = np.bincount(tags.take(living).codes.values, minlength=len(tags.vocabulary)).tolist()
    by_count = sorted(zip(tags.vocabulary, counts, strict=True), key=lambda tag: (-tag[1], tag[0]))
    spread = (weights.min(), np.median(weights), weights.max()) if len(weights) else [None] * 3
    return {
        "format": about.format,
        "directed": graph.directed,
        "nodes": graph.node_count,
        "edges": graph.edge_count,
        "closed_edges": np.count_nonzero(states == CLOSED),
        "loops": np.count_nonzero(sources[living] == targets[living]),
        "first_nodes": graph.nodes[:3],
        "weights": {
            "unit": about.unit or None,
            **dict(zip(("min", "median", "max"), spread, strict=True)),
            "zero": np.count_nonzero(weights == 0),
            "negative": np.count_nonzero(weights < 0),
        },
        "components": {kind: _components(graph, kind) for kind in ("weak", "strong")},
        "extent": _extent(graph),
        "street_names": len(attributes.names.vocabulary),
        "node_names": len(attributes.node_names.vocabulary),
        "tags": {tag: count for tag, count in by_count if count},
        "edge_columns": list(attributes.edge_data),
        "node_columns": list(attributes.node_data),
        "notes": about.notes,
        "credit": about.credit or None,
    }


def _components(graph: Graph, kind: Any) -> dict[str, int]:
    found = components(graph, kind)
    return {"count": found.count, "largest": int(max(found.sizes[:1], default=0))}


def _extent(graph: Graph) -> dict[str, Any] | None:
    geometry = core_of(graph).attributes.geometry
    points = geometry.at(roster_of(graph.nodes).slots()) if geometry else np.empty((0, 2))
    points = points[~np.isnan(points[:, 0])]
    if not len(points):
        return None
    return {
        "geographic": geometry.geographic,
        "nodes": len(points),
        **dict(zip(("west", "south"), points.min(axis=0).tolist(), strict=True)),
        **dict(zip(("east", "north"), points.max(axis=0).tolist(), strict=True)),
    }


def _flattened(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name}.{key}" if name else key)
    elif isinstance(value, list):
        yield from ((name, item) for item in value)
    else:
        yield name, value


def _counts(*counts: tuple[int, str, str]) -> list[str]:
    return [f"{count:,} {one if count == 1 else many}" for count, one, many in counts if count]


def _lines(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "format", facts["format"]
    examples = ", ".join(map(repr, facts["first_nodes"]))
    yield "nodes", f"{facts['nodes']:,}" + (f", such as {examples}" if examples else "")
    unusual = _counts(
        (facts["closed_edges"], "closed", "closed"), (facts["loops"], "loop", "loops")
    )
    direction = "directed" if facts["directed"] else "undirected"
    yield "edges", ", ".join([f"{facts['edges']:,}", direction, *unusual])
    if facts["weights"]["min"] is not None:
        yield "weights", _weights_text(facts["weights"])
    for kind, found in facts["components"].items():
        if found["count"] and (kind == "weak" or facts["directed"]):
            largest = f", the largest with {found['largest']:,} nodes" if found["count"] > 1 else ""
            way = f" {kind}" if facts["directed"] else ""
            yield "components" if kind == "weak" else "", f"{found['count']:,}{way}{largest}"
    yield "coordinates", _extent_text(facts["extent"], facts["nodes"])
    streets, places = facts["street_names"], facts["node_names"]
    if names := _counts((streets, "street", "streets"), (places, "node", "nodes")):
        yield "names", ", ".join(names)
    if tags := [f"{tag} ({count:,})" for tag, count in facts["tags"].items()]:
        more = [f"and {len(tags) - TAGS_SHOWN:,} more"] if len(tags) > TAGS_SHOWN else []
        yield "tags", ", ".join(tags[:TAGS_SHOWN] + more)
    for owner in ("edge", "node"):
        if facts[f"{owner}_columns"]:
            yield f"{owner} data", ", ".join(facts[f"{owner}_columns"])
    for at, note in enumerate(facts["notes"]):
        yield "" if at else "notes", note
    if facts["credit"]:
        yield "credit", facts["credit"]


def _weights_text(weights: dict[str, Any]) -> str:
    unit = weights["unit"] or ""
    low, middle, high = (quantity(weights[name], unit) for name in ("min", "median", "max"))
    spread = f"all {low}" if low == high else f"{low} to {high}, median {middle}"
    unusual = _counts((weights["zero"], "zero", "zeros"), (weights["negative"], *["negative"] * 2))
    return f"{f'in {unit}' if unit else 'no unit stated'}; " + ", ".join([spread, *unusual])


def _extent_text(extent: dict[str, Any] | None, node_count: int) -> str:
    if extent is None:
        return "none"
    share = f" ({extent['nodes']:,} nodes have them)" if extent["nodes"] < node_count else ""
    west, east, south, north = (extent[side] for side in ("west", "east", "south", "north"))
    if extent["geographic"]:
        return f"latitude {south:.4f} to {north:.4f}, longitude {west:.4f} to {east:.4f}{share}"
    return f"x {number(west)} to {number(east)}, y {number(south)} to {number(north)}{share}"
