"""Coordinates in tables: on the globe or on a plane, of nodes or along edges."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.geometry import Coordinates, Geometry
from byway.io.options import option
from byway.io.tables.headings import LATITUDE, LONGITUDE, X, Y
from byway.io.tables.table import Table


def axis_columns(table: Table, marks: Iterable[str] = ("",)) -> tuple[int, int] | None:
    """The columns of x and y, or of longitude and latitude, with a mark before or after."""
    for mark in marks:
        for axes in ((LONGITUDE, LATITUDE), (X, Y)):
            x, y = (
                table.find(alias for name in axis for alias in (mark + name, name + mark))
                for axis in axes
            )
            if x is not None and y is not None:
                return x, y
    return None


def is_planar(table: Table, columns: tuple[int, int], planar: bool | None) -> bool | None:
    """As the user says, else as the headings say, else None."""
    heading = table.headings[columns[1]].casefold()
    if planar is None and ("lat" in heading or "northing" in heading):
        return "northing" in heading
    return planar


def read_points(table: Table, columns: tuple[int, int], planar: bool | None) -> Coordinates:
    points = np.column_stack([table.numbers(column, empty=np.nan) for column in columns])
    degrees = planar is False
    for row, axis in np.argwhere(np.abs(points) > ((180, 90) if degrees else 1e100))[:1]:
        swapped = degrees and not (np.abs(points) > (90, 180)).any()
        mend = "are the two columns swapped?" if swapped else f"see {option('planar')}"
        kind = ("longitude", "latitude")[axis] if degrees else "coordinate"
        raise table.error(f"{points[row, axis]:g} is no {kind}; {mend}", row, columns[axis])
    points[np.isnan(points).any(axis=1)] = np.nan
    return points


def looks_geographic(points: Coordinates) -> bool:
    """Degrees have fractions, and a real place is small for its distance from (0, 0)."""
    known = points[~np.isnan(points[:, 0])]
    if not len(known) or (np.abs(known) > (180, 90)).any():
        return False
    fine = np.abs(known * 4 - np.round(known * 4)).max() > 0
    low, high = known.min(axis=0), known.max(axis=0)
    return bool(fine and np.maximum(low, -high).max() > max((high - low).max() / 2, 1))


def geometry_of(positions: Coordinates, planar: bool | None, notes: list[str]) -> Geometry:
    if np.isnan(positions).all():
        return Geometry()
    if planar is None:
        planar = not looks_geographic(positions)
        kind = "points on a plane" if planar else "longitude and latitude"
        notes.append(f"x and y are taken as {kind}: see {option('planar')}")
    return Geometry(positions, geographic=not planar)


def read_lines(table: Table, column: int) -> Ragged | None:
    """Each row's points, if the column holds lines as WKT or WKB, and nothing else."""
    filled = table.filled(column)
    if not filled.any():
        return None
    import shapely

    cells, lines = table.columns[column], np.full(len(table), None, object)
    binary = pa.types.is_binary(cells.type) or pa.types.is_large_binary(cells.type)
    texts = np.array((cells if binary else table.text(column)).to_pylist(), object)[filled]
    # The parsers recurse into collections, so they are given nothing but plain lines.
    starts = (b"\1\2\0\0", b"\0\0\0\0\2") if binary else ("LINESTRING",)
    if not all(text[:10].upper().startswith(starts) for text in texts):
        return None
    with np.errstate(all="ignore"):
        lines[filled] = (shapely.from_wkb if binary else shapely.from_wkt)(texts, "ignore")
    points, counts = shapely.get_coordinates(lines), shapely.get_num_coordinates(lines)
    if (counts[filled] < 2).any() or not (np.abs(points) <= 1e100).all():
        return None
    return Ragged.from_lengths(points, counts)


def line_ends(lines: Ragged) -> tuple[Coordinates, Coordinates]:
    """The first and the last point of each line, or NaN."""
    drawn = np.diff(lines.first) > 0
    starts, ends = np.full((2, lines.row_count, 2), np.nan)
    starts[drawn] = lines.values[lines.first[:-1][drawn]]
    ends[drawn] = lines.values[lines.first[1:][drawn] - 1]
    return starts, ends


def bends_of(lines: Ragged, backward: NDArray[Any]) -> Ragged:
    """The lines without their ends, and turned round where they run `backward`."""
    owners, places = lines.owners(), np.arange(len(lines.values))
    first, last = lines.first[owners], lines.first[owners + 1] - 1
    inner = (places != first) & (places != last)
    places = np.where(backward[owners], first + last - places, places)
    return Ragged.from_lengths(lines.values[places[inner]], np.maximum(np.diff(lines.first) - 2, 0))
