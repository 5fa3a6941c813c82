"""The long stages of any work: showing their progress, and giving back the memory they freed."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

Progress = Callable[[int, int], object]  # called with (done, total)

LONG_SECONDS = 0.25


def _show_nothing(description: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done, total: None)


# The command line puts its progress bar here.
display: Callable[[str], AbstractContextManager[Progress]] = _show_nothing


@contextmanager
def stage(description: str) -> Iterator[Progress]:
    """Name one stage, and yield a function to which its work may report."""
    released = time.monotonic()

    def release_now_and_then() -> None:
        nonlocal released
        if time.monotonic() - released > LONG_SECONDS:
            release_freed_memory()
            released = time.monotonic()

    def report(done: int, total: int) -> None:
        show(done, total)
        release_now_and_then()

    with display(description) as show:
        yield report
    release_now_and_then()


def release_freed_memory() -> None:
    """Return freed arrays to the system. The GNU C library keeps those of under 32 MB."""
    if sys.platform == "linux":
        import ctypes

        with suppress(AttributeError):  # Other C libraries lack the function.
            ctypes.CDLL(None).malloc_trim(0)
