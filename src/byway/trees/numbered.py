"""A batch whose nodes and labels are all numbers, with no Python object for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.labels import Labels
from byway.trees._parsing import EQUAL_PAIRS, SET
from byway.trees._window import Window
from byway.trees.batch import run_batch
from byway.trees.rooting import rooted

Numbers = NDArray[Any]


def equal_pairs_of(
    labels: Numbers,
    sources: Numbers,
    targets: Numbers,
    is_update: Numbers,
    firsts: Numbers,
    seconds: Numbers,
) -> NDArray[np.int64]:
    """An update gives node `first` the label `second`; any other operation asks about their path.

    The caller has checked that nodes are below the number of labels, and that nothing is negative.
    """
    shape = rooted(Labels(range(len(labels))).nodes(), sources, targets, 0)
    codes = _codes(np.concatenate((labels[shape.slots], seconds[is_update])))
    window = Window(shape, codes[: len(labels)].astype(np.int32), codes.max() + 1)
    lasts = shape.positions[np.where(is_update, 0, seconds)]
    lasts[is_update] = codes[len(labels) :]
    kinds = np.where(is_update, SET, EQUAL_PAIRS)
    return run_batch(shape, window, kinds, shape.positions[firsts], lasts)


def _codes(labels: Numbers) -> Numbers:
    """In the order of first use, so that the counts along a path lie close together in memory."""
    if labels.max() > 2 * len(labels):
        labels = np.unique(labels, return_inverse=True)[1]
    places = np.arange(len(labels))
    first_use = np.full(labels.max() + 1, len(labels))
    np.minimum.at(first_use, labels, places)
    return np.cumsum(first_use[labels] == places)[first_use[labels]] - 1
