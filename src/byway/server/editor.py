"""Batches of edits: checked whole, then stored, then applied."""

import json
import math
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from byway.errors import BywayError, InputError
from byway.graph.build import as_tags
from byway.graph.graph import Graph, core_of
from byway.graph.limits import check_size
from byway.graph.parts import CLOSED, OPEN, REMOVED
from byway.server.refusals import Refusal
from byway.server.requests import Add, Edit, SetWeight, as_node
from byway.server.state import Change, Entry, StateFile


class _Plan:
    """What a batch would do. The graph is not touched, since a trial would use up edge ids."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.id_count: int = core_of(graph).store.id_count
        self.rows: dict[int, tuple[float, int]] = {}

    def step(self, edit: Edit) -> Change:
        change = self._add(edit) if isinstance(edit, Add) else self._alter(edit)
        self.rows[change.edge] = change.weight, change.state
        return change

    def _add(self, edit: Add) -> Change:
        graph = self.graph
        ends = [
            core_of(graph).labels.slot(as_node(graph, end)) for end in (edit.source, edit.target)
        ]
        addition = json.dumps([*ends, as_tags(edit.tags), edit.name])
        self.id_count += 1
        check_size(edges=self.id_count)
        return Change("add", self.id_count - 1, edit.weight, OPEN, edit.weight, REMOVED, addition)

    def _alter(self, edit: Any) -> Change:
        edge = edit.edge
        weight, state = (
            self.rows.get(edge)
            or core_of(self.graph).store.row(core_of(self.graph).edge_id(edge))[2:]
        )
        if state == REMOVED:
            raise InputError(f"edge {edge} is removed earlier in this batch")
        if edit.op == "reopen" and weight == math.inf:
            raise InputError(f"edge {edge} has never had a finite weight; use set_weight")
        new_weight = edit.weight if isinstance(edit, SetWeight) else weight
        new_state = {"close": CLOSED, "remove": REMOVED}.get(edit.op, OPEN)
        return Change(edit.op, edge, new_weight, new_state, weight, state)


def _apply(graph: Graph, changes: Sequence[Change]) -> None:
    """Hold the write lock."""
    core = core_of(graph)
    for change in changes:
        if change.addition:
            source, target, tags, name = json.loads(change.addition)
            label = core.labels.label
            graph.add_edge(label(source), label(target), change.weight, tags, name=name)
        else:
            core.store.update(_checked_edge(graph, change), change.weight, change.state)


def _checked_edge(graph: Graph, change: Change) -> int:
    """The store trusts its caller, and a state file can have been altered by hand."""
    sound = change.state in (OPEN, CLOSED, REMOVED) and isinstance(change.weight, float)
    if not (sound and 0 <= change.edge < core_of(graph).store.id_count):
        raise InputError("the state file is damaged; restore it, or give --state another path")
    return change.edge


class Editor:
    """The only writer of a graph. `version` is the number of the last batch that the graph has;
    read under the graph's lock, it names the state that a question sees."""

    def __init__(self, graph: Graph, path: Path | None) -> None:
        self.graph = graph
        _, _, self.file_weights, self.file_states = core_of(graph).store.columns()
        self._turn = threading.Lock()
        self._state = StateFile(path, graph)
        self.version = self._state.last_batch()
        self.catch_up(graph, 0)

    def catch_up(self, graph: Graph, version: int) -> int:
        """Bring a graph that is at an earlier version up to date, and return the new version."""
        latest = self.version
        with core_of(graph).writing:
            for batch in range(version + 1, latest + 1):
                _apply(graph, [entry.change for entry in self._state.batch(batch)])
        return latest

    def submit(self, edits: Sequence[Edit]) -> dict[str, Any]:
        with self._turn:
            plan, changes = _Plan(self.graph), []
            for number, edit in enumerate(edits):
                try:
                    changes.append(plan.step(edit))
                except BywayError as error:
                    raise InputError(f"edits.{number}: {error}") from None
            return self._commit(changes)

    def undo(self, batch: int) -> dict[str, Any]:
        """Put the batch's edges back as they were, in a new batch."""
        with self._turn:
            entries = self._state.batch(batch)
            if not entries:
                raise Refusal(404, f"there is no batch {batch}; see GET /api/edits")
            if not entries[0].stands:
                raise Refusal(409, f"batch {batch} is an undo, or has been undone already")
            if later := self._state.built_on(batch):
                raise Refusal(409, f"a later batch, {later}, edits the same road; undo that first")
            changes = [
                Change("undo", done.edge, done.old_weight, done.old_state, done.weight, done.state)
                for *_, done in reversed(entries)
            ]
            return self._commit(changes, batch)

    def _commit(self, changes: Sequence[Change], undoes: int | None = None) -> dict[str, Any]:
        # Questions go on while the disk works, and wait only for the step in memory.
        self._state.append(self.version + 1, changes, undoes)
        with core_of(self.graph).writing:
            _apply(self.graph, changes)
            self.version += 1
        return self.batch(self.version)

    def batch(self, batch: int) -> dict[str, Any]:
        entries = self._state.batch(batch)
        return {"batch": batch, "undoes": entries[0].undoes, "edits": self._described(entries)}

    def standing(self, before: int, limit: int) -> dict[str, Any]:
        version = self.version
        entries = self._state.standing(before, version, limit + 1)
        edits = self._described(entries[:limit][::-1])
        return {"version": version, "edits": edits, "more": len(entries) > limit}

    def _described(self, entries: Sequence[Entry]) -> list[dict[str, Any]]:
        graph, described = self.graph, []
        with core_of(graph).reading:
            for entry in entries:
                change = entry.change
                source, target = map(
                    core_of(graph).labels.label, core_of(graph).store.row(change.edge)[:2]
                )
                described.append(
                    {
                        "id": entry.id,
                        "batch": entry.batch,
                        "time": entry.time,
                        "op": change.op,
                        "edge": change.edge,
                        "source": source,
                        "target": target,
                        "name": core_of(graph).attributes.names.word(change.edge),
                        "weight": change.weight if change.state == OPEN else None,
                        "previous": change.old_weight if change.old_state == OPEN else None,
                    }
                )
        return described

    def close(self) -> None:
        with self._turn:
            self._state.close()
