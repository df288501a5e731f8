"""All that a plugin sees of an alarm."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar, cast

from alarmguard._alarm_types import AlarmType
from alarmguard._channel import Channel, Kind, Span
from alarmguard._errors import AlarmguardError, PluginError
from alarmguard._record import Floats

if TYPE_CHECKING:
    from alarmguard._lineup import Lineup

T = TypeVar("T")

_UNDER_WAY = object()


@dataclass(frozen=True, eq=False)
class Case:
    """An alarm's type and signals, timed in seconds from the alarm. It holds no label and no name.

    All channels share one rate and one span. In real-time mode they end at 0 s.
    The two limits are the rates at which the user's unit raises its rate alarms.
    """

    alarm_type: AlarmType
    mode: str
    channels: tuple[Channel, ...]
    bradycardia_bpm: float
    tachycardia_bpm: float
    _lineup: "Lineup" = field(repr=False)
    # Results that no fitted model enters; cross-validation shares them between folds.
    _memo: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    _measured: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    # The host must learn of a failure even if a verifier swallows the exception.
    _failures: list[PluginError] = field(default_factory=list, repr=False)

    @property
    def start_s(self) -> float:
        return self.channels[0].start_s

    @property
    def end_s(self) -> float:
        return round(self.channels[0].end_s, 6)

    @property
    def ecg(self) -> tuple[Channel, ...]:
        """The ECG leads."""
        return tuple(channel for channel in self.channels if channel.kind is Kind.ECG)

    @property
    def pulses(self) -> tuple[Channel, ...]:
        """The PPG channels, then the arterial pressures."""
        return tuple(channel for channel in self.channels if channel.kind in (Kind.PPG, Kind.ABP))

    def quality(self, channel: Channel) -> tuple[Span, ...]:
        """The channel's stretches of bad signal in time order, missing samples among them."""
        return self._once(self._memo, ("quality", channel), lambda: self._lineup.quality(self, channel))

    def beats(self, channel: Channel) -> Floats:
        """The channel's beats or pulses, in seconds from the alarm, ascending."""
        return self._once(self._memo, ("beats", channel), lambda: self._lineup.beats(self, channel))

    def measurements(self, plugin: str) -> Mapping[str, float]:
        """What the named plugin's `measure` hook gives; empty if it is absent or switched off."""
        return self._once(self._measured, plugin, lambda: self._lineup.measurements(self, plugin))

    def cached(self, compute: Callable[["Case"], T]) -> T:
        """`compute(case)`, worked out once for this case. It must not depend on a fitted model."""
        return self._once(self._memo, compute, lambda: compute(self))

    def _once(self, memo: dict[Hashable, Any], key: Hashable, compute: Callable[[], T]) -> T:
        if key not in memo:
            memo[key] = _UNDER_WAY
            try:
                memo[key] = compute()
            except BaseException as error:
                del memo[key]
                if isinstance(error, PluginError):
                    self._failures.append(error)
                raise
        if memo[key] is _UNDER_WAY:
            raise AlarmguardError("quality, beats or measurements were asked for in a circle")
        return cast(T, memo[key])
