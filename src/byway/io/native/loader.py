"""Check the header and the arrays of a `.byway` file, and build the graph that they describe."""

import math
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from byway.geo.sphere import Coordinates
from byway.graph.arrays import Attributes, GraphArrays, Metadata, Timing
from byway.graph.columns import Ragged, StringLists
from byway.graph.conditions import DORMANT_EDGE, EDGE_RULE, LIFTED, PATH_RULE, Case, Conditions
from byway.graph.geometry import Geometry, as_coordinates
from byway.graph.labels import Labels, check_label
from byway.graph.map_attributes import Landmarks, RoadAttributes, Scenery
from byway.graph.turns.turn_table import TurnTable
from byway.graph.validation import check_size
from byway.io.json_values import decode_all
from byway.io.native import schema
from byway.legacy.file_notes import fill_in_from_notes

T = TypeVar("T")


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def _typed(value: object, kind: type[T]) -> T:
    """Return the value if it has exactly this type, so that True is no int."""
    require(type(value) is kind, f"a {type(value).__name__} stands where a {kind.__name__} should")
    return cast(T, value)


def _texts(values: object) -> list[str]:
    return [_typed(value, str) for value in _typed(values, list)]


def _are_distinct(values: NDArray[np.int64]) -> bool:
    def rising(values: NDArray[np.int64]) -> bool:
        return bool((values[1:] > values[:-1]).all())

    return rising(values) or rising(np.sort(values))


def _metadata(about: schema.AboutEntry, version: int) -> Metadata:
    first_format, unit, credit = _texts([about["format"], about["unit"], about["credit"]])
    notes = _texts(about["notes"])
    if first_format not in ("", "byway"):
        notes.insert(0, f"first read as {first_format}")
    metadata = Metadata("byway", unit, credit, notes)
    if version < 3:
        fill_in_from_notes(metadata)
    else:
        metadata.profile = _typed(about["profile"], str)
        metadata.osm_edition = _typed(about["osm_edition"], int)
        metadata.keeps_left = _typed(about["keeps_left"], bool)
        metadata.departure = _typed(about.get("departure", ""), str)
        metadata.avoiding = _typed(about.get("avoiding", ""), str)
        for name in ("free_flow_share", "toll_factor", "distance_factor", "lane_capacity"):
            number = about.get(name, getattr(metadata, name))
            is_sound = isinstance(number, int | float) and 0 <= number < 1e50
            require(is_sound, f"{name} is not a number from 0 up")
            setattr(metadata, name, float(cast(float, number)))
    return metadata


class Loader:
    """Each method checks one entry of the header, and returns what that entry describes.

    Nothing is trusted, not even that an entry has the shape of its annotation: a right checksum
    shows only that the file is as its writer left it. A bad entry raises a built-in error, such as
    `ValueError` or `KeyError`. The edge arrays are checked later, by `checked_edges`.

    If the data `is_mapped`, the graph keeps views of it, and otherwise copies.
    """

    def __init__(self, data: memoryview, version: int, is_mapped: bool) -> None:
        self.data, self.version, self.is_mapped = data, version, is_mapped
        self.unread = len(data)

    def graph(self, header: schema.Header) -> GraphArrays:
        labels, version = self.labels(header["labels"]), self.version
        sources, targets = self.view(header["sources"], "<i4"), self.view(header["targets"], "<i4")
        weights, states = self.view(header["weights"], "<f8"), self.view(header["states"], "|u1")
        node_count, edge_count = len(labels), len(sources)
        geographic = _typed(header["geographic"], bool)
        positions = self.points(header["positions"], geographic)
        require(len(positions) <= node_count, "there are more positions than nodes")
        bend_points = self.points(header["bends"]["values"], geographic)
        bends = self.ragged(header["bends"], bend_points, edge_count)
        attributes = Attributes(
            self.strings(header["tags"], edge_count),
            self.strings(header["names"], edge_count),
            self.strings(header["node_names"], node_count),
            Geometry(positions, bends, geographic),
            self.columns(header["edge_data"], edge_count),
            self.columns(header["node_data"], node_count),
        )
        attributes.node_order = self.order(header["node_order"], node_count)
        turns = TurnTable()
        if version >= 2:
            turns = self.turns(header["turns"], edge_count)
            attributes.arrival_order = self.order(header["arrival_order"], math.inf)
            attributes.geometry.crs = _typed(header["crs"], str)
            require(geographic or not header["crs"], "a plane has a coordinate system")
            attributes.roads = self.roads(header["roads"], edge_count)
            attributes.landmarks = self.landmarks(header["landmarks"], geographic)
            attributes.scenery = self.scenery(header["scenery"], geographic)
        self.hours(header, attributes, edge_count)
        metadata, directed = _metadata(header["about"], version), _typed(header["directed"], bool)
        arrays = GraphArrays(
            labels, sources, targets, weights, directed, states, attributes, metadata, turns
        )
        if "conditions" in header:
            attributes.conditions = self.conditions(header["conditions"], arrays)
        if "timing" in header:
            seconds = self.kept(header["timing"]["seconds"], "<f8")
            require(len(seconds) <= edge_count, "there are more rows than nodes or edges")
            arrays.timing = Timing(seconds, self.turns(header["timing"]["turns"], edge_count))
        return arrays

    def conditions(self, entry: schema.ConditionsEntry, arrays: GraphArrays) -> Conditions:
        """Check the rules in full, since the turns that they make do not pass `checked_edges`."""

        def within(values: NDArray[Any], low: float, high: float) -> bool:
            return bool(((values >= low) & (values < high)).all())

        count = len(arrays.sources)
        cases = [
            Case(*(tuple(_texts(side)) for side in _typed(case, list)))
            for case in _typed(entry["cases"], list)
        ]
        edge_rules = self.records(entry["edge_rules"], EDGE_RULE)
        dormant = self.records(entry["dormant"], DORMANT_EDGE)
        path_rules = self.records(entry["path_rules"], PATH_RULE)
        paths = self.ragged(entry["paths"], self.integers(entry["paths"]["values"], "<i4", count))
        factors, runs_on = edge_rules["factor"], np.diff(paths.owners()) == 0
        is_sound = (
            within(edge_rules["case"], 0, len(cases))
            and within(edge_rules["edge"], 0, count)
            and within(factors[factors != math.inf], 1e-9, 1e9)
            and within(dormant["edge"], 0, count)
            and within(dormant["seconds"], 0, 1e100)
            and within(path_rules["case"], LIFTED, len(cases))
            and within(path_rules["cost"][path_rules["cost"] != math.inf], 0, 1e100)
            and len(path_rules) == paths.row_count
            and (np.diff(paths.first) > 1).all()
            and len(arrays.targets) == count
            and (arrays.targets[paths.values[:-1]] == arrays.sources[paths.values[1:]])[
                runs_on
            ].all()
            and (arrays.directed or not cases)
        )
        require(is_sound, "a rule for certain times is out of range")
        return Conditions(cases, edge_rules, dormant, path_rules, paths)

    def records(
        self, entry: dict[str, schema.ArrayEntry], dtype: np.dtype[np.void]
    ) -> NDArray[np.void]:
        columns = {name: self.view(entry[name], dtype[name].str) for name in dtype.names or ()}
        (count,) = set(map(len, columns.values()))
        rows = np.empty(count, dtype)
        for name, column in columns.items():
            rows[name] = column
        return rows

    def hours(self, header: schema.Header, attributes: Attributes, edge_count: int) -> None:
        if "hourly_factors" in header:
            factors = self.kept(header["hourly_factors"], "<f8").reshape(2, 24)
            require(((factors > 0) & (factors <= 1e6)).all(), "an hour's factor is not above 0")
            attributes.hourly_factors = factors
        if "hourly_exposure" in header:
            exposure = self.kept(header["hourly_exposure"], "<f4")
            require(len(exposure) <= edge_count, "there are more rows than nodes or edges")
            require(not np.isinf(exposure).any(), "a number is out of range")
            attributes.hourly_exposure = exposure

    def order(self, entry: schema.ArrayEntry | None, limit: float) -> NDArray[np.int32] | None:
        if entry is None:
            return None
        order = self.integers(entry, "<i4", limit)
        is_listed = np.zeros(len(order) + 1, bool)
        is_listed.put(order, True, mode="clip")
        require(is_listed[:-1].all(), "an order is not a permutation")
        return order

    def turns(self, entry: schema.TurnsEntry, edge_count: int) -> TurnTable:
        costs, local = self.kept(entry["costs"], "<f8"), self.integers(entry["local"], "|u1", 2)
        require(costs.min(initial=1) > 0, "a turn's cost is not above 0")
        require(len(local) <= edge_count, "there are more rows than nodes or edges")
        edges = self.integers(entry["sequences"]["values"], "<i4", edge_count)
        sequences = self.ragged(entry["sequences"], edges)
        if self.version >= 4:
            keys = self.kept(entry["keys"], "<i8")
            require(len(keys) == len(costs), "a turn lacks an edge or a cost")
            require((keys[1:] > keys[:-1]).all(), "the turns are not in order")
            return TurnTable(keys, costs, sequences, local.view(bool))
        befores = self.integers(entry["befores"], "<i4", edge_count)
        afters = self.integers(entry["afters"], "<i4", edge_count)
        require(len(befores) == len(afters) == len(costs), "a turn lacks an edge or a cost")
        return TurnTable.of(befores, afters, costs, sequences, local)

    def indexes(self, entry: schema.IndexesEntry) -> dict[str, dict[str, slice]]:
        """Return where in the data each array of each part lies. They are checked when adopted."""

        def place(array: schema.ArrayEntry) -> slice:
            return slice(array["offset"], array["offset"] + len(self.view(array, "|u1")))

        return {
            part: {name: place(array) for name, array in _typed(arrays, dict).items()}
            for part, arrays in _typed(entry["parts"], dict).items()
        }

    def roads(self, entry: schema.RoadsEntry, edge_count: int) -> RoadAttributes:
        flags = self.kept(entry["flags"], "|u1")
        require(len(flags) <= edge_count, "there are more rows than nodes or edges")
        roads = RoadAttributes(
            flags=flags,
            classes=self.strings(entry["classes"], edge_count),
            refs=self.strings(entry["refs"], edge_count),
            destinations=self.strings(entry["destinations"], edge_count),
            structures=self.strings(entry["structures"], edge_count),
        )
        if "other_names" in entry:
            roads.other_names = self.strings(entry["other_names"], edge_count)
        if "closed_exits" in entry:
            roads.closed_exits = self.kept(entry["closed_exits"], "|u1")[:edge_count]
        if "traits" in entry:
            roads.traits = self.kept(entry["traits"], "|u1")[:edge_count]
        return roads

    def landmarks(self, entry: schema.LandmarksEntry, geographic: bool) -> Landmarks:
        positions = self.points(entry["positions"], geographic)
        require(not np.isnan(positions).any(), "a landmark has no position")
        return Landmarks(
            positions,
            names=self.strings(entry["names"], len(positions)),
            kinds=self.strings(entry["kinds"], len(positions)),
            streets=self.strings(entry["streets"], len(positions)),
            numbers=self.strings(entry["numbers"], len(positions)),
            towns=self.strings(entry["towns"], len(positions)),
        )

    def scenery(self, entry: schema.SceneryEntry, geographic: bool) -> Scenery:
        shapes = self.ragged(entry["shapes"], self.points(entry["shapes"]["values"], geographic))
        kinds = self.strings(entry["kinds"], shapes.row_count)
        one_kind_each = np.array_equal(kinds.codes.first, np.arange(shapes.row_count + 1))
        drawable = (np.diff(shapes.first) > 1).all() and not np.isnan(shapes.values).any()
        require(one_kind_each and drawable, "a piece of scenery lacks its kind or its points")
        return Scenery(kinds, shapes)

    def view(self, entry: schema.ArrayEntry, dtype: str) -> NDArray[Any]:
        """Return an array that shares the file's memory. See `kept` too."""
        offset, count = _typed(entry["offset"], int), _typed(entry["count"], int)
        require(entry["dtype"] == dtype, f"an array is not of type {dtype}")
        size = count * np.dtype(dtype).itemsize
        self.unread -= size  # Arrays that overlapped could ask for any amount of memory.
        inside = 0 <= offset <= offset + size <= len(self.data) and self.unread >= 0
        require(inside and offset % schema.ALIGNMENT == 0, "an array lies outside its place")
        values = np.frombuffer(self.data, dtype, count, offset)
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def kept(self, entry: schema.ArrayEntry, dtype: str) -> NDArray[Any]:
        """Return an array that the graph may keep."""
        values = self.view(entry, dtype)
        return values if self.is_mapped else values.copy()

    def integers(self, entry: schema.ArrayEntry, dtype: str, limit: float) -> NDArray[Any]:
        """Return an array to keep, whose values must be from 0 up and below `limit`."""
        values = self.kept(entry, dtype)
        inside = not len(values) or (values.min() >= 0 and values.max() < limit)
        require(inside, "a number is out of range")
        return values

    def points(self, entry: schema.ArrayEntry, geographic: bool) -> Coordinates:
        points = self.kept(entry, "<f8").reshape(-1, 2)
        is_usual = len(points) and -90 <= points.min() and points.max() <= 90
        if is_usual:  # It needs no further check.
            return points
        checked = as_coordinates(points, geographic, "positions")
        return points if np.array_equal(points, checked, equal_nan=True) else checked

    def ragged(
        self,
        entry: schema.RaggedEntry,
        values: NDArray[np.generic],
        most_rows: float = math.inf,
        offsets: str = "<i8",
    ) -> Ragged:
        """Divide the entry's `values`, which the caller has loaded and checked, into rows."""
        first = self.kept(entry["first"], offsets)
        require(0 < len(first) <= most_rows + 1, "there are more rows than nodes or edges")
        in_order = first[0] == 0 and first[-1] == len(values) and (first[1:] >= first[:-1]).all()
        require(in_order, "rows do not follow one another")
        return Ragged(values, first, first.dtype.type)

    def strings(self, entry: schema.StringsEntry, most_rows: int) -> StringLists:
        vocabulary = _texts(entry["vocabulary"])
        codes = self.integers(entry["values"], "<i4", len(vocabulary))
        offsets = "<i4" if self.version >= 4 else "<i8"
        return StringLists(vocabulary, self.ragged(entry, codes, most_rows, offsets))

    def labels(self, entry: schema.LabelsEntry) -> Labels:
        if entry["range"] is None:
            numbers = self.kept(cast(schema.ArrayEntry, entry["numbers"]), "<i8")
            require(_are_distinct(numbers), "two nodes have the same label")
            labels = Labels(numbers)
        else:
            start, stop = (_typed(end, int) for end in entry["range"])
            require(-(2**63) <= start <= stop < 2**63, "the labels' range is not valid")
            check_size(nodes=stop - start)
            labels = Labels(range(start, stop))
        for label in decode_all(_typed(entry["others"], list)):
            check_label(label)
            require(labels.find(label) < 0, "two nodes have the same label")
            labels.append(label)
        labels.removed = set(self.integers(entry["removed"], "<i4", len(labels)).tolist())
        return labels

    def columns(
        self, entries: dict[str, schema.ColumnEntry], most_rows: int
    ) -> dict[str, NDArray[np.generic]]:
        columns = {}
        for name, entry in _typed(entries, dict).items():
            if isinstance(entry, list):
                columns[name] = np.fromiter(decode_all(entry), object, len(entry))
            else:
                require(schema.COLUMN_DTYPE.fullmatch(entry["dtype"]), "a column's type is unknown")
                columns[name] = self.kept(entry, entry["dtype"])
            require(len(columns[name]) <= most_rows, f"column {name!r} is too long")
        return columns
