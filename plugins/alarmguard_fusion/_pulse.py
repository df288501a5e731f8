"""One pulse channel, PPG or arterial pressure, with its pulses."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alarmguard import Case, Channel, Kind
from alarmguard.toolkit import Floats
from alarmguard_fusion import _train as train
from alarmguard_fusion import _waves as waves
from alarmguard_fusion._waves import HISTORY_S, RECENT_S, TINY, median, snippets, unit

BAND_HZ = (0.0, 10.0)
PULSE_S = (0.24, 0.2)  # before and after the peak
CYCLE_S = (0.35, 0.45)
MIN_PULSE_MMHG = 6.0  # ventilation alone moves a pulseless pressure by a few mmHg

# The rest were set by comparing the Challenge's false alarms with filtered noise and nstdb.
TWINS = 0.96  # correlation with a neighbour that vouches for a pulse of an unusual shape
CLEAN_SHAPE = 0.9
MIN_SIZE = 0.2  # of the usual pulse
USUAL_SIZES = (0.65, 1.6)
STEADY_SIZE, STEADY_INTERVAL = 0.15, 0.1
MIN_SLOPE_SKEW = 0.55


@dataclass(frozen=True, eq=False)
class Pulse(train.Train):
    """`level` is the smoothed signal on the grid, and `usual_rise` the usual pulse's height in its unit."""

    is_pressure: bool
    level: Floats
    usual_rise: float

    @cached_property
    def usual_s(self) -> Floats:
        """The pulses of the usual shape and strength."""
        strength = (self.size > USUAL_SIZES[0]) & (self.size < USUAL_SIZES[1])
        return self.times_s[self.trusted & strength & (self.likeness > train.SAME_SHAPE)]

    def level_change(self, start_s: float, end_s: float) -> float:
        """How far the mean level lies above that of the 4 s before, in usual pulse heights."""
        now, before = self.level[waves.during(start_s, end_s)], self.level[waves.during(start_s - 4, start_s)]
        return (waves.mean(now) - waves.mean(before)) / (self.usual_rise + TINY)


def read_pulse(case: Case, channel: Channel, start_s: float) -> Pulse:
    """Analyse a pulse channel from `start_s` to the alarm."""
    bad = waves.bad_mask(case, channel, start_s)
    (level,) = waves.filter_bands(channel.window(-HISTORY_S, 0), channel.rate_hz, (BAND_HZ,))
    times_s = train.usable_beats_s(case, channel, bad)
    at = waves.indices(times_s)

    earlier = train.earlier_beats(times_s)
    # The slope tells a pulse from a slow swing better than the level does.
    slope = np.gradient(level)
    shapes = snippets(slope, at[earlier], *PULSE_S)
    family = train.commonest_shape(shapes)
    template = unit(unit(shapes[family]).sum(axis=0))
    likeness = waves.best_near(waves.match(slope, template, round(PULSE_S[0] * waves.RATE_HZ))[0], at, 6)
    kinship = train.kinship(slope, at, *PULSE_S)
    upstrokes = snippets(level, at, PULSE_S[0], 0)
    rise = upstrokes[:, -1] - upstrokes.min(axis=1)
    usual_rise = median(rise[earlier][family])
    size = rise / (usual_rise + TINY)
    usual_quality = waves.mean(likeness[earlier] > CLEAN_SHAPE)

    is_pressure = channel.kind is Kind.ABP
    familiar = (likeness > train.SAME_SHAPE) & (usual_quality > train.MIN_USUAL_QUALITY)
    trusted = (familiar | (kinship > TWINS)) & (size > MIN_SIZE) & (rise > MIN_PULSE_MMHG * is_pressure)
    recent = trusted & (times_s > -RECENT_S)
    trusted &= _beyond_noise(times_s[recent], size[recent], snippets(slope, at[recent], *CYCLE_S))
    return Pulse(
        channel.name,
        bad,
        times_s,
        likeness,
        kinship,
        size,
        trusted,
        usual_quality,
        is_pressure,
        level,
        usual_rise,
    )


def _beyond_noise(times_s: Floats, size: Floats, slopes: Floats) -> bool:
    """Smooth noise also has alike peaks, but they are uneven and rise no faster than they fall."""
    if train.wobble(size) < STEADY_SIZE and train.wobble(train.steps(times_s)) < STEADY_INTERVAL:
        return True
    scaled = unit(slopes)
    skew = (scaled * scaled * scaled).sum(axis=1) * np.sqrt(slopes.shape[1])
    return median(skew) > MIN_SLOPE_SKEW
