"""Nested dissection by METIS.

METIS holds the GIL and takes over SIGTERM while it runs. So a large graph is ordered in a child
process, which runs this file as a script: other threads go on, and signals do what they should.
"""

import os
import subprocess
import sys
from array import array
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:  # the child process should not pay for importing NumPy
    import numpy as np
    from numpy.typing import NDArray

Int64Buffer: TypeAlias = "NDArray[np.int64] | memoryview"

# Up to this many nodes take a few milliseconds to order, which is less than starting a process.
IN_PROCESS = 2_000


def nested_dissection(
    first: Int64Buffer, neighbours: Int64Buffer, weights: Int64Buffer
) -> "array[int] | memoryview":
    """Return the nodes in contraction order, as a buffer of int64.

    Node i has the neighbours from `first[i]` to `first[i + 1]`, and at least one. `weights` may
    be empty.
    """
    # In a program that embeds Python, such as QGIS, the executable is that program.
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if len(first) <= IN_PROCESS or not is_python:
        return _order(first, neighbours, weights)
    sizes = array("q", map(len, (first, neighbours, weights)))
    buffers: list[Any] = [sizes, first, neighbours, weights]  # NumPy's stubs lack `__buffer__`
    request = b"".join(memoryview(buffer).cast("B") for buffer in buffers if len(buffer))
    from byway.stages import release_freed_memory

    release_freed_memory()  # The child is about to need it.
    command = [sys.executable, "-I", "-S", __file__, str(os.getpid()), *map(str, sys.path)]
    # In a session of its own, Ctrl-C reaches only this process, and `run` then ends the child.
    child = subprocess.run(command, input=request, capture_output=True, start_new_session=True)
    if child.returncode or len(child.stdout) != 8 * (len(first) - 1):
        from byway.errors import BywayError

        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = cause or f"it ended with status {child.returncode}, perhaps for lack of memory"
        raise BywayError(f"the process that orders the nodes failed: {cause}")
    return memoryview(child.stdout).cast("q")


def _order(first: Int64Buffer, neighbours: Int64Buffer, weights: Int64Buffer) -> "array[int]":
    import pymetis

    adjacency = pymetis.CSRAdjacency(first, neighbours)
    found: Any = pymetis.nested_dissection(adjacency, vweights=weights if len(weights) else None)
    order, _ = found  # it is the order and its inverse, although pymetis declares a list of ints
    return array("q", order)


def _serve(parent: int, path: list[str]) -> None:
    """Run as the child: read three sizes and three arrays from stdin, and write the order."""
    sys.path[:] = path
    if sys.platform == "linux":  # end with the parent, however that ends
        import ctypes
        import signal

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL), 0, 0, 0)
        if os.getppid() != parent:
            return
    numbers = memoryview(sys.stdin.buffer.read()).cast("q")
    buffers, start = [], 3
    for size in numbers[:3]:
        buffers.append(numbers[start : start + size])
        start += size
    sys.stdout.buffer.write(_order(*buffers))


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2:])
