"""OSRM as a peer: its data for an extract, its Python bindings and its server.

Its wheel, `osrm-bindings`, needs Python 3.12. Where `AVAILABLE` is false, a suite prints `ABSENT`
in place of its rows.
"""

import atexit
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from benchmarks.harness import timed

_SPEC = find_spec("osrm")
AVAILABLE = _SPEC is not None
ABSENT = "OSRM is not installed (osrm-bindings needs Python 3.12), so its rows are left out."
STEPS = {"CH": ("extract", "contract"), "MLD": ("extract", "partition", "customize")}


class Prepared:
    """One extract under OSRM's own car profile, in a temporary folder or in one to `keep`.

    An algorithm, "CH" or "MLD", is prepared when first asked for. Each has a folder of its own,
    since partitioning renumbers what extraction wrote. `seconds` has the last time of each step.
    """

    def __init__(self, extract: Path, keep: Path | None = None) -> None:
        self.extract, self.seconds = extract, {}
        self.folder = keep or Path(tempfile.mkdtemp(prefix="byway-osrm-"))
        self.home = Path(_SPEC.origin).parent
        if not keep:
            atexit.register(shutil.rmtree, self.folder, ignore_errors=True)

    def data(self, algorithm: str) -> Path:
        folder = self.folder / algorithm
        finished = folder / "finished"
        if not finished.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
            for step in STEPS[algorithm]:
                self.run(step, algorithm)
            finished.touch()
        return folder / "map.osrm"

    def run(self, step: str, algorithm: str = "MLD", *arguments: str) -> float:
        """Runs a step, such as "customize" once more, and returns its seconds."""
        subject = [self.folder / algorithm / "map.osrm"]
        if step == "extract":
            copy = self.folder / algorithm / ("map" + "".join(self.extract.suffixes[-2:]))
            shutil.copyfile(self.extract, copy)
            subject = ["--profile", self.home / "share/profiles/car.lua", copy]
        command = [self.home / "bin" / f"osrm-{step}", *arguments, *subject]
        done, self.seconds[step] = timed(lambda: subprocess.run(command, capture_output=True))
        if done.returncode:
            raise RuntimeError(f"osrm-{step} failed: {done.stderr.decode()[-500:]}")
        return self.seconds[step]

    def engine(self, algorithm: str):
        """The bindings: `.Route(osrm.RouteParameters(coordinates=[(lon, lat), ...]))` and so on."""
        import osrm

        data = str(self.data(algorithm))
        return osrm.OSRM(storage_config=data, algorithm=algorithm, use_shared_memory=False)

    def command(self, algorithm: str, port: int) -> list[str]:
        """For `osrm-routed` on loopback."""
        options = ["--algorithm", algorithm, "--ip", "127.0.0.1", "--port", str(port)]
        options += ["--max-table-size", "10000", "--verbosity", "WARNING"]
        return [str(self.home / "bin/osrm-routed"), *options, str(self.data(algorithm))]

    @contextmanager
    def serving(self, algorithm: str = "MLD") -> Iterator[str]:
        """The address of a running `osrm-routed`."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        with subprocess.Popen(self.command(algorithm, port), stdout=subprocess.DEVNULL) as server:
            try:
                _await(server, port)
                yield f"http://127.0.0.1:{port}"
            finally:
                server.kill()


def _await(server: subprocess.Popen, port: int) -> None:
    deadline = time.monotonic() + 60
    while server.poll() is None and time.monotonic() < deadline:
        try:
            return socket.create_connection(("127.0.0.1", port), 1).close()
        except OSError:
            time.sleep(0.01)
    raise RuntimeError("osrm-routed did not start")


@cache
def prepared(extract: Path) -> Prepared:
    """Suites of one run share the work."""
    return Prepared(Path(extract))
