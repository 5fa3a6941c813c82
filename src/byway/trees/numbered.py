"""A batch whose nodes and labels are all numbers, with no Python object for each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.graph.labels import Labels
from byway.trees._window import Window
from byway.trees.batch import EQUAL_PAIRS, SET, run_batch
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
    codes = np.concatenate((labels[shape.slots], seconds[is_update]))
    if codes.max() > 2 * len(codes):
        codes = np.unique(codes, return_inverse=True)[1]
    window = Window(shape, codes[: len(labels)].astype(np.int32), codes.max() + 1)
    lasts = shape.positions[np.where(is_update, 0, seconds)]
    lasts[is_update] = codes[len(labels) :]
    kinds = np.where(is_update, SET, EQUAL_PAIRS)
    return run_batch(shape, window, kinds, shape.positions[firsts], lasts)
