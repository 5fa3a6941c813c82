"""The shapes of the map's answers. They describe the API; answers are built as plain data."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from byway.server.documents import Cost, Line, Position


class Info(BaseModel):
    nodes: int
    edges: int
    directed: bool
    unit: str = Field(description="Of the weights; empty if it is not known.")
    credit: str
    version: int = Field(description="The number of the last batch of edits.")
    coordinates: Literal["geographic", "planar", "layout", "none"]
    bounds: list[float] | None = Field(description="West, south, east, north.")
    view: list[float] | None = Field(description="The bounds without stray nodes.")
    spacing: float = Field(description="The extent of a typical edge, in coordinates.")
    streets: bool = Field(description="Whether edges have names.")
    tags: list[str] = Field(description="The commonest first.")
    limits: dict[str, int]


class Reach(BaseModel):
    reached: int = Field(description="How many nodes.")
    farthest: float
    percentiles: list[Cost] = Field(description="The cost of reaching 0%, 1%, ... 100% of nodes.")


class Edge(BaseModel):
    edge: int
    source: Any
    target: Any
    name: str | None
    tags: list[str]
    weight: Cost = Field(description="When it is open.")
    closed: bool
    original: float | None = Field(description="The weight in the network's file.")


class Feature(BaseModel):
    type: Literal["Feature"]
    geometry: Line
    properties: Edge


class Network(BaseModel):
    """GeoJSON."""

    type: Literal["FeatureCollection"]
    features: list[Feature]
    more: bool


class Sketch(BaseModel):
    size: int
    lines: list[list[int]] = Field(description="x, y, x, y, ... in pixels from the top left.")
    values: list[float] = Field(description="Each line's rank by speed, or its cost from `source`.")
    names: list[str | None] | None


class Place(BaseModel):
    name: str
    place: str = Field(description="What to give as a source or a target.")
    position: Position | None
    exact: bool = Field(description="Whether the text itself stands for this place.")


class Places(BaseModel):
    places: list[Place]


class Node(BaseModel):
    node: Any
    name: str
    place: str
    position: Position


class Nodes(BaseModel):
    nodes: list[Node]
