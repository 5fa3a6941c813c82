"""Each long stage of preparing a network shows on a terminal."""

import io
import time
from contextlib import contextmanager

from byway import stages
from byway.cli import dispatch, terminal
from tests.io.test_native import FIXTURE


def test_convert_names_every_stage(cli, tmp_path, monkeypatch):
    named = []

    @contextmanager
    def record(description):
        named.append(description)
        yield lambda done, total: None

    monkeypatch.setattr(dispatch, "progress", record)
    usual = stages.display
    assert cli("convert", FIXTURE.with_name("toll.osm"), tmp_path / "g.byway", "--index").code == 0
    assert named == [
        "Reading toll.osm",
        "Listing the turns",
        "Indexing the positions of the roads",
        "Finding the main network",
        "Ordering the nodes",
        "Contracting the nodes",
        "Weighing the shortcuts",
        "Writing the arrays",
    ]
    assert stages.display is usual


def test_a_stage_takes_over_the_bar_of_the_work_around_it(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    def wait_for(text):
        deadline = time.monotonic() + 20
        while text not in screen.getvalue():
            assert time.monotonic() < deadline, f"{text!r} was never shown"
            time.sleep(0.01)

    monkeypatch.setattr("sys.stderr", screen := Terminal())
    monkeypatch.setattr(terminal, "PATIENCE_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress("Writing"):
        wait_for("Writing")
        with terminal.progress("Weighing") as report:
            report(1, 4)
            wait_for("Weighing")
            wait_for("25%")
        screen.truncate(0)
        wait_for("Writing")
