"""A table's column of shapes, whether they are WKB, WKT or Shapely's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from byway.graph.columns import Ragged
from byway.graph.geometry import Coordinates
from byway.io.tables._wkb import decode
from byway.io.tables.numbers import is_text
from byway.io.tables.table import Table

SHAPE = ("geometry", "wkt", "geom", "the_geom", "wkb_geometry", "geom_way", "wkt_geom", "shape")
NONE, POINT, LINE, LINES, OTHER, BROKEN = 0, 1, 2, 5, 7, 255  # as WKB numbers them


@dataclass
class Shapes:
    """The points and lines of a table's rows. A row may have several pieces, or none."""

    kinds: NDArray[np.uint8]  # by row
    pieces: Ragged
    rows: NDArray[Any]  # by piece
    heights: NDArray[np.float64] | None = None  # by point; NaN if not given
    crs: str | None = None

    def are(self, *kinds: int) -> NDArray[np.bool_]:
        return np.isin(self.kinds, kinds)

    def only(self, rows: NDArray[np.bool_]) -> "Shapes":
        """Without the pieces of the other rows."""
        if (kept := rows[self.rows]).all():
            return self
        heights = None if self.heights is None else self.heights[kept[self.pieces.owners()]]
        pieces = self.pieces.take(np.flatnonzero(kept))
        return Shapes(self.kinds, pieces, self.rows[kept], heights, self.crs)

    def whole(self) -> Ragged:
        """The points of each row, piece after piece."""
        pieces = np.bincount(self.rows + 1, minlength=len(self.kinds) + 1).cumsum()
        return Ragged(self.pieces.values, self.pieces.first[pieces])


def shape_column(table: Table) -> int | None:
    return table.find(SHAPE) if table.shape_column is None else table.shape_column


def read_shapes(table: Table) -> Shapes | None:
    """None if the table has no column of shapes, or an empty one."""
    if table.shapes is not None or (column := shape_column(table)) is None:
        return table.shapes  # type: ignore[no-any-return]
    cells = table.columns[column]
    if pa.types.is_binary(cells.type) or pa.types.is_large_binary(cells.type):
        shapes = from_wkb(cells)
    elif column in table.objects or is_text(cells):
        shapes = _from_objects(table.objects.get(column) or cells.to_pylist())
    else:
        shapes = from_wkb(pc.if_else(table.filled(column), b"?", b""))
    shapes.kinds[shapes.rows[shapes.pieces.owners()[_unusable(shapes.pieces.values)]]] = BROKEN
    return shapes if shapes.kinds.any() else None


def _unusable(points: Coordinates) -> NDArray[np.intp]:
    return np.flatnonzero(~(np.abs(points.ravel()) <= 1e100)) // 2


def from_wkb(cells: Any) -> Shapes:
    cells = cells.cast(pa.large_binary()).fill_null(b"")
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    _, offsets, content = cells.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(cells) + 1, 8 * cells.offset)
    kinds, points, heights, first, rows = decode(np.frombuffer(content or b"", np.uint8), bounds)
    return Shapes(kinds, Ragged(points, first), rows, heights)


def _from_objects(cells: list[Any]) -> Shapes:
    """By way of WKB. Text may be WKT, with PostGIS's `SRID=4326;` too, or WKB in hexadecimal."""
    import shapely

    given, blobs, crs = np.fromiter(cells, object, len(cells)), np.full(len(cells), b"", object), ""
    texts, plain = np.full(len(cells), None, object), shapely.is_geometry(given)
    for row, cell in zip(np.flatnonzero(~plain).tolist(), given[~plain], strict=True):
        if isinstance(cell, str) and (cell := cell.strip().upper()) not in ("", "NAN"):
            if cell.startswith("SRID="):
                code, _, cell = cell[5:].partition(";")
                crs = f"EPSG:{code}"
            # The parser recurses into collections, so it is given none.
            if cell.startswith(("LINESTRING", "MULTILINESTRING", "POINT")) and "CURVE" not in cell:
                texts[row] = cell if cell.count("STRING") < 2 else None
            try:
                blobs[row] = bytes.fromhex(cell)
            except ValueError:
                blobs[row] = b"\1\7\0\0\0" if "POLYGON" in cell[:12] else b"?"
        elif isinstance(cell, bytes):
            blobs[row] = cell
        elif isinstance(cell, list | tuple | dict | np.ndarray):
            blobs[row] = b"?"
    with np.errstate(all="ignore"):
        given[~plain] = shapely.from_wkt(texts[~plain], "ignore")
    parsed = shapely.is_geometry(given)
    blobs[parsed] = shapely.to_wkb(given[parsed])
    shapes = from_wkb(pa.array(blobs, pa.large_binary()))
    shapes.crs = crs or None
    return shapes


def line_ends(lines: Ragged) -> tuple[Coordinates, Coordinates]:
    """The first and the last point of each line, or NaN."""
    drawn = np.diff(lines.first) > 0
    if not drawn.any():
        return np.full((lines.row_count, 2), np.nan), np.full((lines.row_count, 2), np.nan)
    starts = lines.values.take(lines.first[:-1], axis=0, mode="clip")
    ends = lines.values.take(lines.first[1:] - 1, axis=0, mode="clip")
    starts[~drawn] = ends[~drawn] = np.nan
    return starts, ends
