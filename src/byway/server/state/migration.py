"""Making a state file fit the served graph, if the file is new, old, or made for an earlier map."""

from collections.abc import Iterable
from itertools import chain

from byway import Graph, InputError
from byway.graph.graph import core_of
from byway.server.state.conflation import RoadMatcher, RoadReference
from byway.server.state.rebase import Rebaser
from byway.server.state.state_file import GraphSignature, StateFile


def migrate(
    state: StateFile, format_version: int, matcher: RoadMatcher, legacy_graphs: Iterable[Graph]
) -> bool:
    """Make the file fit the matcher's graph, and tell whether edits were rebased onto a new map.

    The caller is inside `state.opening_transaction()`, which gave it `format_version`.
    `legacy_graphs` yields the network as the release that wrote format 1 may have read it.
    """
    if format_version == 0:
        state.create_tables()
        if state.path:  # Edits that are kept in memory never meet another graph.
            state.set_signature(_signature_of(matcher))
        return False
    served = _signature_of(matcher)
    if format_version == 1:
        _upgrade_format_1(state, chain([matcher.graph], legacy_graphs))
    stored = state.signature()
    _check_same_kind(state, stored, served)
    first_changes = state.first_changes(state.last_batch())
    if stored.fingerprint == served.fingerprint and all(
        change.starts_from(matcher.graph) for change in first_changes
    ):
        return False
    roads = state.roads()
    if not _is_same_map(matcher, stored.sample, roads.values()):
        raise InputError(
            f"{state.path} holds the edits of another graph ({stored.description}); serve an "
            "edition of the same map, or give --state another path"
        )
    rebaser = Rebaser(matcher, roads)
    for edit in state.edits():
        rebaser.replay(edit)
    state.replace_changes(rebaser.changes, rebaser.added, rebaser.left_out)
    state.set_signature(served)
    return bool(roads)


def _signature_of(matcher: RoadMatcher) -> GraphSignature:
    return GraphSignature(
        fingerprint=matcher.fingerprint(),
        description=matcher.description,
        directed=matcher.graph.directed,
        unit=matcher.graph.unit,
        mode=core_of(matcher.graph).metadata.mode,
        sample=matcher.sample(),
    )


def _upgrade_format_1(state: StateFile, candidates: Iterable[Graph]) -> None:
    """Convert the file, with the first of these graphs that its edge ids were made for."""
    old = state.as_format_1()
    graph = next(filter(old.was_made_for, candidates), None)
    if graph is None:
        raise InputError(
            f"{state.path} holds the edits of another graph ({old.description}), in format 1, "
            "which knows roads only by their ids; serve it once with the file and options that it "
            "was made for, after which it follows a changed map, or give --state another path"
        )
    matcher = RoadMatcher(graph)
    state.upgrade(matcher)
    state.set_signature(_signature_of(matcher))


def _check_same_kind(state: StateFile, stored: GraphSignature, served: GraphSignature) -> None:
    """Refuse a graph of another directedness, unit or mode of travel, if both are known.

    An edit's weight would mean nothing there.
    """

    def traits(signature: GraphSignature) -> list[str | None]:
        return [
            "directed edges" if signature.directed else "undirected edges",
            f"weights in {signature.unit}" if signature.unit else None,
            signature.mode,
        ]

    for old, new in zip(traits(stored), traits(served), strict=True):
        if old and new and old != new:
            raise InputError(
                f"{state.path} holds the edits of another graph ({stored.description}), one for "
                f"{old} and not {new}; use the same options, or give --state another path"
            )


def _is_same_map(
    matcher: RoadMatcher, sample: list[RoadReference], edited: Iterable[RoadReference]
) -> bool:
    """Tell whether the matcher's graph is an edition of the map that these roads are from.

    It is if half of the sampled roads are still there. One OpenStreetMap way in its old place is
    proof too, since an extract may have been cut smaller.
    """
    still_there = 0
    for road in sample:
        found = matcher.find(road)
        if found:
            still_there += 1
        if 2 * still_there >= len(sample) or matcher.is_on_same_way(road, found):
            return True
    return any(road.way and matcher.is_on_same_way(road, matcher.find(road)) for road in edited)
