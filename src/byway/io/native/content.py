"""The bytes of a `.byway` file: in memory, or mapped from disk so that processes share them."""

import mmap
import os
import weakref

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.io.source import InputFile


class Content:
    """A file that has been read whole."""

    is_mapped = False

    def __init__(self, file: InputFile) -> None:
        self.data = memoryview(file.read())

    def writable(self, start: int, end: int) -> NDArray[np.uint8]:
        """Return these bytes in a form that may be changed, with no effect on any other reader."""
        return np.array(self.data[start:end], np.uint8)

    def release(self, writable: NDArray[np.uint8]) -> None:
        """Stop holding the pages that checks have read. The array must not be changed yet."""

    def check_unchanged(self) -> None:
        """Raise if the bytes can no longer be trusted."""


class MappedContent(Content):
    """A file whose pages the system reads when they are used, and may drop again.

    It stays open, so another file may take its name meanwhile.
    """

    is_mapped = True

    def __init__(self, file: InputFile) -> None:
        self._name = file.name
        self._descriptor = os.open(file.path, os.O_RDONLY)
        weakref.finalize(self, os.close, self._descriptor)
        self._first_stamp = self._stamp()
        self._mapping = mmap.mmap(self._descriptor, 0, access=mmap.ACCESS_READ)
        self.data = memoryview(self._mapping)

    def _stamp(self) -> tuple[int, int]:
        status = os.fstat(self._descriptor)
        return status.st_size, status.st_mtime_ns

    def writable(self, start: int, end: int) -> NDArray[np.uint8]:
        """A page of such a mapping is copied when it is first written to."""
        self.check_unchanged()
        skipped = start % mmap.ALLOCATIONGRANULARITY
        length, offset = end - start + skipped, start - skipped
        try:
            mapping = mmap.mmap(self._descriptor, length, access=mmap.ACCESS_COPY, offset=offset)
        except OSError:  # Each mapping takes a file descriptor, of which there may be none left.
            return super().writable(start, end)
        return np.ndarray(end - start, np.uint8, mapping, skipped)

    def release(self, writable: NDArray[np.uint8]) -> None:
        for mapping in (self._mapping, writable.base):
            if isinstance(mapping, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
                mapping.madvise(mmap.MADV_DONTNEED)

    def check_unchanged(self) -> None:
        if self._stamp() != self._first_stamp:
            raise InputError(
                f"{self._name} was written to while it was in use; read it again. To replace such "
                "a file, move another onto its name, as Byway does when it saves"
            )
