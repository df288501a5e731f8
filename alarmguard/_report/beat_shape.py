"""Measure a lead's usual beat, for the causes of false alarms that lie in the patient's own ECG."""

from dataclasses import dataclass

import numpy as np

from alarmguard._core.arrays import bridge_gaps, runs
from alarmguard._core.beat_labels import BeatLabels
from alarmguard._core.channel import RATE_HZ, Channel
from alarmguard._core.record import Floats

RECENT_S, LEAST_BEATS = 14.0, 4
OFFSETS = np.arange(-75, 110)  # samples from the QRS: room for an atrial spike, and for the T wave
OFFSETS_S = OFFSETS / RATE_HZ
QRS = np.abs(OFFSETS_S) <= 0.12
STEEP_SHARE = 0.2  # of the steepest slope, from which a sample is part of the QRS
TURN_SAMPLES = 7  # the slope is low for at most so long at a peak or notch inside it
# A spike turns within two samples by this much, which is more than a QRS of the same height can.
SPIKE_MV, SPIKE_SHARE, PACED_SHARE = 0.2, 0.45, 0.3
OVER_NOISE = 8.0  # times the usual turn; the largest of white noise is about four


@dataclass(frozen=True)
class BeatShape:
    """`t_share` is the T wave's height as a share of the QRS's."""

    width_s: float
    t_share: float
    is_paced: bool

    @classmethod
    def of(cls, lead: Channel, beats: BeatLabels) -> "BeatShape | None":
        from scipy.ndimage import gaussian_filter1d

        times_s = beats.times_s[(beats.times_s > -RECENT_S) & (beats.times_s < -OFFSETS_S[-1])]
        if len(times_s) < LEAST_BEATS:
            return None
        samples = bridge_gaps(lead.window(-RECENT_S - 1, 0))
        at = np.rint((times_s + RECENT_S + 1) * RATE_HZ).astype(int)
        cuts = samples.take(at[:, None] + OFFSETS, mode="clip")
        usual = gaussian_filter1d(np.median(cuts - np.median(cuts, axis=1, keepdims=True), axis=0), 1.5)
        height_mv, slope = np.ptp(usual[QRS]) + 1e-9, np.abs(np.gradient(usual))[QRS]
        t_wave = usual[(OFFSETS_S > 0.13) & (0.65 * np.median(np.diff(times_s)) + 0.02 > OFFSETS_S)]
        before = cuts[:, OFFSETS_S < 0.04]
        all_turns_mv = np.abs(np.diff(before, 2))
        turns_mv = all_turns_mv.max(axis=1)
        spiked = (turns_mv > SPIKE_MV) & (turns_mv > SPIKE_SHARE * np.ptp(before, axis=1))
        spiked &= turns_mv > OVER_NOISE * np.median(all_turns_mv, axis=1)
        return cls(
            _width_s(slope),
            float(np.abs(t_wave).max(initial=0) / height_mv),
            bool(spiked.mean() > PACED_SHARE),
        )


def _width_s(slope: Floats) -> float:
    """Of the steep stretch around the steepest sample."""
    steep = np.convolve(slope >= STEEP_SHARE * slope.max(), np.ones(TURN_SAMPLES), "same") > 0
    first, last = next((first, last) for first, last in runs(steep).tolist() if last > slope.argmax())
    return float(last - first - TURN_SAMPLES + 1) / RATE_HZ
