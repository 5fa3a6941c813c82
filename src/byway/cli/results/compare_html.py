"""The report of `byway compare`: one HTML file that works offline and runs no script."""

import base64
from collections.abc import Iterable
from html import escape
from importlib.resources import files
from itertools import pairwise
from string import Template

import numpy as np

from byway import __version__
from byway.cli.analysis.compare_analysis import ChangeEffects
from byway.cli.pictures.compare_picture import round_bounds, starts_map, traffic_map
from byway.cli.results.change_result import change_summary
from byway.cli.results.compare_text import (
    assumptions,
    caveats,
    cost_figures,
    detours_table,
    finding,
    start_areas_table,
    trip_figures,
)
from byway.cli.results.congestion_text import delayed_table, over_capacity_table
from byway.graph.graph import Graph, core_of
from byway.output.graph_layout import MAX_LAID_OUT
from byway.output.plot.palette import BETTER, WORSE
from byway.output.plot.picture import Picture, render
from byway.output.report import TitledTable
from byway.output.wording import amount, cost_text, percent
from byway.stages import Progress

TABLE_ROWS = 10
# The histogram's bars, in the units of its SVG, where y grows downward.
LEFT, RIGHT, BASELINE, TALLEST = 50, 870, 220, 190


def compare_page(effects: ChangeEffects, progress: Progress) -> str:
    body = _summary_section(effects) + _table_section(delayed_table(effects))
    progress(0, 2)
    body += _traffic_section(effects)
    body += _table_section(over_capacity_table(effects, TABLE_ROWS))
    progress(1, 2)
    body += _delays_section(effects)
    body += _starts_section(effects)
    progress(2, 2)
    body += ["<h2>Assumptions</h2>", _bullets(assumptions(effects))]
    template = files(__package__).joinpath("compare_template.html").read_text("utf-8")
    return Template(template).substitute(
        heading=f"What the {'change' if effects.change.edit_files else 'closure'} would do",
        title=escape(finding(effects)),
        body="\n".join(body),
        footer=escape(_footer(effects.graph)),
    )


def _summary_section(effects: ChangeEffects) -> list[str]:
    figures = trip_figures(effects) | cost_figures(effects)
    cards = "".join(
        f"<div><dt>{escape(what)}</dt><dd>{escape(value)}</dd></div>"
        for what, value in figures.items()
    )
    change = f"<p>{escape(' '.join(change_summary(effects.change)))}</p>"
    return [change, f"<dl>{cards}</dl>", _small_print(" ".join(caveats(effects)))]


def _traffic_section(effects: ChangeEffects) -> list[str]:
    core = core_of(effects.graph)
    html = ["<h2>Where the traffic goes</h2>"]
    if core.attributes.geometry or core.store.node_count <= MAX_LAID_OUT:
        html.append(_image(traffic_map(effects), "Map of the roads that gain and lose trips"))
    roads = detours_table(effects, TABLE_ROWS)
    caption = _small_print(
        "Both directions together, where each road gains most. One trip may use several of them."
    )
    html.append(f"<h2>{escape(roads.title)}</h2>{caption}{_table(roads)}" if roads.rows else "")
    return html


def _table_section(table: TitledTable) -> list[str]:
    return [f"<h2>{escape(table.title)}</h2>", _table(table)] if table.rows else []


def _delays_section(effects: ChangeEffects) -> list[str]:
    if not (effects.totals.delayed or effects.totals.faster):
        return []
    verb = "lose" if effects.totals.delayed else "gain"
    return [f"<h2>How much trips {verb}</h2>", _delay_histogram(effects)]


def _starts_section(effects: ChangeEffects) -> list[str]:
    if not len(effects.affected):
        return []
    starts = start_areas_table(effects, TABLE_ROWS)
    html = [f"<h2>{escape(starts.title)}</h2>"]
    if not np.isnan(effects.affected_starts).all():
        html.append(_image(starts_map(effects), f"Map: {starts.title.lower()}"))
    return [*html, _table(starts)]


def _footer(graph: Graph) -> str:
    metadata = core_of(graph).metadata
    travel = f", for travel by {metadata.profile}" if metadata.profile else ""
    return f"Made with Byway {__version__}{travel}. {metadata.credit}"


def _small_print(text: str) -> str:
    return f'<p class="small">{escape(text)}</p>'


def _bullets(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _table(table: TitledTable) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        html = ""
        for column, cell in enumerate(cells):
            attribute = "" if column < table.text_columns else ' class="figure"'
            html += f"<{tag}{attribute}>{escape(cell)}</{tag}>"
        return f"<tr>{html}</tr>"

    head, body = row(table.header, "th"), "\n".join(row(cells, "td") for cells in table.rows)
    return f'<div class="wide"><table><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'


def _image(picture: Picture, description: str) -> str:
    data = base64.b64encode(render(picture)).decode()
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{data}">'


def _delay_histogram(effects: ChangeEffects) -> str:
    """Draw how many trips lose or gain how much, as bars in an inline SVG."""
    delay, demand, unit = effects.delay, effects.comparison.demand, effects.graph.unit
    changed = np.isfinite(delay) & (delay != 0) & (demand > 0)
    delay, demand = delay[changed], demand[changed]
    step = round_bounds(max(delay.max(), 0) - min(delay.min(), 0), unit, 10)[1]
    # Bin n spans n to n + 1 steps. A delay on a boundary goes to the bin nearer to 0.
    bins = np.where(delay > 0, np.ceil(delay / step) - 1, np.floor(delay / step)).astype(int)
    first_bin = min(bins.min(), 0)
    counts = np.bincount(bins - first_bin, demand, minlength=-first_bin)
    boundaries = np.linspace(LEFT, RIGHT, len(counts) + 1)

    marks = []
    for index, (left, right) in enumerate(pairwise(boundaries)):
        height = TALLEST * counts[index] / counts.max()
        colour = WORSE if first_bin + index >= 0 else BETTER
        box = f'x="{left + 2:.0f}" y="{BASELINE - height:.1f}" width="{right - left - 4:.0f}"'
        marks.append(f'<rect {box} height="{height:.1f}" fill="{colour}"/>')
        if counts[index]:
            middle = (left + right) / 2
            count = counts[index]
            label = percent(count, counts.sum()) if effects.is_sampled else amount(count)
            marks.append(_svg_text(middle, BASELINE - 7 - height, label, "count"))
    labels_are_long = max(len(cost_text(step, unit)), len(cost_text(3 * step, unit))) >= 9
    for steps, x in enumerate(boundaries, first_bin):
        if steps % 2 == 0 or not labels_are_long:
            label = cost_text(step * steps, unit) if steps else "0"
            marks.append(_svg_text(x, BASELINE + 22, label, "axis"))
    marks.append(f'<path d="M{LEFT} {BASELINE}.5H{RIGHT}" stroke="#59636f"/>')

    meaning = f"{'Share' if effects.is_sampled else 'Number'} of trips by their delay"
    if first_bin < 0:
        meaning += "; below 0, they are faster"
    svg = f'<svg viewBox="0 0 920 255" role="img" aria-label="{meaning}">{"".join(marks)}</svg>'
    caption = _small_print(f"{meaning}. Trips that do not change are left out.")
    return f'{caption}<div class="wide">{svg}</div>'


def _svg_text(x: float, y: float, text: str, css_class: str) -> str:
    return f'<text class="{css_class}" x="{x:.0f}" y="{y:.0f}">{escape(text)}</text>'
