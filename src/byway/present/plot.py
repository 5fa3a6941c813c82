"""Pictures for `--plot`: a figure that is saved on the way out, and a map to draw on."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.extras import optional
from byway.graph.geometry import Coordinates
from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.graph.notebook import COLOURS
from byway.graph.parts import REMOVED
from byway.present.layout import drawable_geometry

__all__ = ["COLOURS", "Map", "figure"]


@contextmanager
def figure(path: Path, title: str, size: tuple[float, float] = (9, 6)) -> Iterator[Any]:
    """Gives Matplotlib axes. Text is never read as mathematics, since it may come from data."""
    matplotlib = optional("matplotlib", "--plot", "plot")
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise InputError(f"cannot draw to {path.name}; end the name with .png, .svg or .pdf")
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False}):
        canvas = Figure(figsize=size, layout="constrained")
        axes = canvas.subplots()
        axes.set_title(title, loc="left")
        yield axes
        canvas.savefig(path, dpi=130, bbox_inches="tight")


class Map:
    """The whole network in grey, to draw edges and nodes over."""

    def __init__(self, axes: Any, graph: Graph) -> None:
        self.axes, self.graph = axes, graph
        self.geometry = drawable_geometry(graph)
        axes.set_axis_off()
        everything = np.flatnonzero(core_of(graph).store.columns()[3] != REMOVED)
        self.edges(everything, colors="#c9ced4", linewidths=0.6, zorder=1)
        self.focus(self.geometry.positions, margin=0.03)
        if graph.node_count <= 40:
            for node, spot in zip(
                graph.nodes, self.nodes(roster_of(graph.nodes).slots()), strict=True
            ):
                axes.annotate(str(node), spot, (4, 4), textcoords="offset points", zorder=9)
        if core_of(graph).about.credit:
            corner = {"ha": "right", "va": "top", "transform": axes.transAxes}
            axes.text(1, 0, core_of(graph).about.credit, fontsize=7, color="#555555", **corner)

    def nodes(self, slots: Any) -> Coordinates:
        return self.geometry.at(np.asarray(slots, np.int32))

    def edges(self, ids: Any, **style: Any) -> Any:
        """Draw edges. `style` goes to a `LineCollection`, which is returned."""
        from matplotlib.collections import LineCollection

        edges = np.ascontiguousarray(ids, np.int32)
        lines = self.geometry.lines(edges, *core_of(self.graph).store.columns(edges)[:2])
        shapes = np.split(lines.values, lines.first[1:-1]) if len(edges) else []
        return self.axes.add_collection(LineCollection(shapes, **{"capstyle": "round", **style}))

    def focus(self, points: Coordinates, margin: float = 0.12) -> None:
        """Frame these points, with east and north at the same scale."""
        points = points[~np.isnan(points[:, 0])]
        if not len(points):
            return
        low, high = points.min(0), points.max(0)
        middle = (low + high) / 2
        squeeze = max(math.cos(math.radians(middle[1])), 0.01) if self.geometry.geographic else 1
        size = (high - low) * (squeeze, 1)
        longest = size.max() or 0.001
        half = (np.maximum(size, longest / 2.5) / 2 + margin * longest) / (squeeze, 1)
        self.axes.set_xlim(middle[0] - half[0], middle[0] + half[0])
        self.axes.set_ylim(middle[1] - half[1], middle[1] + half[1])
        self.axes.set_aspect(1 / squeeze)
