"""The result of `byway compare`: whom a change to the network hurts, and where traffic goes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from byway.cli.analysis.compare_analysis import ChangeEffects
from byway.cli.results.change_result import change_layer, change_summary
from byway.cli.results.compare_text import (
    assumptions,
    caveats,
    cost_figures,
    detours_table,
    finding,
    start_areas_table,
)
from byway.cli.results.congestion_text import delayed_table, over_capacity_table
from byway.output.layers import (
    Column,
    Layer,
    edge_layer,
    edge_shapes,
    line_shapes,
    point_shapes,
    road_shapes,
    with_first,
)
from byway.output.report import Report, paragraph
from byway.output.result import Document, Format, Result
from byway.output.wording import capitalised
from byway.planning.bulk_snapping import place_text
from byway.stages import Progress

if TYPE_CHECKING:
    from byway.output.plot.picture import Picture


class CompareResult(Result):
    """`main_layer` names the rows for CSV and GeoJSON."""

    def __init__(self, effects: ChangeEffects, main_layer: str) -> None:
        super().__init__(effects.graph)
        self.effects, self.main_layer = effects, main_layer

    def report(self, limit: int) -> Report:
        effects = self.effects
        figures = "; ".join(f"{what}: {value}" for what, value in cost_figures(effects).items())
        yield finding(effects)
        if figures:
            yield f"{capitalised(figures)}."
        yield from change_summary(effects.change)
        yield from delayed_table(effects).report()
        yield from detours_table(effects, limit).report()
        yield from over_capacity_table(effects, limit).report()
        yield from start_areas_table(effects, limit).report()
        yield from paragraph(*caveats(effects))

    def heading(self) -> Document:
        effects = self.effects
        return {
            "finding": finding(effects),
            "change": change_summary(effects.change),
            **effects.loaded.heading(),
            "totals": effects.totals._asdict() | {"off_map": effects.off_map_demand},
            "assumptions": assumptions(effects),
            **self._congestion_heading(),
        }

    def _congestion_heading(self) -> Document:
        effects, congestion = self.effects, self.effects.comparison.congestion
        if congestion is None or effects.traffic is None:
            return {}
        facts = {
            "vehicles": effects.traffic.vehicles,
            **{kind: group._asdict() for kind, group in effects.delayed_groups.items()},
            "gap": max(congestion.before.gap, congestion.after.gap),
            "settled": congestion.settled,
            "error": congestion.error,
            "resolution": congestion.resolution,
        }
        return {"congestion": facts}

    def layers(self, format: Format) -> list[Layer]:
        edited, comparison = self.effects.edited, self.effects.comparison
        flows, roads = comparison.flows, comparison.road_flows
        layers = [
            self._trips_layer(),
            Layer("flows", flows.columns(), lambda: edge_shapes(edited, flows.edges)),
            Layer("roads", roads.columns(), lambda: road_shapes(edited, roads.edges)),
            self._starts_layer(),
            change_layer(self.effects.change),
        ]
        if comparison.congestion:
            edges = comparison.congestion.over_capacity
            before, after = self.effects.loads[:, edges]
            columns = {"edge": edges, "load_before": before, "load_after": after}
            layers.append(edge_layer(edited, "over_capacity", columns))
        return layers if format == "json" else with_first(layers, self.main_layer)

    def _trips_layer(self) -> Layer:
        comparison = self.effects.comparison
        delay = self.effects.delay
        outcomes = {  # The first that holds for a trip counts.
            "far from any road": np.isnan(delay),
            "off the map": comparison.off_map,
            "cut off": delay == math.inf,
            "connected": delay == -math.inf,
            "delayed": delay > 0,
            "faster": delay < 0,
            "no route": comparison.before == math.inf,
        }
        columns = {
            **comparison.columns(),
            "origin": list(map(place_text, comparison.origins)),
            "destination": list(map(place_text, comparison.destinations)),
            "outcome": np.select(list(outcomes.values()), list(outcomes), "unchanged").tolist(),
            **self.effects.delayed_demand,
        }
        return Layer("trips", columns, lambda: line_shapes(list(self.effects.trip_ends)))

    def _starts_layer(self) -> Layer:
        areas = self.effects.start_areas
        columns: dict[str, Column] = {
            "area": [area.name for area in areas],
            "trips": [area.trips for area in areas],
            "cut_off": [area.cut_off for area in areas],
            "typical_delay": [area.typical_delay for area in areas],
            "delay": [area.total_delay for area in areas],
        }
        return Layer("starts", columns, lambda: point_shapes([area.middle for area in areas]))

    def picture(self) -> "Picture":
        from byway.cli.pictures.compare_picture import traffic_map

        return traffic_map(self.effects, finding(self.effects), " ".join(caveats(self.effects)))

    def html_page(self, progress: Progress) -> str:
        from byway.cli.results.compare_html import compare_page

        return compare_page(self.effects, progress)
