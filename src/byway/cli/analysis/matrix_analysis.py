"""Computing an origin-destination matrix for lists of places, in memory or into a folder."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from byway.cli.inputs.place_lists import PlaceList
from byway.graph.graph import Graph, core_of
from byway.planning.matrix_blocks import MatrixAxis
from byway.planning.matrix_digests import digests_of
from byway.planning.matrix_folder import MANIFEST, holds_job
from byway.planning.travel_matrix import MatrixSide, TravelMatrix, matrix_between
from byway.planning.write_matrix import matrix_in_memory, write_snapped_matrix
from byway.remarks import CollectedRemarks, remark
from byway.search.all_pairs import Matrix
from byway.stages import Progress

if TYPE_CHECKING:
    from distributed import Client


class FolderSize(NamedTuple):
    rows: int
    columns: int
    files: int


class MatrixJob(NamedTuple):
    """A matrix to compute. If `sources` or `targets` is None, it stands for every node."""

    graph: Graph
    sources: PlaceList | None
    targets: PlaceList | None
    method: str

    def compute(self, client: "Client | None", progress: Progress) -> Matrix:
        rows, columns = self._snap_sides(self.sources, self.targets)
        return matrix_in_memory(self.graph, rows, columns, self.method, client, progress)

    @property
    def pair_count(self) -> int:
        sides = self.sources, self.targets
        return math.prod(len(side.places) if side else self.graph.node_count for side in sides)

    def travel_matrix(self, cutoff: float | None, progress: Progress) -> TravelMatrix:
        """Return a row for each pair, with its duration and length."""
        axes, nodes = self._snap_sides(self.sources, self.targets), self.graph.nodes
        origins, destinations = (
            MatrixSide(places or PlaceList(nodes, nodes), axis.sites)
            for places, axis in zip((self.sources, self.targets), axes, strict=True)
        )
        with core_of(self.graph).reading:
            return matrix_between(self.graph, origins, destinations, cutoff, progress)

    def write(self, folder: Path, client: "Client | None", progress: Progress) -> FolderSize:
        """Write the matrix as Parquet files, skipping those that an earlier run finished."""
        rows, columns = self._folder_axes(self._sides_as_begun(folder))
        files = write_snapped_matrix(
            self.graph, folder, rows, columns, self.method, client, progress
        )
        return FolderSize(len(rows), len(columns), files)

    def _sides_as_begun(self, folder: Path) -> list[PlaceList | None]:
        """Return both lists, without their ids if release 0.2, which had none, began the folder."""
        sides = [self.sources, self.targets]
        has_ids = any(side and list(side.names) != list(side.plain_names) for side in sides)
        if not has_ids or not (folder / MANIFEST).exists():
            return sides
        plain = [side and side.without_ids() for side in sides]
        with CollectedRemarks():  # They are made when the job itself snaps the places.
            axes = self._folder_axes(plain)
        with core_of(self.graph).reading:
            if not holds_job(folder, digests_of(self.graph, *axes)):
                return sides
        remark(f"{folder} was begun with coordinates in place of ids, and keeps them")
        return plain

    def _folder_axes(self, sides: list[PlaceList | None]) -> tuple[MatrixAxis, MatrixAxis]:
        return self._snap_sides(*(side and side.without_repeats() for side in sides))

    def _snap_sides(
        self, sources: PlaceList | None, targets: PlaceList | None
    ) -> tuple[MatrixAxis, MatrixAxis]:
        """Snap both lists. If they are the same, do it once, so that no warning comes twice."""
        rows = self._snap(sources, "the sources")
        return rows, rows if targets == sources else self._snap(targets, "the targets")

    def _snap(self, places: PlaceList | None, list_name: str) -> MatrixAxis:
        if places is None:
            with core_of(self.graph).reading:
                return MatrixAxis.of(self.graph, None, list_name, "raise")
        return MatrixAxis.named(places.names, places.snap(self.graph, list_name, "It has no route"))
