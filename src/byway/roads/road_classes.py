"""How important a road each edge is, as far as its class in the input tells."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from byway.graph.columns import StringLists

# The levels of importance, rising. A road of no known class is a STREET.
PATH, SERVICE, STREET, TERTIARY, SECONDARY, PRIMARY, TRUNK, HIGHWAY = range(8)

_IMPORTANCE = {
    "motorway": HIGHWAY,
    "trunk": TRUNK,
    "primary": PRIMARY,
    "secondary": SECONDARY,
    "tertiary": TERTIARY,
    **dict.fromkeys(("service", "track"), SERVICE),
    **dict.fromkeys(("footway", "path", "cycleway", "steps", "bridleway", "platform"), PATH),
}


def first_codes(words: StringLists, rows: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the code of the first word of each row, or -1 for a row without words."""
    codes = words.codes
    if not len(codes.values):
        return np.full(len(rows), -1, np.int32)
    starts = codes.first.take(rows, mode="clip")
    has_word = codes.first.take(rows + 1, mode="clip") > starts
    return np.where(has_word, codes.values.take(starts, mode="clip"), -1).astype(np.int32)


def importance_table(classes: StringLists) -> NDArray[np.int32]:
    """Return the importance by class code. The extra last entry is for code -1, which is no class.

    A slip road is as important as the road that it serves.
    """
    return _importance_table(tuple(classes.vocabulary))


@lru_cache(16)
def _importance_table(names: tuple[str, ...]) -> NDArray[np.int32]:
    levels = [_IMPORTANCE.get(name.removesuffix("_link"), STREET) for name in names]
    return np.array([*levels, STREET], np.int32)


def importance_of(classes: StringLists, edges: NDArray[np.int32]) -> NDArray[np.int32]:
    """Return the importance of each edge."""
    return importance_table(classes)[first_codes(classes, edges)]
