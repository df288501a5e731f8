"""Run a detector of arrays on a case's channel."""

from collections.abc import Callable

import numpy as np

from alarmguard import Case, Channel
from alarmguard.toolkit import Floats
from alarmguard_beats._signal import Indices

DEAD_CAUSES = ("flat line", "zigzag line")  # other marks, such as noise, may still hold beats


def beat_times_s(case: Case, channel: Channel, detect: Callable[[Floats, float], Indices]) -> Floats:
    """What `detect` finds, in seconds from the alarm. It sees flat and zigzag lines as missing samples."""
    samples = channel.samples
    if dead := [span for span in case.quality(channel) if span.cause in DEAD_CAUSES]:
        samples = samples.copy()
        for span in dead:
            first, last = (
                round((at - channel.start_s) * channel.rate_hz) for at in (span.start_s, span.end_s)
            )
            samples[max(first, 0) : max(last, 0)] = np.nan
    return channel.start_s + detect(samples, channel.rate_hz).astype(np.float64) / channel.rate_hz
