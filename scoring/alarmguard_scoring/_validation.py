"""Judge every alarm with models that were fitted without it."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from alarmguard import Alarm, AlarmguardError, Case, InputError, Pipeline, Verdict
from alarmguard_scoring._cases import build_cases, time_s
from alarmguard_scoring._counts import group_of
from alarmguard_scoring._folds import assign_folds
from alarmguard_scoring._optimism import training_names
from alarmguard_scoring._progress import progress, some_of, warn

TWIN_S = 30.0  # signals that are equal for this long before two alarms are one recording


def cross_validate(pipeline: Pipeline, alarms: Sequence[Alarm], *, folds: int | None = None) -> list[Verdict]:
    """An out-of-fold verdict for each labelled alarm, in order. Every plugin in use is refitted per fold.

    The folds are the alarms' own; if they have none, or `folds` gives a number, grouped folds are made.
    An alarm that cannot be read is kept with the status `error`.
    """
    return validate(pipeline, alarms, assign_folds(alarms, folds))[0]


def validate(
    pipeline: Pipeline, alarms: Sequence[Alarm], folds: Sequence[str]
) -> tuple[list[Verdict], dict[Alarm, list[str]]]:
    """The verdicts, and the alarms that a model which cannot be refitted has seen, with those plugins."""
    pipeline = without_own_models(pipeline)
    cases, verdicts = build_cases(pipeline, alarms)
    fold_of = dict(zip(alarms, folds, strict=True))
    ties = {alarm: {("group", group_of(alarm)), ("signals", _digest(case))} for alarm, case in cases.items()}
    seen: dict[Alarm, list[str]] = {}
    in_order = sorted({fold_of[alarm] for alarm in cases})
    for fold in progress(in_order, "Fitting folds", len(in_order)):
        held_out = [alarm for alarm in cases if fold_of[alarm] == fold]
        barred = {tie for alarm in held_out for tie in ties[alarm]}
        training = [alarm for alarm in cases if barred.isdisjoint(ties[alarm])]
        if twins := [alarm.name for alarm in cases if fold_of[alarm] != fold and barred & ties[alarm]]:
            warn(f"fold {fold} is fitted without {some_of(twins)}: same group or signals as a held-out alarm")
        fitted = _fit(pipeline, training, [cases[alarm] for alarm in training], fold)
        for alarm in held_out:
            verdict = fitted.judge(cases[alarm], name=alarm.name)
            verdicts[alarm] = replace(verdict, alarm_time=time_s(pipeline.place(alarm)), case=None)
        seen |= _seen_by_fixed_models(fitted, training, held_out)
    if seen:
        plugins = sorted({plugin for each in seen.values() for plugin in each})
        warn(
            f"the figures are optimistic: {some_of(plugins)} cannot be refitted, "
            f"and was fitted on {len(seen)} of these alarms"
        )
    return [verdicts[alarm] for alarm in alarms], seen


def without_own_models(pipeline: Pipeline) -> Pipeline:
    """A fit starts afresh: the user's earlier models may have seen any record."""
    if pipeline.options.model is None:
        return pipeline
    warn(f"the models in {pipeline.options.model} are not used, since every model is fitted afresh")
    return Pipeline(replace(pipeline.options, model=None))


def _fit(pipeline: Pipeline, alarms: Sequence[Alarm], cases: Sequence[Case], fold: str) -> Pipeline:
    if not alarms:
        raise InputError(f"fold {fold}: no readable alarm outside it is left to fit on")
    try:
        return pipeline.fit(alarms, cases)
    except AlarmguardError as error:
        raise InputError(f"fold {fold}: {error}") from error


def _seen_by_fixed_models(
    fitted: Pipeline, training: Sequence[Alarm], held_out: Sequence[Alarm]
) -> dict[Alarm, list[str]]:
    """A plugin that ships a model but has no `fit` hook keeps that model in every fold."""
    allowed = {alarm.name for alarm in training}
    fixed = {plugin: names for plugin, names in training_names(fitted).items() if not names <= allowed}
    seen = {alarm: [plugin for plugin in fixed if alarm.name in fixed[plugin]] for alarm in held_out}
    return {alarm: plugins for alarm, plugins in seen.items() if plugins}


def _digest(case: Case) -> bytes:
    windows = sorted(channel.window(-TWIN_S, 0).tobytes() for channel in case.ecg + case.pulses)
    return hashlib.sha256(b"".join(windows)).digest()
