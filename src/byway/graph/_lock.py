"""A readers-writer lock, for a graph that threads share.

Compiled code is not interrupted by other threads while it holds the GIL. So these counters need no
mutex, and a lock that nobody contends costs one dictionary update. A waiting writer goes before new
readers, so steady searches cannot starve an edit.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import threading
from collections.abc import Callable

import cython
from cython.cimports.cpython.pythread import PyThread_get_thread_ident

from byway.errors import BywayError


@cython.final
@cython.cclass
class ReadWriteLock:
    """The state of the lock. `Reading`, `Writing` and `Editing` acquire and release it."""

    depth_of_reader: dict[int, int]  # by thread: how many times it has entered
    writer: cython.ulong
    writer_depth: cython.int
    writers_waiting: cython.int
    waiters: list[threading.Lock]  # Each waiting thread sleeps on a plain lock of its own.
    reserved: cython.bint  # whether a scenario is open
    reserved_by: cython.ulong
    check: object

    def __init__(self, check: Callable[[], None] | None = None) -> None:
        """`check` is called whenever a thread asks for the lock, and may raise to refuse it."""
        self.check = check
        self.depth_of_reader = {}
        self.waiters = []

    def reserve(self, reserved: cython.bint) -> None:
        """Let only this thread edit, or let all edit again. The caller holds the write lock."""
        self.reserved, self.reserved_by = reserved, PyThread_get_thread_ident()

    @cython.cfunc
    def must_wait(self, writing: cython.bint) -> cython.bint:
        if self.writer_depth:
            return True
        if writing:
            return len(self.depth_of_reader) > 0
        return self.writers_waiting > 0

    @cython.cfunc
    def wait(self, writing: cython.bint) -> cython.int:
        if self.check is not None:
            self.check()  # type: ignore[operator]
        while self.must_wait(writing):
            waiter = threading.Lock()
            waiter.acquire()
            self.waiters.append(waiter)
            if self.must_wait(writing):  # Allocating may have let another thread run.
                waiter.acquire()
        return 0

    @cython.cfunc
    def wake_all(self) -> cython.int:
        while self.waiters:
            self.waiters.pop().release()
        return 0

    @cython.cfunc
    def begin_writing(self) -> cython.int:
        thread: cython.ulong = PyThread_get_thread_ident()
        if self.depth_of_reader and thread in self.depth_of_reader:
            raise BywayError("the graph cannot be edited from inside a question about it")
        if not (self.writer_depth and self.writer == thread):
            self.writers_waiting += 1
            try:
                self.wait(True)
            except BaseException:
                self.wake_all()  # Readers may have queued behind this writer.
                raise
            finally:
                self.writers_waiting -= 1
            self.writer = thread
        self.writer_depth += 1
        return 0

    @cython.cfunc
    def end_writing(self) -> cython.int:
        self.writer_depth -= 1
        if self.writer_depth == 0:
            self.wake_all()
        return 0


@cython.final
@cython.cclass
class Reading:
    """The read lock, held for a whole query. A thread that has either lock enters at once."""

    lock: ReadWriteLock

    def __init__(self, lock: ReadWriteLock) -> None:
        self.lock = lock

    def __enter__(self) -> None:
        lock: ReadWriteLock = self.lock
        thread: cython.ulong = PyThread_get_thread_ident()
        depth: cython.int = lock.depth_of_reader.get(thread, 0)
        if depth == 0 and not (lock.writer_depth and lock.writer == thread):
            lock.wait(False)
        lock.depth_of_reader[thread] = depth + 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        lock: ReadWriteLock = self.lock
        thread: cython.ulong = PyThread_get_thread_ident()
        depth: cython.int = lock.depth_of_reader.pop(thread)
        if depth > 1:
            lock.depth_of_reader[thread] = depth - 1
        elif not lock.depth_of_reader:
            lock.wake_all()


@cython.cclass
class Writing:
    """The write lock, held for an edit or for a batch that readers must see whole.

    A thread that holds it may enter it again.
    """

    lock: ReadWriteLock

    def __init__(self, lock: ReadWriteLock) -> None:
        self.lock = lock

    def __enter__(self) -> None:
        self.lock.begin_writing()

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.lock.end_writing()


@cython.final
@cython.cclass
class Editing(Writing):
    """The write lock, but entering it raises while another thread has a scenario open.

    The check comes after the wait, since a scenario may begin while this thread waits.
    """

    def __enter__(self) -> None:
        self.lock.begin_writing()
        if self.lock.reserved and self.lock.reserved_by != self.lock.writer:
            self.lock.end_writing()
            raise BywayError("the graph cannot be edited while another thread is in a scenario")
