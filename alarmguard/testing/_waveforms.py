"""Draw ECG, pulse and pressure waves from a list of beats. Sizes are those of a typical resting adult."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from alarmguard._core.record import Floats


class Beat(NamedTuple):
    time_s: float
    interval_s: float  # since the beat before
    ventricular: bool
    inverted: bool = False  # as every second beat of bidirectional VT is


# A complex is a sum of bells, each (offset from R in s, width in s, height in mV), before its T wave.
NARROW = {
    "II": ((-0.16, 0.022, 0.12), (-0.028, 0.008, -0.1), (0.0, 0.011, 1.05), (0.028, 0.009, -0.22)),
    "V": ((-0.16, 0.02, 0.05), (-0.026, 0.008, 0.25), (0.004, 0.013, -0.9)),
}
WIDE = {
    "II": ((0.0, 0.036, -1.4), (0.055, 0.022, -0.3)),
    "V": ((0.0, 0.038, 1.35), (-0.045, 0.02, 0.25)),
}
T_WAVE_MV = {"II": 0.26, "V": 0.18}
WIDE_T_WAVE_MV = {"II": 0.75, "V": -0.65}  # against the QRS, as in any ventricular beat
R_TO_T_S = 0.28  # at 60 bpm; it shrinks with the root of the interval (Bazett)

ARTERY_DELAY_S = 0.16  # from R to the foot of the pulse
FINGER_DELAY_S = 0.26
STILL_MMHG = 22.0  # where the pressure settles when the heart stops
RUNOFF_S = 1.25  # the arteries' time constant
FULL_STROKE_INTERVAL_S = 0.8
VENTRICULAR_STROKE = 0.55  # of a normal beat's at the same rate


def ecg(lead: str, times_s: Floats, beats: Iterable[Beat]) -> Floats:
    """Lead II or V in mV."""
    return _sum_over(beats, times_s, partial(_complex, lead), -0.3, 0.6)


def arterial_pressure(times_s: Floats, beats: Iterable[Beat]) -> Floats:
    """Pressure in mmHg: each stroke adds to it, and it runs off between strokes."""

    def stroke(beat: Beat, since_s: Floats) -> Floats:
        filling = np.sin(np.pi / 2 * np.minimum(since_s / 0.11, 1)) ** 2
        peak_and_notch = 10 * _bell(since_s, 0.13, 0.045) - 5 * _bell(since_s, _scaled(0.36, beat), 0.022)
        shape: Floats = filling * (42 * np.exp(-since_s / RUNOFF_S) + peak_and_notch)
        return _stroke_volume(beat) * shape

    return STILL_MMHG + _sum_over(beats, times_s - ARTERY_DELAY_S, stroke, 0, 6 * RUNOFF_S)


def pleth(times_s: Floats, beats: Iterable[Beat]) -> Floats:
    """A finger's pulse, about 1 high."""

    def pulse(beat: Beat, since_s: Floats) -> Floats:
        phase = since_s / _scaled(0.18, beat)
        main = (phase * np.exp(1 - phase)) ** 2
        wave: Floats = np.sqrt(_stroke_volume(beat)) * (main + 0.14 * _bell(phase, 2.4, 0.35))
        return wave

    return _sum_over(beats, times_s - FINGER_DELAY_S, pulse, 0, 1.5)


def random_wave(times_s: Floats, low_hz: float, high_hz: float, random: np.random.Generator) -> Floats:
    """A random wave in a band, with an RMS of 1, that is the same at any sampling rate."""
    count = 8
    rates_hz, phases = random.uniform(low_hz, high_hz, count), random.uniform(0, 2 * np.pi, count)
    total = np.zeros_like(times_s)
    for rate_hz, phase in zip(rates_hz, phases, strict=True):
        total += np.sin(2 * np.pi * rate_hz * times_s + phase)
    return total * math.sqrt(2 / count)


def oscillation(times_s: Floats, rate_hz: float, random: np.random.Generator) -> Floats:
    """A wave about 1 high whose rate and size wander, as fibrillation and rhythmic motion do."""
    phase = 2 * np.pi * rate_hz * times_s + 1.1 * random_wave(times_s, 0.2, 1.0, random)
    size = 1 + 0.3 * np.tanh(random_wave(times_s, 0.2, 0.8, random))
    wave: Floats = size * (np.sin(phase) + 0.15 * np.sin(2 * phase + 1))
    return wave


def _complex(lead: str, beat: Beat, since_s: Floats) -> Floats:
    bells, t_wave_mv = (WIDE, WIDE_T_WAVE_MV) if beat.ventricular else (NARROW, T_WAVE_MV)
    wave = t_wave_mv[lead] * _bell(since_s, _scaled(R_TO_T_S, beat), _scaled(0.06, beat))
    for offset_s, width_s, height_mv in bells[lead]:
        wave += height_mv * _bell(since_s, offset_s, width_s)
    return -wave if beat.inverted else wave


def _stroke_volume(beat: Beat) -> float:
    """Relative to a resting beat's: a heart that has less time to fill ejects less."""
    filled = min(beat.interval_s / FULL_STROKE_INTERVAL_S, 1.25)
    return filled * VENTRICULAR_STROKE if beat.ventricular else filled


def _scaled(duration_s: float, beat: Beat) -> float:
    return float(duration_s * np.sqrt(min(beat.interval_s, 1.2)))


def _bell(at: Floats, centre: float, width: float) -> Floats:
    return np.exp(-0.5 * ((at - centre) / width) ** 2)


def _sum_over(
    beats: Iterable[Beat],
    times_s: Floats,
    shape: Callable[[Beat, Floats], Floats],
    from_s: float,
    to_s: float,
) -> Floats:
    total = np.zeros_like(times_s)
    for beat in beats:
        near = slice(*np.searchsorted(times_s, (beat.time_s + from_s, beat.time_s + to_s)))
        total[near] += shape(beat, times_s[near] - beat.time_s)
    return total
