"""Cut a record around an alarm, and bring its channels to one unit, rate and time base."""

import math
from collections import Counter
from collections.abc import Mapping

import numpy as np

from alarmguard._arrays import bridge_gaps
from alarmguard._channel import RATE_HZ, Channel, Kind
from alarmguard._channel_kinds import in_standard_unit, kind_of
from alarmguard._errors import InputError
from alarmguard._record import Floats, Record, Signal

HISTORY_S = 300.0  # what the Challenge gives before an alarm
AFTER_S = 30.0  # and after it, in its retrospective event
ANTI_ALIAS_HZ = 100.0  # 80% of the Nyquist frequency at RATE_HZ
SLACK_SAMPLES = 1e-3  # rounding in a time must not move the cut by a whole sample


def prepare_channels(
    record: Record, alarm_s: float, *, before_s: float, after_s: float, kinds: Mapping[str, str]
) -> tuple[Channel, ...]:
    """Channels on one grid around `alarm_s`, in an order that does not depend on the file's."""
    if not 0 < alarm_s <= record.duration_s + 1 / RATE_HZ:
        raise InputError(
            f"the alarm time, {alarm_s:g} s, is outside the recording (0 to {record.duration_s:g} s)"
        )
    first = -math.floor(min(before_s, alarm_s) * RATE_HZ + SLACK_SAMPLES)
    last = max(math.floor(min(after_s, record.duration_s - alarm_s) * RATE_HZ + SLACK_SAMPLES), 0)
    seen: Counter[str] = Counter()
    keyed = []
    for signal in record.signals:
        kind = kind_of(signal, kinds)
        cut, offset = _cut(signal, alarm_s + first / RATE_HZ, alarm_s + last / RATE_HZ)
        cut, unit = in_standard_unit(cut, signal, kind)
        samples = _resample(cut, signal.rate_hz, offset, last - first)
        samples.flags.writeable = False
        name = signal.name.strip(" ,")
        seen[name] += 1
        unique = name if seen[name] == 1 else f"{name} #{seen[name]}"
        # The samples break a tie between equal names, so that the file's order never does.
        key = (list(Kind).index(kind), name.lower(), samples[-int(RATE_HZ) :].tobytes())
        keyed.append((key, Channel(unique, kind, unit, samples, RATE_HZ, first / RATE_HZ)))
    channels = tuple(channel for _, channel in sorted(keyed, key=lambda pair: pair[0]))
    if all(channel.kind is Kind.OTHER for channel in channels):
        names = ", ".join(channel.name for channel in channels) or "no channels"
        raise InputError(f"no ECG or pulse channel among: {names}. Name one with --channel NAME=KIND")
    return channels


def _cut(signal: Signal, start_s: float, end_s: float) -> tuple[Floats, float]:
    """A copy of the samples in [start_s, end_s), and where start_s falls in it, in samples."""
    start, end = ((time_s - signal.start_s) * signal.rate_hz for time_s in (start_s, end_s))
    first, last = (min(max(math.ceil(at - SLACK_SAMPLES), 0), len(signal.samples)) for at in (start, end))
    samples = np.array(signal.samples[first:last] if last > first else [], dtype=np.float64)
    samples[np.isinf(samples)] = np.nan
    return samples, round(start - first, 3)


def _resample(samples: Floats, rate_hz: float, offset: float, count: int) -> Floats:
    """`count` samples at RATE_HZ, the first at position `offset`. Flat stays flat, missing stays missing."""
    if math.isclose(rate_hz, RATE_HZ, rel_tol=1e-9):
        # Within half a sample, moving a channel is harmless; interpolating would blur zigzag lines.
        shift = min(max(-round(offset), 0), count)
        inside = samples[: count - shift]
        return np.concatenate((np.full(shift, np.nan), inside, np.full(count - shift - len(inside), np.nan)))
    if len(samples) < 2:
        return np.full(count, np.nan)

    from scipy import ndimage, signal

    smooth = bridge_gaps(samples)
    if rate_hz > RATE_HZ:
        low_pass = signal.butter(8, ANTI_ALIAS_HZ, fs=rate_hz, output="sos")
        smooth = signal.sosfiltfilt(low_pass, smooth, padlen=min(len(smooth) - 1, round(rate_hz / 4)))
    positions = offset + np.arange(count) * (rate_hz / RATE_HZ)
    resampled: Floats = ndimage.map_coordinates(smooth, [positions], order=3, mode="nearest")
    near_gap = np.interp(positions, np.arange(len(samples)), np.isnan(samples)) > 0
    resampled[near_gap | (positions <= -1) | (positions >= len(samples))] = np.nan
    return resampled
