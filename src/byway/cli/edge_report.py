"""A figure for each of many edges: as records in a file format, or as colours on a map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.cli.options import Format
from byway.cli.output import number, write_layer
from byway.graph.graph import Graph, core_of
from byway.present.layers import edge_layer


def write_edge_records(
    graph: Graph, columns: dict[str, Any], output: Format, about: dict[str, Any]
) -> None:
    """`columns` has one named `edge`, of ids. `about` heads a JSON or GeoJSON document."""
    write_layer(graph, edge_layer(graph, "edges", columns), output, about)


def as_list(column: Any) -> Sequence[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else column  # type: ignore[no-any-return]


def colour_edges(
    drawing: Any, edges: Any, values: NDArray[np.float64], meaning: str, worst_is_low: bool
) -> None:
    """Draw edges with finite values on a `plot.Map`, the worst darkest and on top."""
    from matplotlib.colors import PowerNorm

    if not len(values):
        return
    order = np.argsort(-values if worst_is_low else values)
    top = float(np.quantile(values, 0.95) if worst_is_low else values.max()) or 1.0
    lines = drawing.edges(
        np.asarray(edges)[order],
        array=values[order],
        cmap="viridis" if worst_is_low else "viridis_r",
        norm=PowerNorm(0.5, 0, top),
        linewidths=3.5 if len(values) < 500 else 1.6 if len(values) < 5000 else 0.9,
        zorder=3,
    )
    unit = core_of(drawing.graph).about.unit
    drawing.axes.figure.colorbar(
        lines,
        ax=drawing.axes,
        label=f"{meaning} ({unit})" if unit else meaning,
        shrink=0.6,
        format=lambda value, _: number(value),
        extend="max" if values.max() > top else "neither",
    )
