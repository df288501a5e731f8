"""Whether another plugin's measurements, as further features, would improve the default profile.

Run `python -m benchmarks.measurements` with ALARMGUARD_DATA set. No model that enters a measurement was
fitted on the Challenge's records, so only fusion is refitted in each fold.
"""

import time
from dataclasses import replace

import numpy as np

from alarmguard import Alarm, Case, Opinion, Pipeline, Verdict
from alarmguard_fusion._decision import weigh
from alarmguard_fusion._examples import Example, make_examples
from alarmguard_fusion._fitting import fit_model
from alarmguard_scoring import summarise
from benchmarks.reference import data_folder

PLUGINS = ("kalidas", "sprt", "slope", "markov", "morphology")

Numbers = dict[str, float]


def measure(plugin: str, case: Case) -> tuple[Numbers, float]:
    """The plugin's measurements, and the CPU seconds that they took."""
    started_s = time.process_time()
    numbers = {f"{plugin}.{name}": value for name, value in case.measurements(plugin).items()}
    return numbers, time.process_time() - started_s


def with_features(example: Example, extra: Numbers) -> Example:
    return replace(example, reading=replace(example.reading, features=example.reading.features | extra))


def cross_validate(examples: dict[Alarm, list[Example]], extra: dict[Alarm, Numbers]) -> list[Verdict]:
    examples = {alarm: [with_features(each, extra[alarm]) for each in own] for alarm, own in examples.items()}
    models = {
        fold: fit_model([each for alarm, own in examples.items() if alarm.fold != fold for each in own])
        for fold in {alarm.fold for alarm in examples}
    }
    verdicts = []
    for alarm, own in examples.items():
        model, whole = models[alarm.fold], next(each for each in own if each.is_whole)
        answer = weigh(whole.reading, model, model.description["thresholds"]["default"])
        verdict = Verdict(record=alarm.name, alarm_type=None, keep=True, reason="", status="undecided")
        if isinstance(answer, Opinion):
            verdict = replace(verdict, keep=answer.keep, probability=answer.probability, status="judged")
        verdicts.append(verdict)
    return verdicts


def main() -> None:
    pipeline = Pipeline()
    alarms = pipeline.read_dataset(data_folder("challenge2015"))
    cases = {alarm: pipeline.case(alarm) for alarm in alarms}
    examples = {alarm: make_examples([cases[alarm]], [alarm.label], [alarm.group]) for alarm in alarms}
    print(
        "| Features added | True alarms lost | False kept | AUC | Score | Time, ms |"
        + "\n"
        + "| --- " * 6
        + "|"
    )
    for plugin in (None, *PLUGINS):
        found = {alarm: measure(plugin, case) if plugin else ({}, 0.0) for alarm, case in cases.items()}
        extra = {alarm: numbers for alarm, (numbers, _) in found.items()}
        row = summarise(alarms, cross_validate(examples, extra))["overall"]
        time_ms = 1000 * np.median([time_s for _, time_s in found.values()])
        figures = f"{row['fn']} | {row['fp']} | {row['auc']:.3f} | {row['score']:.1f} | {time_ms:.1f}"
        print(f"| {plugin or 'none'} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
