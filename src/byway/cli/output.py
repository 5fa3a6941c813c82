"""Results to standard output as a table, JSON, CSV or GeoJSON; all else to standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from byway import Graph
from byway.present.layers import (
    Layer,
    credit_of,
    geojson_text,
    json_text,
    need_positions,
    save_layers,
    write_rows,
)
from byway.present.quantities import number as number, printable as printable, quantity as quantity


def say(message: str) -> None:
    """A warning, an error or a remark that is not part of the result."""
    print(f"byway: {printable(message)}", file=sys.stderr)


def write_line(text: str = "") -> None:
    print(printable(text))


def write_json(document: Any) -> None:
    print(json_text(document))


def write_geojson(features: Iterable[tuple[Any, dict[str, Any]]], **members: Any) -> None:
    """`features` are (geometry, properties) pairs."""
    listed = [{"type": "Feature", "geometry": shape, "properties": row} for shape, row in features]
    write_json({"type": "FeatureCollection", **members, "features": listed})


def write_csv(header: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    write_rows(sys.stdout, header, rows)


def write_layer(graph: Graph, layer: Layer, output: str, about: Mapping[str, Any]) -> None:
    """As `csv`, `geojson`, or `json` with the rows under the layer's name, after `about`."""
    about = {**about, "unit": graph.unit}
    if output == "csv":
        write_csv(list(layer.columns), layer.rows())
    elif output == "json":
        write_json({**about, layer.name: layer.records()})
    else:
        need_positions(graph, "GeoJSON")
        print(geojson_text(layer, {**about, "credit": credit_of(graph)}))


def save_result(
    path: Path, graph: Graph, layers: Sequence[Layer], about: Mapping[str, Any] | None = None
) -> None:
    """For `--output`."""
    save_layers(path, graph, layers, {**(about or {}), "unit": graph.unit})
    kept = layers if path.suffix.lower() == ".gpkg" else layers[:1]
    say(f"wrote {', '.join(layer.name for layer in kept)} to {path}")


def write_table(header: Sequence[str], rows: Iterable[Sequence[Any]], right: str = "") -> None:
    """For people, so keep it short. `right` names, with commas, the columns to align right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name in header:
        numeric = name in right.split(",")
        table.add_column(
            Text(printable(name)),
            justify="right" if numeric else "left",
            no_wrap=numeric,
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def write_remainder(count: int, limit: int, whole: str = "csv") -> None:
    """Under a table that shows `limit` of `count` rows. The format `whole` has them all."""
    if 0 < limit < count:
        write_line(f"... and {count - limit:,} more; see --limit or --format {whole}.")


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Gives a `(done, total)` callback. On a terminal, a bar appears once the work proves slow."""
    started = time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def report(done: int, total: int) -> None:
            if not bars and sys.stderr.isatty() and time.monotonic() - started > 0.25:
                from rich.console import Console
                from rich.markup import escape
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                bar.add_task(escape(printable(description)))
                bars.append(stack.enter_context(bar))
            for bar in bars:
                bar.update(bar.task_ids[0], completed=done, total=total or None)

        yield report
