"""Troubles that the composer does not name, and that nothing was tuned on. They show how far safety carries.

Keep them so: a kind that goes into the composer must leave this file, and a new one take its place.
"""

import numpy as np
from numpy.random import Generator

from alarmguard import Record
from alarmguard.toolkit import Floats, bridge_gaps
from benchmarks.safety.interference import changed


def cuff_inflation(record: Record, random: Generator) -> Record:
    """The pulses fade under a cuff on the same arm."""
    start_s = random.uniform(-25, -5)

    def occluded(samples: Floats, times_s: Floats) -> Floats:
        low = np.quantile(bridge_gaps(samples), 0.1)
        return low + (samples - low) * np.interp(times_s, (start_s, start_s + 4), (1, 0.01))

    return changed(record, pulses=occluded)


def late_pulses(record: Record, random: Generator) -> Record:
    """From a device whose data arrive seconds late."""
    late = round(random.uniform(1, 8) * record.signals[0].rate_hz)
    return changed(record, pulses=lambda x, _: np.append(np.full(late, np.nan), x[:-late]))


def crosstalk(record: Record, random: Generator) -> Record:
    """The slope of a pulse channel leaks into the leads."""
    pulses = [each.samples[:] for each in record.signals if each.name in ("PLETH", "ABP")]
    slope = np.gradient(np.convolve(bridge_gaps(pulses[0]), np.hanning(9), "same")) if pulses else 0
    leak_mv = random.uniform(0.1, 0.8) * slope / (np.quantile(np.abs(slope), 0.995) + 1e-9)
    return changed(record, leads=lambda x, _: x + leak_mv)


def repeated_packets(record: Record, random: Generator) -> Record:
    """A wireless link fills each lost packet with the one before it."""
    size, count = int(random.integers(16, 64)), len(record.signals[0].samples)
    packets = np.arange(count // size + 1)
    sent = np.maximum.accumulate(packets * (random.random(len(packets)) > random.uniform(0.05, 0.3)))
    at = (sent[:, None] * size + np.arange(size)).ravel()[:count]
    return changed(record, leads=lambda x, _: x[at], pulses=lambda x, _: x[at])


def hunting_gain(record: Record, random: Generator) -> Record:
    """A monitor's automatic gain doubles and halves every few seconds."""
    period_s, gains = random.uniform(1.5, 6), 2.0 ** random.integers(-2, 2, 256)

    def scaled(samples: Floats, times_s: Floats) -> Floats:
        return (samples - np.median(bridge_gaps(samples))) * gains[(times_s // period_s).astype(int)]

    return changed(record, leads=scaled)


def switched_leads(record: Record, random: Generator) -> Record:
    """Just before the alarm the monitor changes to other leads, under the same names."""
    leads = [each.samples[:] for each in record.signals if each.unit == "mV"]
    at_s, others = random.uniform(-15, -3), iter((leads[-1] - leads[0] / 2, -leads[0]))
    return changed(record, leads=lambda x, times_s: np.where(times_s < at_s, x, next(others)))


def wrapped_samples(record: Record, random: Generator) -> Record:
    """An export with too few bits: what leaves the range at the top comes back at the bottom."""
    share = random.uniform(0.4, 0.9)

    def wrapped(samples: Floats, times_s: Floats) -> Floats:
        wave = samples - np.median(bridge_gaps(samples))
        reach_mv = share * np.quantile(np.abs(bridge_gaps(wave)), 0.995) + 0.01
        return (wave + reach_mv) % (2 * reach_mv) - reach_mv

    return changed(record, leads=wrapped)


def assist_device(record: Record, random: Generator) -> Record:
    """A rotary pump damps the pulses and adds its own every 2 s, and its motor whines in the leads."""
    motor_hz, whine_mv, left = random.uniform(38, 95), random.uniform(0.05, 0.5), random.uniform(0.1, 0.5)

    def pumped(samples: Floats, times_s: Floats) -> Floats:
        level, size = np.median(bridge_gaps(samples)), np.std(bridge_gaps(samples))
        own = np.interp(times_s % 2, (0, 0.15, 0.35, 0.6), (0, -1, 1, 0))
        return level + left * (samples - level) + size * own

    return changed(record, lambda x, times_s: x + whine_mv * np.sin(2 * np.pi * motor_hz * times_s), pumped)


TROUBLES = {
    "A cuff that stops the pulses": cuff_inflation,
    "Pulses that arrive seconds late": late_pulses,
    "A pulse that leaks into the leads": crosstalk,
    "Lost packets that are filled by repeats": repeated_packets,
    "A gain that hunts": hunting_gain,
    "A change of leads": switched_leads,
    "Samples that wrap round": wrapped_samples,
    "A ventricular assist device": assist_device,
}
