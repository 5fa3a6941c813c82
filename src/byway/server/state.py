"""The state file: every batch of edits to one graph, in SQLite.

It uses a rollback journal, so whatever has been committed is in the one file, and an exclusive
lock, so two servers cannot share it.
"""

import hashlib
import sqlite3
import struct
import threading
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from byway.errors import InputError
from byway.graph.graph import Graph, core_of
from byway.server.refusals import Refusal

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"BYWY")
_HEADER = struct.Struct(">16s44xI4xI")  # SQLite's magic, user_version and application_id

_SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    "CREATE TABLE graph (fingerprint TEXT NOT NULL, description TEXT NOT NULL)",
    """CREATE TABLE changes (
        id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time TEXT NOT NULL,
        undoes INTEGER, stands INTEGER NOT NULL,
        op TEXT NOT NULL, edge INTEGER NOT NULL, weight REAL NOT NULL, state INTEGER NOT NULL,
        old_weight REAL NOT NULL, old_state INTEGER NOT NULL, addition TEXT)""",
    "CREATE INDEX by_batch ON changes (batch)",
    "CREATE INDEX standing_by_edge ON changes (edge, batch) WHERE stands",
)


class Change(NamedTuple):
    """One edit as its effect on an edge's row, so that applying it again cannot fail."""

    op: str
    edge: int
    weight: float
    state: int
    old_weight: float
    old_state: int
    addition: str | None = None  # for a new edge, JSON: [source slot, target slot, tags, name]


class Entry(NamedTuple):
    """A stored change. It `stands` unless it has been undone or is itself an undo."""

    id: int
    batch: int
    time: str
    undoes: int | None
    stands: bool
    change: Change


def fingerprint(graph: Graph) -> str:
    """A digest of all that gives an edit its meaning: nodes, edge ids, ends and weights."""
    core = core_of(graph)
    digest = hashlib.sha256(ascii((graph.directed, core.store.id_count)).encode())
    for column in core.store.columns():
        digest.update(column.astype(column.dtype.newbyteorder("<"), copy=False).tobytes())
    nodes = graph.nodes
    for start in range(0, len(nodes), 65536):
        digest.update(ascii(nodes[start : start + 65536]).encode())
    return digest.hexdigest()


def _check_header(path: Path) -> None:
    """Done by hand, since SQLite may write to a database that it is only asked to open."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return
    header = b""
    if path.is_file():
        with path.open("rb") as file:
            header = file.read(_HEADER.size)
    magic, version, application = _HEADER.unpack(header.ljust(_HEADER.size))
    if magic != b"SQLite format 3\0" or application != APPLICATION_ID:
        raise InputError(f"{path} is not a Byway state file; give --state another path")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has state format {version}, and this Byway reads format {FORMAT_VERSION}; "
            "upgrade Byway or give --state another path"
        )


class StateFile:
    """Without a path, the history goes to a temporary file that ends with the process."""

    def __init__(self, path: Path | None, graph: Graph) -> None:
        self._lock = threading.Lock()
        if path:
            _check_header(path)
        try:
            self._database = sqlite3.connect(
                path.absolute() if path else "", 0, isolation_level=None, check_same_thread=False
            )
            try:
                self._claim(path, graph)
            except BaseException:
                self._database.close()
                raise
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(f"{path} is in use by another server; stop that first") from None
            raise InputError(
                f"the state file {path} cannot be used ({error}); give --state another path"
            ) from None

    def _claim(self, path: Path | None, graph: Graph) -> None:
        database = self._database
        for setting in ("locking_mode = EXCLUSIVE", "synchronous = EXTRA", "fullfsync = ON"):
            database.execute(f"PRAGMA {setting}")
        ours = fingerprint(graph), f"{graph.node_count:,} nodes, {graph.edge_count:,} edges"
        with database:
            database.execute("BEGIN EXCLUSIVE")
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _SCHEMA:
                    database.execute(statement)
                database.execute("INSERT INTO graph VALUES (?, ?)", ours)
            theirs = database.execute("SELECT * FROM graph").fetchone() or ("", "unknown")
            if theirs[0] != ours[0]:
                raise InputError(
                    f"{path} holds the edits of another graph ({theirs[1]}); serve the same file "
                    "with the same options, or give --state another path"
                )
            if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
                raise InputError(f"{path} is damaged; restore it, or give --state another path")

    def append(self, batch: int, changes: Sequence[Change], undoes: int | None = None) -> None:
        """On return the batch is on the disk. If it raises, nothing of the batch is."""
        shared = batch, datetime.now(UTC).isoformat(timespec="seconds"), undoes, undoes is None
        try:
            with self._lock, self._database as database:
                database.execute("BEGIN")
                database.executemany(
                    "INSERT INTO changes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                    [(*shared, *change) for change in changes],
                )
                database.execute("UPDATE changes SET stands = 0 WHERE batch = ?", (undoes,))
        except sqlite3.Error as error:
            raise Refusal(
                507, f"the edit could not be saved ({error}), so nothing changed; check the disk"
            ) from None

    def _rows(self, query: str, *values: int) -> list[Any]:
        with self._lock:
            return self._database.execute(query, values).fetchall()

    def _entries(self, condition: str, *values: int) -> list[Entry]:
        rows = self._rows(f"SELECT * FROM changes WHERE {condition}", *values)
        return [Entry._make((*row[:5], Change(*row[5:]))) for row in rows]

    def last_batch(self) -> int:
        return int(self._rows("SELECT max(batch) FROM changes")[0][0] or 0)

    def batch(self, batch: int) -> list[Entry]:
        return self._entries("batch = ? ORDER BY id", batch)

    def standing(self, before: int, last_batch: int, limit: int) -> list[Entry]:
        """Newest first."""
        condition = "stands AND id < ? AND +batch <= ? ORDER BY id DESC LIMIT ?"
        return self._entries(condition, before, last_batch, limit)

    def built_on(self, batch: int) -> int | None:
        """The last standing batch that edits an edge which this earlier one edits."""
        later: int | None = self._rows(
            """SELECT max(batch) FROM changes WHERE stands AND batch > ?
               AND edge IN (SELECT edge FROM changes WHERE batch = ?)""",
            batch,
            batch,
        )[0][0]
        return later

    def close(self) -> None:
        with self._lock:
            self._database.close()
