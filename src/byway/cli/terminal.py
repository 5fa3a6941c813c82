"""Text and tables go to standard output. Remarks and progress bars go to standard error."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from byway.graph.quantities import printable
from byway.output.report import Report, Table

PATIENCE_SECONDS = 0.4  # before a progress bar appears


def say(message: str) -> None:
    """Print a warning, an error or a remark, which is not part of the result."""
    print(f"byway: {printable(message)}", file=sys.stderr)


def write_line(text: str = "") -> None:
    print(printable(text))


def write_report(report: Report) -> None:
    for piece in report:
        if isinstance(piece, str):
            write_line(piece)
        else:
            _write_table(piece)


def _write_table(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name in table.header:
        numeric = name in table.right_aligned
        drawn.add_column(
            Text(printable(name)),
            justify="right" if numeric else "left",
            no_wrap=numeric,
            overflow="fold",
        )
    for row in table.rows:
        drawn.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 10_000)
    with console.capture() as capture:
        console.print(drawn)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


@dataclass(eq=False)
class _Work:
    description: str
    detail: Callable[[int], str] | None
    counts: tuple[int, int] = (0, 0)  # done, and in all

    def report(self, done: int, total: int) -> None:
        self.counts = done, total

    def __str__(self) -> str:
        done, _ = self.counts
        return (
            f"{self.description}: {self.detail(done)}" if self.detail and done else self.description
        )


_under_way: list[_Work] = []  # from the outermost to the innermost


@contextmanager
def progress(
    description: str, detail: Callable[[int], str] | None = None
) -> Iterator[Callable[[int, int], None]]:
    """Yield a `(done, total)` callback. On a terminal, a bar appears once the work proves slow.

    The bar sweeps to and fro while the work reports nothing, or goes on after its last report.
    `detail` words what is done, to stand beside the description. Work that begins within other
    work takes over its bar, unless that one is counting.
    """
    # While a bar shows, Rich's stand-in for standard error may deny that it is a terminal.
    if not (_under_way or sys.stderr.isatty()):
        yield lambda done, total: None
        return
    work, ended, drawer = _Work(description, detail), threading.Event(), None
    _under_way.append(work)
    if _under_way[0] is work:
        drawer = threading.Thread(target=_draw_bar, args=(work, ended), daemon=True)
        drawer.start()
    try:
        yield work.report
    finally:
        _under_way.remove(work)
        ended.set()
        if drawer:
            drawer.join()


def _draw_bar(outermost: _Work, ended: threading.Event) -> None:
    """Show the work that is under way until it has `ended`. This runs on a thread of its own."""
    if ended.wait(PATIENCE_SECONDS):
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    console = Console(stderr=True)
    bar = Progress(
        *columns, console=console, transient=True, redirect_stdout=False, auto_refresh=False
    )
    with bar:
        bar.add_task("")
        task = bar.tasks[0]
        while True:
            *_, innermost = outermost, *_under_way
            shown = outermost if 0 < outermost.counts[0] < outermost.counts[1] else innermost
            done, total = shown.counts
            task.completed, task.description = done, escape(printable(str(shown)))
            task.total = total if done < total else None
            bar.refresh()
            if ended.wait(0.1):
                return
