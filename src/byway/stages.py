"""Naming the long stages of any work, so that the command line can show their progress."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

Progress = Callable[[int, int], object]  # called with (done, total)


def _show_nothing(description: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done, total: None)


display: Callable[[str], AbstractContextManager[Progress]] = _show_nothing


def stage(description: str) -> AbstractContextManager[Progress]:
    """Return a context for one stage. It gives a function to which the work may report."""
    return display(description)
