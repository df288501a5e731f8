"""Compose one alarm: a heart, then mimics, then troubles. The shares here set what the reader expects."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from alarmguard.toolkit import Floats
from alarmguard_labeller._training.rhythms import log_uniform, pick, sign
from alarmguard_reader._composer import hearts, mimics, rhythms, troubles
from alarmguard_reader._composer.scene import Scene, Trace, chance
from alarmguard_reader._composer.stock import Stock
from alarmguard_reader._composer.truth import channel_truth, heart_truth
from alarmguard_reader._network import EVENTS

T = TypeVar("T")
Change = Callable[[Scene, Stock, Generator], None]

HEARTS = {hearts.as_recorded: 25, hearts.infant: 2.5, hearts.from_database: 13}
OTHER_RHYTHM_SHARE = 0.61
RHYTHMS = {
    rhythms.other_rate: 10,
    rhythms.ectopy: 11,
    rhythms.pacing_sets_in: 5,
    rhythms.supraventricular_run: 4,
    rhythms.pause: 18,
    rhythms.slow: 12,
    rhythms.fast: 6,
    rhythms.ventricular_run: 28,
    rhythms.smooth_vt: 5,
    rhythms.recorded_vt: 6,
    rhythms.fibrillation: 8,
}
# Of the hearts with an event, and of the others, the share that gets each mimic.
MIMICS: dict[Change, tuple[float, float]] = {
    mimics.compressions: (0.12, 0.0),
    mimics.balloon_pump: (0.08, 0.03),
    mimics.periodic_wave: (0.1, 0.08),
    mimics.stray_waves: (0.16, 0.1),
    mimics.tall_t_waves: (0.08, 0.06),
}
STEADY_PULSES_SHARE = 0.11  # of the hearts with an event; their leads stay readable
LEAD_TROUBLES: dict[Change, float] = {
    troubles.recorded_artefact: 30,
    troubles.failing_leads: 16,
    troubles.leads_off: 7,
    troubles.loose_electrodes: 5,
    troubles.noise_alone: 3,
    troubles.made_noise: 15,
    troubles.bursts: 6,
    troubles.overload: 3,
    troubles.small_qrs: 11,
    mimics.tremor: 16,
    troubles.dropouts: 6,
}
# The shares with none, one, two and three of them. A well heart raises no alarm without a cause.
TROUBLE_COUNTS = {True: (0.42, 0.38, 0.15, 0.05), False: (0.2, 0.46, 0.25, 0.09)}


@dataclass(frozen=True, eq=False)
class ComposedAlarm:
    """WINDOW samples of each channel, and what `truth` says of them. All of it is model-labelled."""

    leads_mv: list[Floats]
    pulses: list[tuple[Floats, bool]]  # with whether it is a pressure
    channel_truths: list[Floats]  # the leads', then the pulses'
    moments: Floats
    events: Floats


def compose(stock: Stock, random: Generator) -> ComposedAlarm:
    if chance(random, OTHER_RHYTHM_SHARE):
        scene = hearts.with_rhythm(stock, _choose(RHYTHMS, random), random)
    else:
        scene = _choose(HEARTS, random)(stock, random)
    scene.play_as_window()
    moments, events = heart_truth(scene.heart)
    has_event = bool(np.delete(events, EVENTS.index("fast")).max() > 0.5)  # a fast heart is otherwise well
    _vary_channels(scene, random)

    for mimic, shares in MIMICS.items():
        if chance(random, shares[not has_event]):
            mimic(scene, stock, random)
    if has_event and scene.leads and chance(random, STEADY_PULSES_SHARE):
        mimics.steady_pulses(scene, stock, random)
        spared = replace(scene, leads=scene.leads[:: sign(random)][1:], pulses=[])
        if chance(random, 0.4):
            _choose(LEAD_TROUBLES, random)(spared, stock, random)
    else:
        for _ in range(random.choice(4, p=TROUBLE_COUNTS[has_event])):
            _choose(LEAD_TROUBLES, random)(scene, stock, random)
        for pulse in scene.pulses:
            while chance(random, 0.15 if pulse.is_pressure else 0.3):
                troubles.spoil_pulse(pulse, stock, random)

    leads = [troubles.through_a_monitor(lead, random) for lead in scene.leads]
    pulses = [_as_stored(pulse, random) for pulse in scene.pulses]
    truths = [
        channel_truth(trace, samples, scene.heart, is_lead=trace in scene.leads)
        for trace, samples in zip(scene.leads + scene.pulses, leads + pulses, strict=True)
    ]
    kinds = [pulse.is_pressure for pulse in scene.pulses]
    return ComposedAlarm(leads, list(zip(pulses, kinds, strict=True)), truths, moments, events)


def _vary_channels(scene: Scene, random: Generator) -> None:
    """Other electrode positions and gains, and fewer channels."""
    leads = scene.leads
    if (
        len(leads) == 2
        and all(lead.shown.all() and not lead.doubtful.any() for lead in leads)
        and chance(random, 0.3)
    ):
        first, second = leads[:: sign(random)]
        share = random.uniform(-0.8, 0.8) * first.height / (second.height + 0.1)
        before = first.clean.std()
        first.clean, first.artefact = (
            first.clean + share * second.clean,
            first.artefact + share * second.artefact,
        )
        first.height *= first.clean.std() / (before + 1e-6)
    overall = log_uniform(random, 0.2, 3.5) if chance(random, 0.12) else 1
    for lead in leads:
        least = min(2 * troubles.SMALLEST_QRS_MV / (lead.height + 1e-3), 1)
        gain = max(overall * log_uniform(random, 0.5, 1.8), least) * sign(random)
        lead.clean, lead.artefact, lead.height = (
            lead.clean * gain,
            lead.artefact * gain,
            lead.height * abs(gain),
        )
    for pulse in scene.pulses:
        gain = log_uniform(random, 0.6, 1.3)
        pulse.clean, pulse.artefact, pulse.height = (
            pulse.clean * gain,
            pulse.artefact * gain,
            pulse.height * gain,
        )
    if chance(random, 0.13):
        scene.leads = [pick(random, leads)]
    scene.pulses = [pulse for pulse in scene.pulses[:2] if chance(random, 0.85)]


def _as_stored(pulse: Trace, random: Generator) -> Floats:
    samples = pulse.samples
    if not pulse.is_pressure and chance(random, 0.25):
        middle = np.median(pulse.clean)
        samples = samples.clip(
            middle - pulse.height * random.uniform(0.5, 2), middle + pulse.height * random.uniform(0.6, 2)
        )
    if chance(random, 0.4):
        step = pulse.height * log_uniform(random, 0.002, 0.025)
        samples = np.round(samples / step) * step
    return samples


def _choose(weights: Mapping[T, float], random: Generator) -> T:
    shares = np.array([*weights.values()], dtype=float)
    return [*weights][random.choice(len(shares), p=shares / shares.sum())]
