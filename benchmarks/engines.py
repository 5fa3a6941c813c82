"""Byway, OSRM and Valhalla behind one question: up to so many car routes between two spots.

A spot is (longitude, latitude). Each route is its seconds and its line, and the best comes first.
"""

import json
import subprocess
import tempfile
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import byway
from benchmarks import osrm

VALHALLA_ABSENT = "Valhalla is not installed (pyvalhalla needs Python 3.12), so it is left out."


def engines(extract: Path, folder: str) -> dict:
    """Those that are installed, by name. They may keep data in the folder."""
    found = {"Byway": _byway(extract, "car"), "Byway, `car-v1`": _byway(extract, "car-v1")}
    if osrm.AVAILABLE:
        found["OSRM"] = _osrm(extract)
    if find_spec("valhalla"):
        found["Valhalla"] = _valhalla(extract, Path(tempfile.mkdtemp(dir=folder)))
    return found


def absences() -> str:
    return " ".join(
        [osrm.ABSENT] * (not osrm.AVAILABLE) + [VALHALLA_ABSENT] * (not find_spec("valhalla"))
    )


def _byway(extract, profile):
    with warnings.catch_warnings(action="ignore", category=byway.BywayWarning):
        router = byway.Router(byway.read(extract, profile=profile))

    def routes(start, end, count):
        ends = [byway.Point(lon=lon, lat=lat) for lon, lat in (start, end)]
        try:
            found = router.alternatives(*ends, k=count) if count > 1 else [router.route(*ends)]
        except (byway.NoRouteError, byway.InputError):
            return []
        return [(route.cost, route.__geo_interface__["coordinates"]) for route in found]

    return routes


def _osrm(extract):
    from osrm import RouteParameters

    engine = osrm.prepared(extract).engine("MLD")

    def routes(start, end, count):
        options = {"geometries": "polyline6", "overview": "full"}
        if count > 1:
            options["number_of_alternatives"] = count - 1
        try:
            found = engine.Route(RouteParameters(coordinates=[start, end], **options))["routes"]
        except RuntimeError:
            return []
        return [(route["duration"], _decoded(route["geometry"])) for route in found]

    return routes


def _valhalla(extract, folder):
    import valhalla

    config = valhalla.get_config(tile_dir=folder, tile_extract="")
    (folder / "config.json").write_text(json.dumps(config))
    builder = Path(valhalla.__file__).parent / "bin/valhalla_build_tiles"
    subprocess.run(
        [builder, "-c", folder / "config.json", extract], check=True, capture_output=True
    )
    actor = valhalla.Actor(folder / "config.json")

    def routes(start, end, count):
        spots = [{"lon": lon, "lat": lat} for lon, lat in (start, end)]
        question = {"locations": spots, "costing": "auto", "directions_type": "none"}
        try:
            answer = actor.route(question | {"alternates": count - 1})
        except (RuntimeError, valhalla.ValhallaError):
            return []
        trips = [each["trip"] for each in (answer, *answer.get("alternates", ()))]
        return [(trip["summary"]["time"], _decoded(trip["legs"][0]["shape"])) for trip in trips]

    return routes


def _decoded(polyline):
    from routingpy.utils import decode_polyline6

    return np.array(decode_polyline6(polyline, order="lnglat"))
