"""A graph as plain arrays: what readers build, writers save and operations transform."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import StringLists
from byway.graph.conditions import Conditions
from byway.graph.geometry import Geometry
from byway.graph.labels import Labels
from byway.graph.map_attributes import Landmarks, RoadAttributes, Scenery
from byway.graph.saved_index import Part, SavedIndex, UnsavedArrays
from byway.graph.turns.turn_table import TurnTable

# These are the states of an edge id. The kernels have the same numbers in _store.pxd.
OPEN, CLOSED, REMOVED = 0, 1, 2


_MODE_OF_PROFILE = {"car": "driving", "truck": "driving", "bike": "cycling", "foot": "walking"}


@dataclass
class Metadata:
    """Facts about a graph as a whole. Code reads the fields; only people read the `notes`."""

    format: str = ""
    unit: str = ""  # Of the weights: "seconds", "minutes", "metres", ..., or empty if unknown.
    credit: str = ""  # The notice that the data's licence asks for.
    notes: list[str] = field(default_factory=list)  # What the reader assumed, skipped or counted.
    profile: str = ""  # The name of the profile that the network was read with, if any.
    osm_edition: int = 0  # The `edition` of that profile if the file was OpenStreetMap, else 0.
    keeps_left: bool = False  # Whether traffic drives on the left.
    free_flow_share: float = 1.0  # An edge's time on an empty road, as a share of its weight.
    toll_factor: float = 0.0  # What a unit of toll costs in an assignment, if the file says.
    distance_factor: float = 0.0  # The same for a unit of length.
    lane_capacity: float = 0.0  # Vehicles an hour in a lane of an edge that has no capacity.
    departure: str = ""  # The local time that `with_costs` set the weights for, if any.
    avoiding: str = ""  # What `with_costs` closed, in words.

    @property
    def mode(self) -> str | None:
        """Return "driving", "cycling" or "walking" for a built-in profile, and otherwise None."""
        return _MODE_OF_PROFILE.get(self.profile.removesuffix("-v1").removesuffix("-v2"))


@dataclass
class Attributes:
    """What edges and nodes carry besides weights.

    A row never changes once it is stored, so a result can look it up later and still be a snapshot.
    The exceptions are the capacities and lanes in `edge_data`.
    """

    tags: StringLists = field(default_factory=StringLists)  # by edge id
    names: StringLists = field(default_factory=StringLists)  # by edge id: the street
    node_names: StringLists = field(default_factory=StringLists)  # by slot
    geometry: Geometry = field(default_factory=Geometry)
    # These further columns of the input are kept for writers. Edges and nodes that were added
    # later have no row in them.
    edge_data: dict[str, NDArray[Any]] = field(default_factory=dict)
    node_data: dict[str, NDArray[Any]] = field(default_factory=dict)
    # This is the last contraction order that a Router computed, for the slots of that time.
    node_order: NDArray[np.int32] | None = None
    # With turns, a Router orders the nodes of the `EdgeBasedGraph` instead.
    arrival_order: NDArray[np.int32] | None = None
    roads: RoadAttributes = field(default_factory=RoadAttributes)
    landmarks: Landmarks = field(default_factory=Landmarks)
    scenery: Scenery = field(default_factory=Scenery)
    # A row for weekdays and one for weekends, with what each of the 24 hours multiplies times by.
    hourly_factors: NDArray[np.float64] | None = None
    # How strongly those factors bear on each edge. It may stop short, and NaN is unknown.
    hourly_exposure: NDArray[np.float32] | None = None
    conditions: Conditions | None = None  # None unless the input was read for them


class Timing(NamedTuple):
    """The seconds that edges and turns take, in a graph whose weights are something else.

    It never changes, so a route can keep it. Edges past the end of `seconds` have no known time.
    """

    seconds: NDArray[np.float64]
    turns: TurnTable


@dataclass
class GraphArrays:
    """A whole graph. `sources`, `targets`, `weights` and `states` have a row for each edge id.

    Sources and targets are slots of `labels`. A weight is the one that the edge has when it is
    open; an infinite one closes the edge, whatever its state says. If `states` is None, all edges
    are open.
    """

    labels: Labels
    sources: NDArray[np.integer]
    targets: NDArray[np.integer]
    weights: NDArray[np.float64]
    directed: bool = True
    states: NDArray[np.uint8] | None = None
    attributes: Attributes = field(default_factory=Attributes)
    metadata: Metadata = field(default_factory=Metadata)
    turns: TurnTable = field(default_factory=TurnTable)
    timing: Timing | None = None
    saved: SavedIndex | None = None  # It is used only as far as it proves to fit the rest.


class IndexedGraph(NamedTuple):
    """A graph to be saved with its indexes, whose memory lasts for as long as the `owner` does."""

    arrays: GraphArrays
    parts: dict[Part, UnsavedArrays]
    owner: object
