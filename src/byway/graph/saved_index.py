"""What a graph knows of the indexes that were saved with it. `io/native` implements this."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

Adopted = TypeVar("Adopted")

# The parts are the store, the edge-based graph, the spatial index and the Router's index.
Part = Literal["edges", "turns", "spatial", "router"]
# The arrays of one part, by name: as they are given to be saved, and as bytes when they are read.
UnsavedArrays = Mapping[str, memoryview | NDArray[Any]]
SavedArrays = Mapping[str, NDArray[np.uint8]]


class SavedIndex(Protocol):
    """The indexes in a file. The checksums are of the turns and the geometry that they are for."""

    @property
    def turns_checksum(self) -> int: ...

    @property
    def geometry_checksum(self) -> int: ...

    def adopt(self, part: Part, adopter: Callable[[SavedArrays], Adopted]) -> Adopted | None:
        """Return what a function makes of a part, or None if the file lacks that part.

        The function gets arrays of its own, which may be edited once it has returned. It raises
        `ValueError` if they are not sound.
        """

    def check_unchanged(self) -> None:
        """Raise if the file is mapped and has been written to since it was opened."""


def checksum_of(*arrays: NDArray[Any]) -> int:
    """Return a CRC-32 of the arrays' lengths and contents."""
    from zlib_ng.zlib_ng import crc32

    checksum = crc32(repr([len(array) for array in arrays]).encode())
    for array in arrays:
        checksum = crc32(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data, checksum)
    return checksum
