"""The containers that GDAL opens: GeoPackage, Shapefile and FlatGeobuf."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from byway.errors import BywayError
from byway.extras import optional
from byway.io.detection import GDAL_SUFFIXES, binary_format
from byway.io.options import option
from byway.io.source import SHAPEFILE_PARTS, Source


@contextmanager
def opened(file: Source) -> Iterator[tuple[Any, str]]:
    """pyogrio, and a path that it can open.

    GDAL would open any format that it knows, some of which fetch from the network. So it is only
    given files that start as one of the three do.
    """
    if (kind := binary_format(file)) not in GDAL_SUFFIXES:
        raise file.error("this is not a GeoPackage, a Shapefile or a FlatGeobuf file")
    pyogrio = optional("pyogrio", f"reading {file.name}", "gis")
    suffix, path = GDAL_SUFFIXES[kind], os.path.abspath(file.path)
    with tempfile.TemporaryDirectory() as folder:
        if kind == "shapefile" and not file.beside(file.stem + ".dbf", any_case=True):
            file.warn("there is no .dbf file beside it, so its lines have no attributes")
        if not file.is_plain or file.suffix != suffix or "!" in path:  # "!" means a zip to pyogrio
            path = _unpacked(file, Path(folder), suffix)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Measured .M. geometry")
                yield pyogrio, path
        except (BywayError, MemoryError):
            raise
        except (RuntimeError, ValueError, OSError, LookupError) as error:
            reason = str(error).replace(folder + os.sep, "").partition(" Set SHAPE_")[0][:200]
            raise file.error(f"the file is damaged or incomplete ({reason})") from None


def _unpacked(file: Source, folder: Path, suffix: str) -> str:
    """The Shapefiles of one archive are the layers of a folder."""
    parts: dict[str, Source | None] = {file.stem + suffix: file}
    if suffix == ".shp":
        stems = {file.stem, *file.stems_beside(".shp")}
        names = {stem + ending for stem in stems for ending in (".shp", *SHAPEFILE_PARTS)}
        parts = {name: file.beside(name, any_case=True) for name in names} | parts
    for name, part in parts.items():
        if part is not None:
            with part.open() as stream, (folder / name.replace("!", "_")).open("wb") as copy:
                shutil.copyfileobj(stream, copy)
    return str(folder if suffix == ".shp" else next(folder.iterdir()))


def chosen_layer(file: Source, layers: dict[str, Any], layer: str | None, kind: str) -> str:
    """The layer that the user named, else the only one that holds this `kind` of shape."""
    if layer is not None:
        fitting = [name for name in layers if name.casefold() == layer.casefold()]
    else:
        fitting = [name for name, shape in layers.items() if kind in (shape or "")]
        fitting = fitting or [name for name, shape in layers.items() if shape == "Unknown"]
        fitting = fitting or [name for name in layers if len(layers) == 1]
    if len(fitting) != 1:
        listed = ", ".join(f"{name!r} ({shape or 'a table'})" for name, shape in layers.items())
        problem = "which layer is meant" if layer is None else f"there is no layer {layer!r}"
        raise file.error(f"{problem}; give {option('layer')} one of {listed[:600] or 'none'}")
    return fitting[0]
