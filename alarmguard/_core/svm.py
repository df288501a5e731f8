"""A Gaussian-kernel support vector machine as plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard._core.record import Floats


def svm_arrays(fitted: Any, name: str) -> dict[str, Floats]:
    """A fitted support vector machine as arrays for a `Model`, which load under any scikit-learn.

    Args:
        fitted: a two-class `make_pipeline(StandardScaler(), SVC())`, with the RBF kernel and a number for
            `gamma`.
        name: the prefix of the arrays' names, so that one model can hold several machines.

    Raises:
        ValueError: for any other kind of SVC.

    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sklearn.svm import SVC
    >>> fitted = make_pipeline(StandardScaler(), SVC(gamma=1.0)).fit([[0.8], [5.0]], [False, True])
    >>> svm_arrays(fitted, "pause")["pause.vectors"].shape
    (2, 1)
    """
    scaler, svc = fitted
    if svc.kernel != "rbf" or isinstance(svc.gamma, str) or len(svc.classes_) != 2:
        raise ValueError("svm_arrays takes a two-class SVC with the RBF kernel and a number for gamma")
    parts = {
        "mean": scaler.mean_ if scaler.with_mean else 0.0,
        "scale": scaler.scale_ if scaler.with_std else 1.0,
        "vectors": svc.support_vectors_,
        "weights": svc.dual_coef_[0],
        "intercept": svc.intercept_[0],
        "gamma": svc.gamma,
    }
    return {f"{name}.{part}": np.asarray(value, dtype=np.float64) for part, value in parts.items()}


def svm_decision(arrays: Mapping[str, NDArray[Any]], name: str, features: ArrayLike) -> Floats:
    """scikit-learn's `decision_function`, worked out from stored arrays without scikit-learn.

    Args:
        arrays: what `svm_arrays` gave, or a model's `arrays` that hold it.
        name: the prefix that `svm_arrays` was given.
        features: of shape (rows, features), in the units that the machine was fitted on.

    Returns:
        A value for each row. A positive one means the class True.

    Raises:
        ValueError: if a feature is not finite, or their number is wrong.

    >>> from sklearn.pipeline import make_pipeline
    >>> from sklearn.preprocessing import StandardScaler
    >>> from sklearn.svm import SVC
    >>> fitted = make_pipeline(StandardScaler(), SVC(gamma=1.0)).fit([[0.8], [5.0]], [False, True])
    >>> (svm_decision(svm_arrays(fitted, "pause"), "pause", [[1.0], [4.5]]) > 0).tolist()
    [False, True]
    """
    rows, vectors = np.atleast_2d(np.asarray(features, dtype=np.float64)), arrays[f"{name}.vectors"]
    # A NaN decision would compare as "not a true alarm", and one column would broadcast to all.
    if rows.shape[1:] != vectors.shape[1:] or not np.isfinite(rows).all():
        raise ValueError(f"the SVM {name} takes rows of {vectors.shape[1]} finite features")
    scaled = (rows - arrays[f"{name}.mean"]) / arrays[f"{name}.scale"]
    distances = (scaled**2).sum(axis=1)[:, None] - 2 * scaled @ vectors.T + (vectors**2).sum(axis=1)
    kernel = np.exp(-arrays[f"{name}.gamma"] * distances)
    decision: Floats = kernel @ arrays[f"{name}.weights"] + arrays[f"{name}.intercept"]
    return decision
