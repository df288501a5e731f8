"""A Gaussian-kernel support vector machine as plain arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard._core.record import Floats


def svm_arrays(fitted: Any, name: str) -> dict[str, Floats]:
    """The arrays of a fitted two-class `make_pipeline(StandardScaler(), SVC())`, keyed under `name`."""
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
    """scikit-learn's `decision_function` for features of shape (rows, features); positive is class True."""
    rows, vectors = np.atleast_2d(np.asarray(features, dtype=np.float64)), arrays[f"{name}.vectors"]
    # A NaN decision would compare as "not a true alarm", and one column would broadcast to all.
    if rows.shape[1:] != vectors.shape[1:] or not np.isfinite(rows).all():
        raise ValueError(f"the SVM {name} takes rows of {vectors.shape[1]} finite features")
    scaled = (rows - arrays[f"{name}.mean"]) / arrays[f"{name}.scale"]
    distances = (scaled**2).sum(axis=1)[:, None] - 2 * scaled @ vectors.T + (vectors**2).sum(axis=1)
    kernel = np.exp(-arrays[f"{name}.gamma"] * distances)
    decision: Floats = kernel @ arrays[f"{name}.weights"] + arrays[f"{name}.intercept"]
    return decision
