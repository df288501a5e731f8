"""Small array tools that the host and several plugins need."""

import numpy as np
from numpy.typing import NDArray

from alarmguard._core.record import Floats


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and end (exclusive) of each run of True, shape (runs, 2).

    Args:
        mask: booleans of shape (samples,).

    >>> runs(np.array([True, True, False, True])).tolist()
    [[0, 2], [3, 4]]
    """
    if not np.count_nonzero(mask):
        return np.empty((0, 2), dtype=np.intp)
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    edges: NDArray[np.intp] = (padded[1:] != padded[:-1]).nonzero()[0]
    return edges.reshape(-1, 2)


def bridge_gaps(samples: Floats) -> Floats:
    """Samples with a straight line across each NaN gap, so that a filter can run. All NaN gives zeros.

    The caller must go on treating the gaps as missing.

    Args:
        samples: of shape (samples,), in any unit. They are not changed.

    >>> bridge_gaps(np.array([1.0, np.nan, 3.0])).tolist()
    [1.0, 2.0, 3.0]
    """
    missing = np.isnan(samples)
    if not missing.any():
        return samples
    if missing.all():
        return np.zeros_like(samples)
    present = np.flatnonzero(~missing)
    bridged = samples.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), present, samples[present])
    return bridged
