"""Every file that a command writes: checking its name before the work, and saving it after."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import byway
from byway import Graph
from byway.cli.terminal import progress, say
from byway.errors import InputError
from byway.extras import optional
from byway.output.result import Result
from byway.output.wording import listed
from byway.output.writers import save_bytes, save_result, save_text

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_result_name(path: Path, suffixes: Sequence[str]) -> None:
    """Fail now, rather than after the work, if a result could not be saved under this name."""
    if path.suffix.lower() not in suffixes:
        endings = listed(suffixes, "or")
        raise InputError(f"cannot save a result as {path.name}; end the name with {endings}")
    _check_folder(path)
    if path.suffix.lower() == ".gpkg":
        optional("pyogrio", "writing a GeoPackage", "gis")
    if path.suffix.lower() == ".xlsx":
        optional("openpyxl", "writing an Excel workbook", "excel")


def check_picture_name(path: Path) -> None:
    optional("matplotlib", "--plot", "plot")
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"cannot draw to {path.name}; end the name with .png, .svg or .pdf")
    _check_folder(path)


def check_html_name(path: Path) -> None:
    check_result_name(path, (".html", ".htm"))
    optional("matplotlib", "--report", "plot")


def _check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")


@contextmanager
def writing(path: Path, activity: str = "") -> Iterator[Callable[[int, int], None]]:
    """Wrap the writing of a file or folder, and yield the callback of its progress bar."""
    with progress(activity or f"Writing {path.name}") as on_progress:
        yield on_progress


def save_rows(result: Result, path: Path) -> None:
    with writing(path):
        names = save_result(result, path)
    say(f"wrote {', '.join(names)} to {path}")


def save_picture(result: Result, path: Path) -> None:
    from byway.output.plot.picture import render

    with writing(path, "Drawing"):
        save_bytes(path, render(result.picture(), path.suffix.lower().removeprefix(".")))


def save_html(result: Result, path: Path) -> None:
    with writing(path, "Drawing the report") as on_progress:
        save_text(path, result.html_page(on_progress))
    say(f"wrote the report to {path}")


def save_network(graph: Graph, path: Path, format: str | None, index: bool | None = None) -> None:
    with writing(path):
        byway.write(graph, path, format=format, index=index)
    say(f"wrote {graph.node_count:,} nodes and {graph.edge_count:,} edges to {path}")
