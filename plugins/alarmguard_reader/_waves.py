"""Small operations on waves at RATE_HZ, which the network's inputs and the composer share."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from alarmguard.toolkit import Floats

Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

TINY = 1e-9
ROUND_OFF = 1e-6  # of a channel's range; a 16-bit step is 15 times more


def smoothed(wave: Floats, samples: int) -> Floats:
    """The moving mean along the last axis."""
    means: Floats = uniform_filter1d(wave, samples, mode="nearest")
    return means


def quantile(values: Floats, share: float) -> float:
    """As `np.quantile`, which on so few values is ten times slower."""
    at, ranked = share * (len(values) - 1), np.sort(values)
    low, high = ranked[math.floor(at)], ranked[math.ceil(at)]
    return float(low + (high - low) * (at % 1))


def around(wave: Floats, at: Indices, offsets: Indices) -> Floats:
    """The wave at each offset from each position, shape (positions, offsets)."""
    return wave.take(at[:, None] + offsets, mode="clip")


def match(wave: Floats, template: Floats, centre: int) -> tuple[Floats, Floats]:
    """At each sample, the correlation with a template whose sample `centre` lies there, and the size."""
    width, template = len(template), template - template.mean()
    padded = np.concatenate((np.full(centre + 1, wave[0]), wave, np.full(width - centre - 1, wave[-1])))
    product = np.correlate(padded[1:], template)
    sums, squares = padded.cumsum(), (padded * padded).cumsum()
    energy = squares[width:] - squares[:-width] - (sums[width:] - sums[:-width]) ** 2 / width
    own = float(template @ template) + TINY
    return product / np.sqrt(np.maximum(energy, 1e-4 * own) * own), product / own


def unchanging(samples: Floats) -> Mask:
    """The samples that equal the one before, as at a rail or on a flat line. There must be no NaN."""
    same = np.zeros(len(samples), dtype=bool)
    same[1:] = np.abs(samples[1:] - samples[:-1]) <= ROUND_OFF * np.ptp(samples)
    return same
