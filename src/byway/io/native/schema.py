"""The entries of the JSON header in a `.byway` file. Their keys are part of the stored format."""

import re
from typing import NotRequired, TypedDict

ALIGNMENT = 8  # The header and every array are padded to a multiple of this many bytes.
# This changes whenever the arrays of the indexes do. Those of another layout are built anew.
INDEX_LAYOUT = 1
# A further column with one of these types is stored as an array. Any other is listed in the header.
COLUMN_DTYPE = re.compile(r"\|[biu]1|<[iuf][248]|<[mM]8(\[[a-zA-Z]{1,2}\])?")


class ArrayEntry(TypedDict):
    dtype: str
    offset: int  # in bytes, from the end of the header
    count: int


class RaggedEntry(TypedDict):
    first: ArrayEntry
    values: ArrayEntry


class StringsEntry(RaggedEntry):
    vocabulary: list[str]  # The values are positions in this list.


class LabelsEntry(TypedDict):
    range: list[int] | None  # The first labels are this range or else the `numbers`.
    numbers: ArrayEntry | None
    others: list[object]  # The remaining labels, as `json_values.encode` gives them.
    removed: ArrayEntry


class AboutEntry(TypedDict):
    format: str
    unit: str
    credit: str
    notes: list[str]
    # Version 3 added these.
    profile: str
    osm_edition: int
    keeps_left: bool
    free_flow_share: NotRequired[float]
    toll_factor: NotRequired[float]
    distance_factor: NotRequired[float]
    lane_capacity: NotRequired[float]
    departure: NotRequired[str]
    avoiding: NotRequired[str]


class TurnsEntry(TypedDict):
    keys: ArrayEntry
    befores: NotRequired[ArrayEntry]  # Before version 4, these two stood for the keys.
    afters: NotRequired[ArrayEntry]
    costs: ArrayEntry
    sequences: RaggedEntry
    local: ArrayEntry


class RoadsEntry(TypedDict):
    flags: ArrayEntry
    classes: StringsEntry
    refs: StringsEntry
    destinations: StringsEntry
    structures: StringsEntry
    other_names: NotRequired[StringsEntry]
    closed_exits: NotRequired[ArrayEntry]
    traits: NotRequired[ArrayEntry]


class ConditionsEntry(TypedDict):
    cases: list[list[list[str]]]  # Each has the conditions that hold, and those that fail.
    edge_rules: dict[str, ArrayEntry]  # These three have an array for each field.
    dormant: dict[str, ArrayEntry]
    path_rules: dict[str, ArrayEntry]
    paths: RaggedEntry


class TimingEntry(TypedDict):
    seconds: ArrayEntry
    turns: TurnsEntry


class LandmarksEntry(TypedDict):
    positions: ArrayEntry
    names: StringsEntry
    kinds: StringsEntry
    streets: StringsEntry
    numbers: StringsEntry
    towns: StringsEntry


class SceneryEntry(TypedDict):
    kinds: StringsEntry
    shapes: RaggedEntry


class IndexesEntry(TypedDict):
    layout: int
    turns_checksum: int
    geometry_checksum: int
    parts: dict[str, dict[str, ArrayEntry]]


ColumnEntry = ArrayEntry | list[object]


class Header(TypedDict):
    directed: bool
    about: AboutEntry
    labels: LabelsEntry
    sources: ArrayEntry
    targets: ArrayEntry
    weights: ArrayEntry
    states: ArrayEntry
    tags: StringsEntry
    names: StringsEntry
    node_names: StringsEntry
    geographic: bool
    positions: ArrayEntry
    bends: RaggedEntry
    edge_data: dict[str, ColumnEntry]
    node_data: dict[str, ColumnEntry]
    node_order: ArrayEntry | None
    # Version 2 added these.
    arrival_order: ArrayEntry | None
    crs: str
    turns: TurnsEntry
    roads: RoadsEntry
    landmarks: LandmarksEntry
    scenery: SceneryEntry
    # Version 3 added these.
    hourly_factors: NotRequired[ArrayEntry]
    hourly_exposure: NotRequired[ArrayEntry]
    conditions: NotRequired[ConditionsEntry]
    timing: NotRequired[TimingEntry]
    # Version 4 added this.
    indexes: NotRequired[IndexesEntry]
