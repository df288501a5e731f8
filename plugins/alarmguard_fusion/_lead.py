"""One ECG lead, split into bands, with its beats and the places where the usual QRS shows through."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from alarmguard import Case, Channel
from alarmguard.toolkit import Floats
from alarmguard_fusion import _train as train
from alarmguard_fusion import _waves as waves
from alarmguard_fusion._waves import (
    HISTORY_S,
    LOOK_S,
    RATE_HZ,
    RECENT_S,
    TINY,
    Indices,
    Mask,
    median,
    snippets,
)

# Baseline swings; the whole beat; ventricular waves; the sharp part of a QRS; muscle noise and pacing.
BANDS_HZ = ((0.15, 1.0), (1.0, 35.0), (1.5, 8.0), (8.0, 30.0), (28.0, 60.0))
BEAT_S = (0.12, 0.16)  # before and after the R peak
QRS_S = (0.08, 0.08)
REACH = 8  # samples by which a detector's mark may miss the template's
REFRACTORY_S = 0.2
MIN_QRS_MV = 0.05  # a third of the smallest QRS that monitors must detect (ANSI/AAMI EC13)
P_WAVE_MV = 0.25  # the upper limit of a normal P wave: a smaller beat must be sharp to count

# The rest were set by comparing the Challenge's false alarms with filtered noise and nstdb.
TWINS = 0.95  # correlation with a neighbour that vouches for a beat of an unusual shape
CLEAN_SHAPE = 0.9
SHARP_HANDICAP = 0.07  # the sharp band alone matches more easily
MIN_SIZE = 0.3  # of the usual beat
SHARP, BLUNT, SMOOTH = 0.55, 0.23, 0.1  # sharp-band share of a narrow QRS, a wide one, and slow noise
STEADY_SIZE = 0.13
CLONES = 0.975
OWN_MATCH, OWN_SIZES = 0.88, (0.6, 1.6)
THROUGH_MATCH, THROUGH_SIZES = 0.8, (0.55, 1.7)
CLIP_MARGIN = 0.02  # of the range


@dataclass(frozen=True, eq=False)
class Lead(train.Train):
    """The five bands are in mV on the grid.

    Attributes:
        familiar: for each beat, whether it has the usual shape.
        usual_rms: each band's level before the event.
        template: the usual beat, in the wide band.
        wide_match, sharp_match: on the grid, the correlation with the usual beat in these bands.
        own_s: recent beats of the usual shape and size, found without the detector.
        through_s: the same by the sharp band alone, which shows through slow artefact.
        clutter: for each interval, the tallest sharp wave in it as a share of the beats around it.
        clipped: recent samples that are pinned at the top or bottom of the range.
    """

    familiar: Mask
    swing: Floats
    wide: Floats
    slow: Floats
    sharp: Floats
    noise: Floats
    usual_rms: list[float]
    usual_mv: float
    template: Floats
    wide_match: Floats
    sharp_match: Floats
    own_s: Floats
    through_s: Floats
    clutter: Floats
    clipped: Mask

    def familiar_share(self, start_s: float) -> float:
        """Of the trusted beats from `start_s` on."""
        recent = self.within(start_s)
        return waves.mean(self.familiar[recent][self.trusted[recent]])

    def levels(self, start_s: float, end_s: float) -> list[float]:
        """Each band's root mean square between two times."""
        span = waves.during(start_s, end_s)
        return [waves.rms(band[span]) for band in (self.swing, self.wide, self.slow, self.sharp, self.noise)]


def read_lead(case: Case, channel: Channel, start_s: float) -> Lead:
    """Analyse a lead from `start_s` to the alarm."""
    bad = waves.bad_mask(case, channel, start_s)
    samples = channel.window(-HISTORY_S, 0)
    bands = waves.filter_bands(samples, channel.rate_hz, BANDS_HZ)
    swing, wide, slow, sharp, noise = bands
    times_s = train.usable_beats_s(case, channel, bad)
    at = waves.indices(times_s)

    earlier = train.earlier_beats(times_s)
    usual_at = at[earlier][train.commonest_shape(snippets(wide, at[earlier], *BEAT_S))]
    template, wide_match, wide_size = _match_usual(wide, usual_at, BEAT_S)
    _, sharp_match, sharp_size = _match_usual(sharp, usual_at, QRS_S)
    usual_mv = float(np.ptp(template))

    likeness = waves.best_near(wide_match, at, REACH)
    kinship = train.kinship(wide, at, *BEAT_S)
    size_mv = np.ptp(snippets(wide, at, *QRS_S), axis=1)
    size = size_mv / (median(size_mv[earlier]) + TINY)
    sharpness = np.ptp(snippets(sharp, at, *QRS_S), axis=1) / (size_mv + TINY)
    usual_quality = waves.mean(np.maximum(likeness, kinship)[earlier] > CLEAN_SHAPE)
    if not _beyond_noise(size[earlier], sharpness[earlier], kinship[earlier]):
        usual_quality /= 4
    has_usual = usual_quality > train.MIN_USUAL_QUALITY and usual_mv > MIN_QRS_MV

    familiar = has_usual & (
        np.maximum(likeness, waves.best_near(sharp_match, at, REACH) - SHARP_HANDICAP) > train.SAME_SHAPE
    )
    trusted = (familiar | (kinship > TWINS)) & (size > MIN_SIZE) & (size_mv > MIN_QRS_MV)
    trusted &= (size_mv > P_WAVE_MV) | (sharpness > SHARP)
    recent = trusted & (times_s > -RECENT_S)
    trusted &= _beyond_noise(size[recent], sharpness[recent], kinship[recent])
    return Lead(
        name=channel.name,
        bad=bad,
        times_s=times_s,
        likeness=likeness,
        kinship=kinship,
        size=size,
        trusted=trusted,
        usual_quality=usual_quality,
        familiar=familiar,
        swing=swing,
        wide=wide,
        slow=slow,
        sharp=sharp,
        noise=noise,
        usual_rms=_usual_rms(bands, bad),
        usual_mv=usual_mv,
        template=template,
        wide_match=wide_match,
        sharp_match=sharp_match,
        own_s=_matches_s(wide_match, wide_size, ~bad & has_usual, OWN_MATCH, OWN_SIZES),
        through_s=_matches_s(sharp_match, sharp_size, ~bad & has_usual, THROUGH_MATCH, THROUGH_SIZES),
        clutter=_clutter(sharp, at),
        clipped=_clipped(samples[:: round(channel.rate_hz / RATE_HZ)]),
    )


def _beyond_noise(size: Floats, sharpness: Floats, kinship: Floats) -> bool:
    """Smooth noise also has alike peaks, but they are blunt and vary in size."""
    typical = median(sharpness)
    return (
        typical > SHARP
        or (typical > BLUNT and median(kinship) > CLONES)
        or (typical > SMOOTH and train.wobble(size) < STEADY_SIZE)
    )


def _match_usual(
    wave: Floats, usual_at: Indices, span_s: tuple[float, float]
) -> tuple[Floats, Floats, Floats]:
    template = snippets(wave, usual_at, *span_s).sum(axis=0) / max(len(usual_at), 1)
    return template, *waves.match(wave, template, round(span_s[0] * RATE_HZ))


def _matches_s(match: Floats, size: Floats, usable: Mask, least: float, sizes: tuple[float, float]) -> Floats:
    span = waves.during(-RECENT_S)
    fits = usable[span] & (match[span] > least) & (size[span] > sizes[0]) & (size[span] < sizes[1])
    score = match[span] * fits
    peaks = fits & (score == maximum_filter1d(score, 2 * round(REFRACTORY_S * RATE_HZ) + 1))
    return waves.seconds(span.start + np.flatnonzero(peaks))


def _clutter(sharp: Floats, at: Indices) -> Floats:
    if len(at) < 2:
        return np.zeros(0)
    margin = np.minimum(round(BEAT_S[1] * RATE_HZ), (at[1:] - at[:-1]) // 2)
    height = np.abs(sharp)
    edges = np.stack((at[:-1] + margin, at[1:] - margin), axis=1).ravel()
    beats = waves.best_near(height, at, REACH)
    clutter: Floats = np.maximum.reduceat(height, edges)[::2] / (np.minimum(beats[1:], beats[:-1]) + TINY)
    return clutter


def _usual_rms(bands: Floats, bad: Mask) -> list[float]:
    """The median level over the 2 s blocks before the event, or over the first two that there are."""
    block = 2 * RATE_HZ
    good = np.flatnonzero(~bad.reshape(-1, block).any(axis=1))
    good = good[: max(int(good.searchsorted(waves.index(-LOOK_S) // block)), 2)]
    if not len(good):
        return [0.0] * len(bands)
    blocks = bands.reshape(len(bands), -1, block)
    energies = np.sort(np.einsum("bki,bki->bk", blocks, blocks)[:, good], axis=1)
    levels: list[float] = np.sqrt(energies[:, (len(good) - 1) // 2] / block).tolist()
    return levels


def _clipped(samples: Floats) -> Mask:
    span = waves.during(-RECENT_S)
    recent = samples[span]
    low, high = np.fmin.reduce(recent), np.fmax.reduce(recent)
    clipped = np.zeros(len(samples), dtype=bool)
    clipped[span] = np.minimum(high - recent, recent - low) < CLIP_MARGIN * (high - low)
    return clipped
