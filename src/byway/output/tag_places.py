"""Finding the point of interest, such as a cafe, that gave an edge its tag."""

import numpy as np

from byway.geo.projections import LocalProjection
from byway.geo.sphere import Coordinates
from byway.graph.arrays import Attributes

NEARBY_METRES = 120.0  # The map reader tags a street up to 100 m from a point of interest.


def nearby_place_name(attributes: Attributes, tag: str, line: Coordinates) -> str | None:
    """Return the name of the nearby point of interest that gave this edge's line its tag.

    If the nearest one has no name, return None: a named one farther off is another place.
    """
    import shapely

    landmarks = attributes.landmarks
    if tag not in landmarks.kinds.vocabulary or np.isnan(line).any():
        return None
    rows = landmarks.kinds.rows_with([landmarks.kinds.vocabulary.index(tag)])
    projection = LocalProjection(line[0])
    points, flat_line = projection.project(landmarks.positions[rows]), projection.project(line)
    low, high = flat_line.min(axis=0) - NEARBY_METRES, flat_line.max(axis=0) + NEARBY_METRES
    in_box = ((points >= low) & (points <= high)).all(axis=1)
    distances = shapely.distance(shapely.points(points[in_box]), shapely.LineString(flat_line))
    if not len(distances) or distances.min() > NEARBY_METRES:
        return None
    return landmarks.names.word(int(rows[in_box][distances.argmin()]))
