"""A scikit-learn forest as plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from alarmguard.toolkit import Floats

Arrays = Mapping[str, NDArray[Any]]


def forest_arrays(forest: Any) -> Arrays:
    """All nodes of a fitted two-class forest, end to end.

    A split's `right` is its right child; its left child is the next node. A leaf has `right` 0,
    and its `value` is its share of true alarms, where a split's is its threshold.
    """
    trees = [estimator.tree_ for estimator in forest.estimators_]
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
    rights, features, values = [], [], []
    for root, tree in zip(roots, trees, strict=True):
        leaf = tree.children_left < 0
        if not (tree.children_left[~leaf] == np.flatnonzero(~leaf) + 1).all():
            raise ValueError("the trees must be grown depth first")
        rights.append(np.where(leaf, 0, tree.children_right + root))
        features.append(np.where(leaf, 0, tree.feature))
        values.append(np.where(leaf, tree.value[:, 0, 1], tree.threshold))
    return {
        "forest.roots": roots.astype(np.int32),
        "forest.right": np.concatenate(rights).astype(np.int32),
        "forest.feature": np.concatenate(features).astype(np.int16),
        "forest.value": np.concatenate(values),
    }


def forest_probability(arrays: Arrays, rows: Floats) -> Floats:
    """scikit-learn's `predict_proba` of a true alarm, for rows of shape (rows, features)."""
    right, feature, value = (arrays[f"forest.{name}"] for name in ("right", "feature", "value"))
    single = rows.astype(np.float32)  # as scikit-learn compares them
    row = np.arange(len(rows))[:, None]
    nodes = np.tile(arrays["forest.roots"], (len(rows), 1))
    # Every step leads to a later node, so even a damaged model cannot loop for ever.
    while (split := right[nodes] > nodes).any():
        goes_right = single[row, feature[nodes]] > value[nodes]
        nodes = np.where(split, np.where(goes_right, right[nodes], nodes + 1), nodes)
    probability: Floats = value[nodes].mean(axis=1)
    return probability
