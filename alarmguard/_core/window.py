"""A case's last seconds as the array that a neural network takes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from alarmguard._core.arrays import bridge_gaps
from alarmguard._core.case import Case
from alarmguard._core.channel import RATE_HZ, Channel, Kind
from alarmguard._core.errors import UsageError

SLOTS = ("ecg", "ecg", "ppg", "abp")  # as in the VTaC benchmark (Lehman et al., NeurIPS 2023)
KINDS = {"ecg": Kind.ECG, "ppg": Kind.PPG, "abp": Kind.ABP}


def signal_window(
    case: Case,
    seconds: float = 10.0,
    *,
    slots: Sequence[str] = SLOTS,
    rate_hz: float = RATE_HZ,
    end_s: float = 0.0,
) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
    """A case's last seconds, in an array whose shape is the same for every alarm.

    Args:
        case: the alarm's signals.
        seconds: the window's length in seconds.
        slots: what each row holds: `ecg`, `ppg` or `abp` for the next channel of that kind, or a channel's
            own name, such as `II`. Among ECG leads, those with samples in the window go first, then lead II.
        rate_hz: the window's sampling rate in Hz.
        end_s: when it ends, in seconds from the alarm. A real-time case has nothing after 0.

    Returns:
        The samples and a mask, both of shape (slots, seconds * rate_hz). ECG is in mV, pressure in mmHg,
        and PPG as recorded. The mask is False, and the sample 0, wherever a channel or sample is missing.

    Raises:
        UsageError: if the window would be empty.

    >>> from alarmguard import Alarm, Pipeline
    >>> from alarmguard.testing import simulate
    >>> case = Pipeline().case(Alarm(simulate("vt"), "bed 4"))
    >>> samples, mask = signal_window(case, 10, slots=["II", "ppg", "CVP"], rate_hz=125)
    >>> samples.shape, mask.all(axis=1).tolist()
    ((3, 1250), [True, True, False])
    """
    if isinstance(slots, str) or not (len(slots) and rate_hz > 0 and seconds * rate_hz >= 1):
        raise UsageError("a window needs a list of slots, and a length and rate that hold a sample or more")
    count = round(seconds * rate_hz)
    samples, mask = np.zeros((len(slots), count), np.float32), np.zeros((len(slots), count), bool)
    for row, channel in enumerate(slot_channels(case, seconds, slots=slots, end_s=end_s)):
        if channel is None or np.isnan(values := channel.window(end_s - seconds, end_s)).all():
            continue
        nearest = (np.arange(count) * channel.rate_hz / rate_hz).round().astype(int)
        mask[row] = ~np.isnan(values[nearest.clip(max=len(values) - 1)])
        if rate_hz != channel.rate_hz:
            from scipy.signal import resample_poly

            ratio = Fraction(rate_hz / channel.rate_hz).limit_denominator(1000)
            values = resample_poly(bridge_gaps(values), ratio.numerator, ratio.denominator, padtype="edge")
            values = np.pad(values, (0, max(count - len(values), 0)), "edge")[:count]
        samples[row] = np.where(mask[row], values, 0)
    return samples, mask


def slot_channels(
    case: Case, seconds: float = 10.0, *, slots: Sequence[str] = SLOTS, end_s: float = 0.0
) -> list[Channel | None]:
    """Which channel `signal_window` puts in each slot, given the same arguments; None for an empty slot.

    No channel fills two slots, and those with a channel's name are served first.

    Args:
        case: the alarm's signals.
        seconds: the window's length in seconds.
        slots: what each row holds, as for `signal_window`.
        end_s: when the window ends, in seconds from the alarm.

    >>> from alarmguard import Alarm, Pipeline
    >>> from alarmguard.testing import simulate
    >>> case = Pipeline().case(Alarm(simulate("vt"), "bed 4"))
    >>> [channel and channel.name for channel in slot_channels(case, slots=["ecg", "II", "CVP"])]
    ['V', 'II', None]
    """

    def preference(channel: Channel) -> tuple[bool, bool]:
        return bool(np.isnan(channel.window(end_s - seconds, end_s)).all()), channel.name.upper() != "II"

    free = sorted(case.channels, key=preference)
    filled: list[Channel | None] = [None] * len(slots)
    for row, slot in sorted(enumerate(slots), key=lambda numbered: numbered[1].lower() in KINDS):
        kind = KINDS.get(slot.lower())
        for channel in free:
            if channel.kind is kind if kind else channel.name.lower() == slot.lower():
                filled[row] = channel
                free.remove(channel)
                break
    return filled
