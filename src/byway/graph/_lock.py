"""Many readers or one writer, for a graph that threads share.

Compiled code is not interrupted by other threads while it holds the GIL, so these counters need
no mutex, and a lock that nobody contends costs a dictionary update. A waiting writer goes before
new readers, so steady searches cannot starve an edit.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import threading
from typing import Any

import cython
from cython.cimports.cpython.pythread import PyThread_get_thread_ident

from byway.errors import BywayError


@cython.final
@cython.cclass
class Turns:
    depth_of_reader: dict[int, int]
    writer: cython.ulong
    writer_depth: cython.int
    writers_waiting: cython.int
    sleepers: list[Any]

    def __init__(self) -> None:
        self.depth_of_reader = {}
        self.sleepers = []

    @cython.cfunc
    def must_wait(self, writing: cython.bint) -> cython.bint:
        if self.writer_depth:
            return True
        return len(self.depth_of_reader) > 0 if writing else self.writers_waiting > 0

    @cython.cfunc
    def wait(self, writing: cython.bint) -> cython.int:
        while self.must_wait(writing):
            alarm = threading.Lock()
            alarm.acquire()
            self.sleepers.append(alarm)
            if self.must_wait(writing):  # allocating may have let another thread run
                alarm.acquire()
        return 0

    @cython.cfunc
    def wake_all(self) -> cython.int:
        while self.sleepers:
            self.sleepers.pop().release()
        return 0


@cython.final
@cython.cclass
class Reading:
    """Held for a whole question. A thread that already reads or writes enters at once."""

    turns: Turns

    def __init__(self, turns: Turns) -> None:
        self.turns = turns

    def __enter__(self) -> None:
        turns: Turns = self.turns
        thread: cython.ulong = PyThread_get_thread_ident()
        depth: cython.int = turns.depth_of_reader.get(thread, 0)
        if depth == 0 and not (turns.writer_depth and turns.writer == thread):
            turns.wait(False)
        turns.depth_of_reader[thread] = depth + 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        turns: Turns = self.turns
        thread: cython.ulong = PyThread_get_thread_ident()
        depth: cython.int = turns.depth_of_reader.pop(thread)
        if depth > 1:
            turns.depth_of_reader[thread] = depth - 1
        elif not turns.depth_of_reader:
            turns.wake_all()


@cython.final
@cython.cclass
class Writing:
    """Held for an edit, or for a batch that readers must see whole. It may be entered again."""

    turns: Turns

    def __init__(self, turns: Turns) -> None:
        self.turns = turns

    def __enter__(self) -> None:
        turns: Turns = self.turns
        thread: cython.ulong = PyThread_get_thread_ident()
        if turns.depth_of_reader and thread in turns.depth_of_reader:
            raise BywayError("the graph cannot be edited from inside a question about it")
        if not (turns.writer_depth and turns.writer == thread):
            turns.writers_waiting += 1
            try:
                turns.wait(True)
            except BaseException:
                turns.wake_all()  # readers that queued behind this writer
                raise
            finally:
                turns.writers_waiting -= 1
            turns.writer = thread
        turns.writer_depth += 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.turns.writer_depth -= 1
        if self.turns.writer_depth == 0:
            self.turns.wake_all()
