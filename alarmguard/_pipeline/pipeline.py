"""The way of an alarm: record, case, verdict."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from alarmguard._core.alarm import Alarm
from alarmguard._core.alarm_types import AlarmType, stated_limit_bpm
from alarmguard._core.case import Case
from alarmguard._core.channel import Channel
from alarmguard._core.errors import InputError, PluginError, describe
from alarmguard._core.model import Model
from alarmguard._core.record import Record
from alarmguard._core.verdict import Verdict
from alarmguard._pipeline.fitting import fingerprint, fit_models
from alarmguard._pipeline.judging import judge
from alarmguard._pipeline.prepare import AFTER_S, HISTORY_S, prepare_channels
from alarmguard._plugins.analysis import PluginAnalysis
from alarmguard._plugins.lineup import Lineup
from alarmguard._plugins.options import Options
from alarmguard._plugins.plugin import expect
from alarmguard._readers.endings import record_name
from alarmguard._readers.opening import open_record


class Pipeline:
    """Plugins and models loaded once, to judge many alarms.

    A wrong option, plugin or model raises here. After that, `verify` never raises: it keeps the alarm.
    """

    def __init__(self, options: Options | None = None) -> None:
        self.options = options or Options()
        self._lineup = Lineup.assemble(self.options)
        self.refitted: tuple[str, ...] = ()

    def verify(self, alarm: Alarm) -> Verdict:
        """Judge one alarm."""
        kept = self._kept(alarm)
        if alarm.alarm_type and AlarmType.parse(alarm.alarm_type) is None:
            reason = f"Kept, undecided: {alarm.alarm_type} is not one of the five alarms that can be judged."
            return replace(kept, status="undecided", reason=reason)
        try:
            alarm = self._resolve(alarm)
            assert not isinstance(alarm.time, datetime)
            kept = replace(kept, alarm_type=_type_name(alarm.alarm_type), alarm_time=alarm.time)
            return replace(self.judge(self.case(alarm), name=alarm.name), alarm_time=kept.alarm_time)
        except Exception as error:
            culprit = error.plugin if isinstance(error, PluginError) else None
            return replace(kept, reason=f"Kept: {describe(error)}", decided_by=culprit)

    def verify_all(
        self, alarms: Iterable[Alarm], *, jobs: int = 1, timeout_s: float | None = None
    ) -> Iterator[Verdict]:
        """Judge alarms in `jobs` processes, and yield the verdicts in input order as they come.

        One job without a timeout runs in this process. Otherwise, an alarm that takes over `timeout_s` or
        kills its worker is kept with the status `error`, and verdicts come without their `case`.
        """
        from alarmguard._batch import run_all

        results = run_all(Pipeline.verify, self, alarms, jobs=jobs, timeout_s=timeout_s)
        return (verdict for _, verdict in results)

    def read(self, path: str | os.PathLike[str]) -> Record:
        """Open a recording, with or without its file ending. Raises InputError."""
        return open_record(Path(path), self._lineup, self.options.fs)

    def read_dataset(self, path: str | os.PathLike[str]) -> list[Alarm]:
        """The alarms of a data set whose layout a plugin knows. Raises InputError."""
        alarms = self._lineup.first_answer(
            "read_dataset", lambda found: [*map(expect(Alarm), found)], path=Path(path)
        )
        if alarms is None:
            raise InputError(f"{path}: is not a data set in any known layout")
        return alarms

    def case(self, alarm: Alarm) -> Case:
        """What plugins would see of this alarm. Raises InputError."""
        where = alarm.name if isinstance(alarm.source, Record) else alarm.source
        alarm = self._resolve(alarm)
        assert isinstance(alarm.source, Record) and isinstance(alarm.time, float)
        if AlarmType.parse(alarm.alarm_type or "") is None:
            raise InputError(f"{where}: the alarm type is not known; give it with --alarm-type")
        mode = self._mode(alarm)
        after_s = AFTER_S if mode == "retrospective" else 0.0
        try:
            channels = prepare_channels(
                alarm.source, alarm.time, before_s=HISTORY_S, after_s=after_s, kinds=self.options.channels
            )
        except InputError as error:
            if isinstance(where, Path) and str(error).startswith(str(where.with_name(record_name(where)))):
                raise  # a file that is read late names itself
            raise InputError(f"{where}: {error}") from error
        return make_case(alarm.alarm_type or "", mode, channels, self.options, self._lineup)

    def judge(self, case: Case, *, name: str = "record") -> Verdict:
        """Judge a case with this pipeline's models. Its beats and quality are worked out only once."""
        return judge(case, self._lineup, name)

    def fit(self, alarms: Sequence[Alarm], cases: Sequence[Case]) -> "Pipeline":
        """A copy with every plugin in use fitted afresh on these labelled alarms and their cases."""
        fitted = copy.copy(self)
        fitted._lineup = replace(self._lineup, models=fit_models(self._lineup, alarms, cases))
        fitted.refitted = tuple(plugin.name for plugin in self._lineup.in_use if "fit" in plugin.hooks)
        return fitted

    @property
    def models(self) -> Mapping[str, Model]:
        """The models of the plugins in use, by plugin name."""
        models = {plugin.name: self._lineup.model(plugin) for plugin in self._lineup.in_use}
        return {name: model for name, model in models.items() if model is not None}

    def fitted_on(self, alarm: Alarm) -> list[str]:
        """The plugins in use whose model was fitted on this alarm's signals, under any name."""
        try:
            digest = fingerprint(self.case(alarm))
        except InputError:
            return []
        models = self.models.items()
        return [name for name, model in models if digest in model.provenance.get("training_records", {})]

    def _kept(self, alarm: Alarm) -> Verdict:
        """The verdict that stands if nothing better is reached."""
        return Verdict(
            record=alarm.name,
            alarm_type=_type_name(alarm.alarm_type),
            alarm_time=None if isinstance(alarm.time, datetime) else alarm.time,
            mode=self._mode(alarm),
            keep=True,
            status="error",
            reason="",
        )

    def _mode(self, alarm: Alarm) -> str:
        return self.options.mode or alarm.event or "realtime"

    def _resolve(self, alarm: Alarm) -> Alarm:
        """The alarm with its record open, and its type and time in seconds filled in."""
        if alarm.problem:
            raise InputError(alarm.problem)
        record = alarm.source if isinstance(alarm.source, Record) else self.read(alarm.source)
        time = record.alarm_time if alarm.time is None else alarm.time
        if isinstance(time, datetime):
            time = record._seconds_at(time)
        try:
            time_s = float(record.duration_s if time is None else time)
        except (TypeError, ValueError):
            raise InputError(
                f"{alarm.name}: the alarm time must be seconds or a datetime, not {time!r}"
            ) from None
        return replace(alarm, source=record, alarm_type=alarm.alarm_type or record.alarm_type, time=time_s)


def make_case(
    alarm_text: str, mode: str, channels: tuple[Channel, ...], options: Options, lineup: Lineup
) -> Case:
    """A case with the unit's limits. A limit in the alarm's text ("Brady 45<50") wins if it keeps more."""
    alarm_type, stated_bpm = AlarmType.parse(alarm_text), stated_limit_bpm(alarm_text)
    assert alarm_type is not None
    low_bpm, high_bpm = options.bradycardia_bpm, options.tachycardia_bpm
    if stated_bpm and alarm_type is AlarmType.BRADYCARDIA:
        low_bpm = max(low_bpm, stated_bpm)
    if stated_bpm and alarm_type is AlarmType.TACHYCARDIA:
        high_bpm = min(high_bpm, stated_bpm)
    limits = (low_bpm, high_bpm, options.asystole_s, options.vt_bpm, options.vt_beats)
    return Case(alarm_type, mode, channels, *limits, PluginAnalysis(lineup))


def _type_name(text: str | None) -> str | None:
    alarm_type = AlarmType.parse(text or "")
    return alarm_type.value if alarm_type else text


def verify(
    path_or_record: str | os.PathLike[str] | Record,
    alarm_type: str | None = None,
    alarm_time: float | datetime | None = None,
    mode: str = "realtime",
    profile: str = "default",
    verifier: str | Sequence[str] | None = None,
    plugins: Sequence[object] = (),
    **options: Any,
) -> Verdict:
    """Say whether to keep or suppress one alarm, and why.

    `alarm_type` and `alarm_time` (seconds from the recording's start) default to the record's own; without
    either time, the alarm is at the end. Further keywords are the fields of `Options`.
    A wrong option or a plugin that cannot be loaded raises. Any other failure gives a kept alarm.

    >>> import numpy as np
    >>> verify(Record.from_arrays({"II": np.zeros(5000)}, fs=250), "asystole").keep
    True
    """
    pipeline = Pipeline(
        Options(mode=mode, profile=profile, verifier=verifier or (), plugins=plugins, **options)
    )
    if isinstance(path_or_record, Record):
        return pipeline.verify(Alarm(path_or_record, path_or_record.name, alarm_type, alarm_time))
    path = Path(path_or_record)
    return pipeline.verify(Alarm(path, record_name(path), alarm_type, alarm_time))
