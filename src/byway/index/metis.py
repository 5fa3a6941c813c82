"""Nested dissection by METIS.

METIS holds the GIL and takes over SIGTERM while it runs. So a large graph is ordered in a child
process, which runs this file as a script: other threads go on, and signals do what they should.
"""

import os
import subprocess
import sys
from array import array
from typing import Any

IN_PROCESS = 2_000  # nodes that take a few milliseconds, less than starting a process does


def nested_dissection(first: Any, neighbours: Any, weights: Any) -> Any:
    """The nodes in order, as a buffer of int64. The arguments are such buffers too.

    Node i has the neighbours from `first[i]` to `first[i + 1]`, and at least one. `weights` may
    be empty.
    """
    # In a program that embeds Python, such as QGIS, the executable is that program.
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if len(first) <= IN_PROCESS or not is_python:
        return _order(first, neighbours, weights)
    sizes = array("q", map(len, (first, neighbours, weights)))
    request = b"".join(
        memoryview(part).cast("B") for part in (sizes, first, neighbours, weights) if len(part)
    )
    command = [sys.executable, "-I", "-S", __file__, str(os.getpid()), *map(str, sys.path)]
    # In a session of its own, Ctrl-C reaches only this process, and `run` then ends the child.
    done = subprocess.run(command, input=request, capture_output=True, start_new_session=True)
    if done.returncode or len(done.stdout) != 8 * (len(first) - 1):
        from byway.errors import BywayError

        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = cause or f"it ended with status {done.returncode}, perhaps for lack of memory"
        raise BywayError(f"the process that orders the nodes failed: {cause}")
    return memoryview(done.stdout).cast("q")


def _order(first: Any, neighbours: Any, weights: Any) -> "array[int]":
    import pymetis

    adjacency = pymetis.CSRAdjacency(first, neighbours)
    found: Any = pymetis.nested_dissection(adjacency, vweights=weights if len(weights) else None)
    return array("q", found[0])


def _serve(parent: int, path: list[str]) -> None:
    sys.path[:] = path
    if sys.platform == "linux":  # end with the parent, however that ends
        import ctypes
        import signal

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            return
    numbers = memoryview(sys.stdin.buffer.read()).cast("q")
    parts, start = [], 3
    for size in numbers[:3]:
        parts.append(numbers[start : start + size])
        start += size
    sys.stdout.buffer.write(_order(*parts))


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2:])
