"""Turn a graph into the header and the arrays of a `.byway` file."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.errors import InputError
from byway.graph.arrays import GraphArrays, IndexedGraph
from byway.graph.columns import Ragged, StringLists
from byway.graph.labels import Labels
from byway.graph.restoring import geometry_checksum, turns_checksum
from byway.graph.turns.turn_table import TurnTable
from byway.io.json_values import UnsavableError, encode_all
from byway.io.native import schema
from byway.remarks import warn


class Saver:
    """Each method returns an entry of the header, and adds that entry's arrays to `buffers`."""

    def __init__(self) -> None:
        self.buffers: list[bytes | memoryview] = []
        self.size = 0  # of the buffers, in bytes

    def graph(self, arrays: GraphArrays) -> schema.Header:
        attributes, geometry = arrays.attributes, arrays.attributes.geometry
        states = np.zeros(len(arrays.sources)) if arrays.states is None else arrays.states
        roads, landmarks, scenery = attributes.roads, attributes.landmarks, attributes.scenery
        header: schema.Header = {
            "directed": arrays.directed,
            "about": cast(schema.AboutEntry, asdict(arrays.metadata)),
            "labels": self.labels(arrays.labels),
            "sources": self.array(arrays.sources, "<i4"),
            "targets": self.array(arrays.targets, "<i4"),
            "weights": self.array(arrays.weights, "<f8"),
            "states": self.array(states, "|u1"),
            "tags": self.strings(attributes.tags),
            "names": self.strings(attributes.names),
            "node_names": self.strings(attributes.node_names),
            "geographic": geometry.geographic,
            "positions": self.array(geometry.positions[: len(arrays.labels)], "<f8"),
            "bends": self.ragged(geometry.bends, "<f8"),
            "edge_data": self.columns(attributes.edge_data),
            "node_data": self.columns(attributes.node_data),
            "node_order": self.order(attributes.node_order),
            "arrival_order": self.order(attributes.arrival_order),
            "crs": geometry.crs,
            "turns": self.turns(arrays.turns),
            "roads": {
                "flags": self.array(roads.flags, "|u1"),
                "classes": self.strings(roads.classes),
                "refs": self.strings(roads.refs),
                "destinations": self.strings(roads.destinations),
                "structures": self.strings(roads.structures),
                "other_names": self.strings(roads.other_names),
                "closed_exits": self.array(roads.closed_exits, "|u1"),
                "traits": self.array(roads.traits, "|u1"),
            },
            "landmarks": {
                "positions": self.array(landmarks.positions, "<f8"),
                "names": self.strings(landmarks.names),
                "kinds": self.strings(landmarks.kinds),
                "streets": self.strings(landmarks.streets),
                "numbers": self.strings(landmarks.numbers),
                "towns": self.strings(landmarks.towns),
            },
            "scenery": {
                "kinds": self.strings(scenery.kinds),
                "shapes": self.ragged(scenery.shapes, "<f8"),
            },
        }
        if attributes.hourly_factors is not None:
            header["hourly_factors"] = self.array(attributes.hourly_factors, "<f8")
        if attributes.hourly_exposure is not None:
            header["hourly_exposure"] = self.array(attributes.hourly_exposure, "<f4")
        if conditions := attributes.conditions:
            header["conditions"] = {
                "cases": [[list(case.holding), list(case.failing)] for case in conditions.cases],
                "edge_rules": self.records(conditions.edge_rules),
                "dormant": self.records(conditions.dormant),
                "path_rules": self.records(conditions.path_rules),
                "paths": self.ragged(conditions.paths, "<i4"),
            }
        if timing := arrays.timing:
            seconds = self.array(timing.seconds, "<f8")
            header["timing"] = {"seconds": seconds, "turns": self.turns(timing.turns)}
        return header

    def indexes(self, indexed: IndexedGraph) -> schema.IndexesEntry:
        arrays = indexed.arrays
        return {
            "layout": schema.INDEX_LAYOUT,
            "turns_checksum": turns_checksum(arrays.turns),
            "geometry_checksum": geometry_checksum(arrays.attributes.geometry, len(arrays.labels)),
            "parts": {
                part: {
                    name: self.array(np.asarray(memory).view(np.uint8), "|u1")
                    for name, memory in named.items()
                }
                for part, named in indexed.parts.items()
            },
        }

    def records(self, rows: NDArray[np.void]) -> dict[str, schema.ArrayEntry]:
        return {
            name: self.array(rows[name], rows.dtype[name].str) for name in rows.dtype.names or ()
        }

    def order(self, order: NDArray[np.int32] | None) -> schema.ArrayEntry | None:
        return None if order is None else self.array(order, "<i4")

    def turns(self, turns: TurnTable) -> schema.TurnsEntry:
        keys, costs = turns.merged()
        return {
            "keys": self.array(keys, "<i8"),
            "costs": self.array(costs, "<f8"),
            "sequences": self.ragged(turns.sequences, "<i4"),
            "local": self.array(turns.local, "|u1"),
        }

    def array(self, values: ArrayLike, dtype: str) -> schema.ArrayEntry:
        flat = np.ascontiguousarray(values, dtype).reshape(-1)
        offset, padding = self.size, bytes(-flat.nbytes % schema.ALIGNMENT)
        self.buffers += [flat.view(np.uint8).data, padding]
        self.size += flat.nbytes + len(padding)
        return {"dtype": dtype, "offset": offset, "count": len(flat)}

    def ragged(self, rows: Ragged, dtype: str, offsets: str = "<i8") -> schema.RaggedEntry:
        return {"first": self.array(rows.first, offsets), "values": self.array(rows.values, dtype)}

    def strings(self, strings: StringLists) -> schema.StringsEntry:
        return {"vocabulary": strings.vocabulary, **self.ragged(strings.codes, "<i4", "<i4")}

    def labels(self, labels: Labels) -> schema.LabelsEntry:
        try:
            others = encode_all(labels.objects)
        except UnsavableError as error:
            raise InputError(
                f"a node that is or holds a {type(error.args[0]).__name__} cannot be saved; use "
                "numbers, text, bytes, dates, or tuples or frozensets of those"
            ) from None
        numbers = labels.numbers
        return {
            "range": [numbers.start, numbers.stop] if isinstance(numbers, range) else None,
            "numbers": None if isinstance(numbers, range) else self.array(numbers, "<i8"),
            "others": others,
            "removed": self.array(sorted(labels.removed), "<i4"),
        }

    def columns(self, columns: Mapping[str, NDArray[np.generic]]) -> dict[str, schema.ColumnEntry]:
        return {str(name): self.column(name, values) for name, values in columns.items()}

    def column(self, name: str, values: NDArray[np.generic]) -> schema.ColumnEntry:
        if values.dtype.kind in "biufmM":
            dtype = values.dtype.newbyteorder("<").str
            if schema.COLUMN_DTYPE.fullmatch(dtype):
                return self.array(values, dtype)
        try:
            return encode_all(values.tolist())
        except UnsavableError as error:
            kind = type(error.args[0]).__name__
            warn(f"column {name!r} holds a {kind} and is saved as text")
            return [None if value is None else str(value) for value in values.tolist()]
