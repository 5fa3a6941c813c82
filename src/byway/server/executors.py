"""The thread pools that run requests, so that neither the event loop nor a quick query waits.

An edit waits for the queries under way, and new queries wait behind the edit. So one long search
on the served graph would stall everybody. Long searches therefore run on copies of the graph.

Handing a query to a thread costs more than one route from the index, so the event loop runs those
inline whenever it is sure not to block.
"""

import asyncio
import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, TypeVarTuple

from fastapi import Response

from byway import Graph
from byway.graph.graph import core_of
from byway.planning.cost_options import PLAIN
from byway.remarks import CollectedRemarks
from byway.routes.costs import Costs
from byway.server import limits
from byway.server.cost_graphs import CostGraph, CostGraphs, on_copy
from byway.server.errors import HttpError, NoRouteWithFields
from byway.server.json_encoding import encode
from byway.server.state.editor import Editor

VERSION_HEADER = "Byway-Version"
REMARKS_HEADER = "Byway-Remarks"
GRAPH_COPIES = 4
INLINE_WAIT_SECONDS = 0.02  # A route waits this long for an edit before it goes to a thread.
INLINE_BYTES = 32_768  # A body of more than this is parsed or compressed on a thread.
RECOPY_AFTER = 2_000  # A copy that lacks more batches than this is quicker to replace.

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")
# A task is given the graph to query. It returns a JSON document or a finished `Response`.
Task = Callable[[Graph], object]


def versioned_response(document: object, version: int) -> Response:
    """Encode a document as JSON, unless it is a response already, and add the version header."""
    if isinstance(document, Response):
        document.headers[VERSION_HEADER] = str(version)
        return document
    return _JsonResponse(encode(document), version)


class _JsonResponse(Response):
    """Nearly every answer is one of these, so its headers are not worked out in the general way."""

    def __init__(self, body: bytes, version: int) -> None:
        self.status_code, self.background, self.body = 200, None, body
        self.raw_headers = [
            (b"byway-version", b"%d" % version),
            (b"content-length", b"%d" % len(body)),
            (b"content-type", b"application/json"),
        ]


def _run_with_remarks(task: Callable[[Graph], Result], served: CostGraph) -> Result:
    """Run a task, and add to its document whatever was guessed, moved or left out."""
    with CollectedRemarks() as remarks:
        remarks.extend(served.remarks)
        try:
            document = task(served.graph)
        except NoRouteWithFields as error:
            _add_remarks(error.fields, remarks)
            raise
    _add_remarks(document, remarks)
    return document


def _add_remarks(document: object, remarks: list[str]) -> None:
    if remarks and isinstance(document, dict):
        document["remarks"] = list(dict.fromkeys(remarks))
    elif remarks and isinstance(document, Response):
        document.headers[REMARKS_HEADER] = json.dumps(list(dict.fromkeys(remarks)))


class Executor:
    """A thread pool with a bounded queue. Only the event loop may call `run` and `start`."""

    def __init__(self, name: str, threads: int, max_pending: int) -> None:
        self._pool = ThreadPoolExecutor(threads, f"byway-{name}")
        self._name, self._max_pending = name, max_pending
        self.pending: set[asyncio.Future[Any]] = set()  # queued or running
        self.abandoned = False

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """Run a request's work, or refuse it with 429 if the queue is full."""
        if len(self.pending) >= self._max_pending:
            detail = f"too many {self._name} requests are waiting; try again in a moment"
            raise HttpError(429, detail, {"Retry-After": "1"})
        future = self.start(work, *arguments)
        self.pending.add(future)
        try:
            return await future
        except asyncio.CancelledError:
            if self.abandoned:
                raise HttpError(503, "the server stopped before it had an answer") from None
            raise
        finally:
            self.pending.discard(future)

    def start(
        self, work: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> asyncio.Future[Result]:
        """Start work that belongs to no request, and so is never refused."""
        return asyncio.get_running_loop().run_in_executor(self._pool, work, *arguments)

    def abandon(self) -> None:
        """Answer the pending requests with 503. Work that has begun cannot be stopped."""
        for future in self.pending:
            self.abandoned = True
            future.cancel()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class Executors:
    """An executor for each kind of request, so that one kind never queues behind another.

    The `run_` methods give their task the served graph under its read lock, except `run_heavy`.
    With `costs` they give it the graph with those costs, which shares that lock and those edits.
    """

    def __init__(self, editor: Editor) -> None:
        self._editor = editor
        self.cost_graphs = CostGraphs(editor.graph, limits.COST_GRAPHS)
        self._warm_up(self.cost_graphs.plain)
        self._warming_up: dict[CostGraph, asyncio.Future[None]] = {}
        self._being_derived: dict[tuple[Costs, bool], asyncio.Future[CostGraph]] = {}
        self._idle_copies: list[tuple[Graph, int]] = []  # each with its version
        self.edits = Executor("edit", 1, limits.WAITING)
        # In a worker process, this applies the batches that the primary process has stored.
        self.replication = Executor("edit", 1, limits.WAITING)
        self.history = Executor("history", 2, limits.WAITING + limits.STREAMS)
        self._map = Executor("map", 2, limits.WAITING)
        # Much of a route's work needs the GIL, and more threads would only fight over it.
        self._quick = Executor("route", min(max(os.cpu_count() or 1, 2), 4), limits.WAITING)
        self._matrix = Executor("table", 2, limits.WAITING)
        self._heavy = Executor("heavy", GRAPH_COPIES, limits.WAITING_HEAVY)
        self._deriving = Executor("new cost", 1, limits.WAITING_HEAVY)
        self._bodies = Executor("large", 2, limits.WAITING)
        self._all = [executor for executor in vars(self).values() if isinstance(executor, Executor)]

    @property
    def indexed(self) -> bool:
        """Tell whether routes on the served graph come from an index."""
        return self.cost_graphs.plain.indexed

    async def run_inline(self, task: Task, costs: Costs = PLAIN) -> Response:
        """Run one query of the index on the event loop, or on a thread if it might block."""
        served = await self._graph_with(costs)
        if served.indexed and not self._cannot_block(served):
            await self._wait_for_edits_and_index(served)
        if served.indexed and self._cannot_block(served):
            return self._on_served_graph(task, served)
        return await self._quick.run(self._on_warm_graph, task, served)

    def _cannot_block(self, served: CostGraph) -> bool:
        """Tell whether the index is up to date and no edit is pending.

        Only the event loop starts an edit, so this stays true until the loop yields.
        """
        editing = self.edits.pending or self.replication.pending
        return served.warm_version == self._editor.version and not editing

    async def _wait_for_edits_and_index(self, served: CostGraph) -> None:
        """Give the pending edits a moment to finish, and then the index a moment to follow them.

        An edit is soon done if left alone, whereas routes on threads would fight it for the GIL.
        """
        if edits := self.edits.pending | self.replication.pending:
            await asyncio.wait(edits, timeout=INLINE_WAIT_SECONDS)
        if self.edits.pending or self.replication.pending:
            return
        if served.warm_version != self._editor.version:
            if served not in self._warming_up:
                self._warming_up[served] = self._quick.start(self._warm_up, served)
                self._warming_up[served].add_done_callback(lambda _: self._warming_up.pop(served))
            await asyncio.wait({self._warming_up[served]}, timeout=INLINE_WAIT_SECONDS)

    async def run_quick(self, task: Task, costs: Costs = PLAIN) -> Response:
        """Run a task that takes about one search."""
        return await self._quick.run(self._on_served_graph, task, await self._graph_with(costs))

    async def run_matrix(self, task: Task, costs: Costs = PLAIN) -> Response:
        """Run a task that takes a matrix from the index."""
        return await self._matrix.run(self._on_warm_graph, task, await self._graph_with(costs))

    async def run_map(
        self,
        task: Callable[[Graph], Result],
        finish: Callable[[Result], object] | None = None,
        costs: Costs = PLAIN,
    ) -> Response:
        """Run a task for the map page. `finish` makes a document of its result, with no lock."""
        served = await self._graph_with(costs, needs_index=False)
        return await self._map.run(lambda: self._on_served_graph(task, served, finish))

    async def run_heavy(self, task: Task, costs: Costs = PLAIN) -> Response:
        """Run a long task on an up-to-date copy of the graph, which no other thread is using."""
        return await self._heavy.run(self._on_copy, task, costs)

    async def run_on_body(self, work: Callable[[bytes], Result], body: bytes) -> Result:
        """Parse or compress a body, on a thread if it is large enough to hold up the event loop."""
        return work(body) if len(body) <= INLINE_BYTES else await self._bodies.run(work, body)

    async def _graph_with(self, costs: Costs, needs_index: bool = True) -> CostGraph:
        """Return the served graph with these costs. Requests for a new one wait for it together."""
        served = self.cost_graphs.find(costs)
        if served and (served.warm_version is not None or not needs_index):
            return served
        key, waiting = (costs, needs_index), self._being_derived
        if key not in waiting:
            waiting[key] = asyncio.ensure_future(self._deriving.run(self._derive, *key))
            waiting[key].add_done_callback(lambda _: waiting.pop(key))
        return await asyncio.shield(waiting[key])

    def _derive(self, costs: Costs, needs_index: bool) -> CostGraph:
        served = self.cost_graphs.get(costs)
        if needs_index:
            if not self.indexed:  # Finding out again that no index fits would take long.
                served.do_without_index()
            self._warm_up(served)
        return served

    def _warm_up(self, served: CostGraph) -> None:
        with core_of(served.graph).reading:
            served.warm_up(self._editor.version)

    def _on_served_graph(
        self,
        task: Callable[[Graph], Result],
        served: CostGraph,
        finish: Callable[[Result], object] | None = None,
    ) -> Response:
        with core_of(served.graph).reading:
            result, version = _run_with_remarks(task, served), self._editor.version
        return versioned_response(finish(result) if finish else result, version)

    def _on_warm_graph(self, task: Task, served: CostGraph) -> Response:
        """Bring the index up to date with the edits, and then run a task on the served graph."""
        with core_of(served.graph).reading:
            served.warm_up(self._editor.version)
            return self._on_served_graph(task, served)

    def _on_copy(self, task: Task, costs: Costs) -> Response:
        editor = self._editor
        try:
            graph, version = self._idle_copies.pop()
        except IndexError:
            graph, version = None, 0
        if graph is None or editor.version - version > RECOPY_AFTER:
            with core_of(editor.graph).reading:
                graph, version = editor.graph.copy(), editor.version
        version = editor.catch_up(graph, version)
        try:
            return versioned_response(_run_with_remarks(task, on_copy(graph, costs)), version)
        finally:
            self._idle_copies.append((graph, version))

    def abandon(self) -> None:
        for executor in self._all:
            executor.abandon()

    @property
    def abandoned(self) -> bool:
        """Tell whether threads may still be doing work that nobody waits for."""
        return any(executor.abandoned for executor in self._all)

    def close(self) -> None:
        for executor in self._all:
            executor.close()
