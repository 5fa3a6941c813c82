"""A large ordering leaves other threads running, and ends with its process."""

import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest

import byway
from byway.index import metis
from byway.io.generators import grid

PROGRAM = """
import signal, threading, time, psutil, byway
from byway.io.generators import grid
signal.signal(signal.SIGINT, signal.default_int_handler)
graph = grid(500, 500)

def report():
    while not (children := psutil.Process().children()) or children[0].cpu_times().user < 0.2:
        time.sleep(0.01)
    print(children[0].pid, flush=True)

threading.Thread(target=report, daemon=True).start()
try:
    byway.Router(graph)
except KeyboardInterrupt:
    raise SystemExit(3)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the child ends when it is done")
@pytest.mark.parametrize(
    ("sent", "status"), [(signal.SIGINT, 3), (signal.SIGTERM, -signal.SIGTERM)]
)
def test_an_ordering_obeys_signals(sent, status):
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stdout=subprocess.PIPE) as process:
        child = psutil.Process(int(process.stdout.readline()))  # so another thread is running
        process.send_signal(sent)
        assert process.wait(30) == status
    if psutil.wait_procs([child], timeout=2)[1]:
        assert child.status() == psutil.STATUS_ZOMBIE


def test_a_child_gives_the_same_order(monkeypatch):
    def order():
        graph = grid(50, 50)
        byway.Router(graph)
        return graph._core.attributes.node_order

    by_child = order()
    monkeypatch.setattr(metis, "IN_PROCESS", 10**6)
    assert np.array_equal(order(), by_child)


def test_a_child_that_fails_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(sys, "path", [])
    with pytest.raises(byway.BywayError, match="orders the nodes failed: ModuleNotFoundError"):
        metis.nested_dissection(np.arange(5001), np.arange(5000) ^ 1, np.empty(0, np.int64))
