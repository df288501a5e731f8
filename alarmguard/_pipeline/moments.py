"""An alarm whose time is not exact: the moments at which it may have sounded, and the case at each."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from alarmguard._core.case import Case
from alarmguard._core.channel import RATE_HZ
from alarmguard._pipeline.prepare import AFTER_S, HISTORY_S
from alarmguard._plugins.analysis import PluginAnalysis
from alarmguard._plugins.lineup import Lineup
from alarmguard._plugins.options import Options

# Half of the 10 s in which a verifier must look for the event, so that every event is seen from two moments.
MOST_STEP_S = 5.0


@dataclass(frozen=True)
class Leeway:
    """How far an alarm may lie from its time, which is 0 s here and has the clock's offset added.

    Attributes:
        error_s: how far that time may be off, either way.
        resolution_s: how much later it may be besides, because the log left out the seconds.
        logged_s: where the time lay before the offset was added.
    """

    error_s: float = 0.0
    resolution_s: float = 0.0
    logged_s: float = 0.0

    @classmethod
    def of(cls, options: Options, resolution_s: float = 0.0) -> "Leeway":
        return cls(options.time_error, resolution_s, -options.clock_offset)

    @property
    def earliest_s(self) -> float:
        return -self.error_s

    @property
    def latest_s(self) -> float:
        return self.resolution_s + self.error_s

    @property
    def is_exact(self) -> bool:
        return self.earliest_s == self.latest_s

    def after_s(self, mode: str) -> float:
        """How much signal is read after 0 s. Real-time mode never goes past the logged time for it."""
        if mode == "retrospective":
            return self.latest_s + AFTER_S
        return min(self.latest_s, max(self.logged_s, 0.0))


@dataclass(frozen=True, eq=False)
class InexactCase(Case):
    """The signals around every moment at which the alarm may have sounded. Verifiers see only `at`."""

    leeway: Leeway

    @classmethod
    def of(cls, case: Case, leeway: Leeway) -> "InexactCase":
        return cls(**_fields_of(case), leeway=leeway)

    @property
    def moments_s(self) -> list[float]:
        """Both ends of the leeway as far as the signals go, 0 s, and even steps between; nearest first."""
        first_s = max(self.leeway.earliest_s, self.start_s + 1 / RATE_HZ)
        moments_s = [0.0]
        for end_s in (min(self.leeway.latest_s, self.end_s), first_s):
            steps_s = np.linspace(0, end_s, math.ceil(abs(end_s) / MOST_STEP_S) + 1)
            moments_s += ((steps_s * RATE_HZ).round() / RATE_HZ).tolist()
        return sorted(dict.fromkeys(moments_s), key=abs)

    def at(self, moment_s: float, lineup: Lineup) -> Case:
        """The case that an alarm at exactly this moment would have. Its analysis is kept for later."""
        if moment_s not in self._cases:
            start_s = max(self.start_s, moment_s - HISTORY_S)
            end_s = min(self.end_s, moment_s + (AFTER_S if self.mode == "retrospective" else 0.0))
            from_moment_s = round((start_s - moment_s) * RATE_HZ) / RATE_HZ
            channels = tuple(
                replace(channel, samples=channel.window(start_s, end_s), start_s=from_moment_s)
                for channel in self.channels
            )
            own: dict[str, Any] = {"channels": channels, "_analysis": PluginAnalysis(lineup)}
            self._cases[moment_s] = Case(**_fields_of(self) | own)
        return self._cases[moment_s]

    @cached_property
    def _cases(self) -> dict[float, Case]:
        return {}


def _fields_of(case: Case) -> dict[str, Any]:
    return {field.name: getattr(case, field.name) for field in fields(Case)}
