"""The analysed channels of a case, best first."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alarmguard import AlarmType, Case
from alarmguard.toolkit import runs
from alarmguard_fusion import _waves as waves
from alarmguard_fusion._lead import Lead, read_lead
from alarmguard_fusion._pulse import Pulse, read_pulse
from alarmguard_fusion._runs import Run, best_run
from alarmguard_fusion._train import Train
from alarmguard_fusion._waves import EVENT_S, HISTORY_S, LOOK_S, RATE_HZ

BRADYCARDIA_BPM, TACHYCARDIA_BPM = 40.0, 140.0  # the Challenge's definitions
MAX_BAD_SHARE = 0.9  # a channel that is flat or missing for more of the event window counts as absent
DISTURBANCE_S = 2.0
FLOOR_MV = 0.01


@dataclass(frozen=True, eq=False)
class Scene:
    """Leads and pulses are ordered by quality, so that neither names nor the file's order matter."""

    alarm_type: AlarmType
    leads: tuple[Lead, ...]
    pulses: tuple[Pulse, ...]
    bradycardia_bpm: float = BRADYCARDIA_BPM
    tachycardia_bpm: float = TACHYCARDIA_BPM

    @property
    def tempo(self) -> float:
        """The unit's limit for this alarm as a multiple of the Challenge's."""
        return self.bradycardia_bpm / BRADYCARDIA_BPM * self.tachycardia_bpm / TACHYCARDIA_BPM

    @property
    def trains(self) -> tuple[Train, ...]:
        return (*self.leads, *self.pulses)

    @cached_property
    def runs(self) -> list[Run]:
        """Each lead's most ventricular run, first the one that another lead bears out best."""
        found = [run for run in map(best_run, self.leads) if run]
        return sorted(found, key=lambda run: -run.score * (2 + run.alike_in(self.other_than(run.lead).wide)))

    @cached_property
    def disturbance_s(self) -> tuple[float, float]:
        """The stretch in which the two best leads are most agitated."""
        span, width = waves.during(-LOOK_S), round(DISTURBANCE_S * RATE_HZ)
        energies = [
            waves.moving_sum(lead.wide[span] ** 2 + lead.swing[span] ** 2, width) for lead in self.leads[:2]
        ]
        start_s = -LOOK_S + int(np.log(np.add(energies, width * FLOOR_MV**2)).sum(axis=0).argmax()) / RATE_HZ
        return start_s, start_s + DISTURBANCE_S

    @cached_property
    def blind_s(self) -> float:
        """The longest recent stretch in which every lead is flat or missing."""
        if not self.leads:
            return LOOK_S
        blind = np.logical_and.reduce([lead.bad[waves.during(-LOOK_S)] for lead in self.leads])
        return float(np.diff(runs(blind)).max(initial=0)) / RATE_HZ

    def other_than(self, lead: Lead) -> Lead:
        """The best other lead, or the same one if it is alone."""
        return next((other for other in self.leads if other is not lead), lead)


def read_scene(case: Case, start_s: float = -HISTORY_S) -> Scene:
    """Analyse the channels from `start_s` to the alarm."""
    leads = [read_lead(case, channel, start_s) for channel in case.ecg]
    pulses = [read_pulse(case, channel, start_s) for channel in case.pulses]
    return Scene(
        case.alarm_type,
        tuple(sorted(filter(_is_present, leads), key=_quality, reverse=True)),
        tuple(sorted(filter(_is_present, pulses), key=_quality, reverse=True)),
        # A limit must not sway alarms of another type.
        case.bradycardia_bpm if case.alarm_type is AlarmType.BRADYCARDIA else BRADYCARDIA_BPM,
        case.tachycardia_bpm if case.alarm_type is AlarmType.TACHYCARDIA else TACHYCARDIA_BPM,
    )


def _is_present(train: Train) -> bool:
    return train.bad_share() <= MAX_BAD_SHARE


def _quality(train: Train) -> float:
    recent = waves.mean(train.kinship[train.within(-EVENT_S)]) * (1 - train.bad_share())
    return train.usual_quality + train.trusted_share() + recent
