"""Interference of kinds that the composer teaches, though not in these very shapes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from alarmguard import Record
from alarmguard.toolkit import Floats, bridge_gaps

Change = Callable[[Floats, Floats], Floats]  # from a channel's samples and their times to new samples


def electrosurgery(record: Record, random: Generator) -> Record:
    """Bursts of rectified radio noise, which also shift the baseline."""
    period_s, duty, size_mv = random.uniform(2, 6), random.uniform(0.2, 0.6), random.uniform(0.3, 2)
    offset_s = random.uniform(0, period_s)

    def cut(samples: Floats, times_s: Floats) -> Floats:
        on = ((times_s + offset_s) % period_s < duty * period_s) & (times_s > -40)
        return samples + size_mv * on * np.abs(random.standard_normal(len(samples)))

    return changed(record, leads=cut)


def nerve_stimulator(record: Record, random: Generator) -> Record:
    """Bursts of seven biphasic pulses at 100 Hz, as from TENS in its burst mode."""
    rate_hz, size_mv = random.uniform(1, 4), random.uniform(0.3, 3)

    def stimulated(samples: Floats, times_s: Floats) -> Floats:
        since_s = times_s % (1 / rate_hz)
        return samples + size_mv * (since_s < 0.07) * np.sin(2 * np.pi * 100 * since_s)

    return changed(record, leads=stimulated)


def calibration_pulses(record: Record, random: Generator) -> Record:
    """A monitor's square pulses of 1 mV, once a second."""
    start_s, width_s = random.choice((-300, -20, -10)) + random.random(), random.choice((0.1, 0.2))
    return changed(record, leads=lambda x, at_s: x + (at_s > start_s) * ((at_s - start_s) % 1 < width_s))


def roller_pump(record: Record, random: Generator) -> Record:
    """Of dialysis or ECMO: a notch in the pulses for each roller, and static from the tubing in the leads."""
    rate_hz, size, static_mv = random.uniform(1, 2.5), random.uniform(0.2, 1), random.uniform(0, 0.4)

    def rolled(samples: Floats, times_s: Floats) -> Floats:
        return (
            samples
            + 2 * size * np.std(bridge_gaps(samples)) * np.abs(np.sin(np.pi * rate_hz * times_s)) ** 0.5
        )

    def charged(samples: Floats, times_s: Floats) -> Floats:
        return samples + static_mv * np.exp(-(times_s % (1 / rate_hz)) / 0.03)

    return changed(record, leads=charged, pulses=rolled)


def shock(record: Record, random: Generator) -> Record:
    """A defibrillator saturates the leads for up to a second, and they recover slowly."""
    at_s, length_s, decay_s = random.uniform(-14, -1), random.uniform(0.2, 1), random.uniform(0.3, 1.5)

    def shocked(samples: Floats, times_s: Floats) -> Floats:
        recovery = np.exp(-np.maximum(times_s - at_s - length_s, 0) / decay_s)
        return np.where(times_s < at_s, samples, (samples + 8 * recovery).clip(max=5))

    return changed(record, leads=shocked)


def another_heart(record: Record, random: Generator) -> Record:
    """A faint ECG of someone who touches the patient."""
    rate_hz, size_mv = random.uniform(1, 1.7), random.uniform(0.03, 0.15)

    def touched(samples: Floats, times_s: Floats) -> Floats:
        since_s = times_s % (1 / rate_hz)
        beat = np.exp(-(((since_s - 0.1) / 0.018) ** 2)) + 0.25 * np.exp(-(((since_s - 0.35) / 0.06) ** 2))
        return samples + size_mv * lfilter([1, -1], [1, -0.99], beat)

    return changed(record, leads=touched)


def changed(record: Record, leads: Change | None = None, pulses: Change | None = None) -> Record:
    signals = []
    for signal in record.signals:
        change = leads if signal.unit == "mV" else pulses if signal.name in ("PLETH", "ABP") else None
        times_s = np.arange(len(signal.samples)) / signal.rate_hz - record.alarm_time
        signals.append(replace(signal, samples=change(signal.samples[:], times_s)) if change else signal)
    return replace(record, signals=tuple(signals))


TROUBLES = {
    "Electrosurgery": electrosurgery,
    "A nerve stimulator": nerve_stimulator,
    "Calibration pulses": calibration_pulses,
    "A roller pump": roller_pump,
    "A defibrillator's shock": shock,
    "Another person's faint ECG": another_heart,
}
