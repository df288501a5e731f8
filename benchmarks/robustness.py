"""The default profile when channels are missing or noisy, and when the same signals are recorded another way.

Each alarm is judged by a model that was fitted on the other folds' unchanged records.
Run `python -m benchmarks.robustness` with ALARMGUARD_DATA set. It exits with 1 if a target is missed.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from zlib import crc32

import numpy as np
import wfdb
from scipy.signal import resample_poly
from scipy.stats import zscore

from alarmguard import Alarm, Options, Pipeline, Record, Signal, Verdict
from alarmguard.toolkit import Floats, bridge_gaps
from alarmguard_scoring import summarise
from benchmarks.reference import data_folder, fitted_by_fold

Change = Callable[[Record], Record]

LEAST_TPR = 0.96
LEAST_SAME_VERDICT = 0.97
SHORT_HISTORY_S = 15
NOISE_MV = 0.15  # root mean square
HUM_MV = 0.2  # the amplitude: a fifth of a usual QRS


def is_ecg(signal: Signal) -> bool:
    """Enough for the Challenge's records."""
    return signal.unit == "mV"


def only(record: Record, wanted: Callable[[Signal], bool]) -> Record:
    return replace(record, signals=tuple(filter(wanted, record.signals)))


def one_lead(record: Record, position: int, *, with_pulses: bool = False) -> Record:
    lead = [*filter(is_ecg, record.signals)][position]
    return only(record, lambda signal: signal is lead or (with_pulses and not is_ecg(signal)))


def short_history(record: Record) -> Record:
    start_s = record.alarm_time - SHORT_HISTORY_S
    signals = [
        replace(each, samples=each.samples[round(start_s * each.rate_hz) :]) for each in record.signals
    ]
    return replace(record, signals=tuple(signals), alarm_time=SHORT_HISTORY_S)


def early(record: Record, by_s: float) -> Record:
    return replace(record, alarm_time=record.alarm_time - by_s)


def at_rate(record: Record, rate_hz: int) -> Record:
    def resampled(signal: Signal) -> Signal:
        samples, ratio = signal.samples[:], Fraction(rate_hz, round(signal.rate_hz))
        changed = resample_poly(bridge_gaps(samples), ratio.numerator, ratio.denominator, padtype="edge")
        changed[np.isnan(samples)[np.arange(len(changed)) * ratio.denominator // ratio.numerator]] = np.nan
        return replace(signal, samples=changed, rate_hz=rate_hz)

    return replace(record, signals=tuple(map(resampled, record.signals)))


def on_leads(record: Record, *, gain: float = 1, unit: str = "mV", hum_hz: float = 0) -> Record:
    def changed(lead: Signal) -> Signal:
        hum = HUM_MV * np.sin(2 * np.pi * hum_hz * np.arange(len(lead.samples)) / lead.rate_hz)
        return replace(lead, samples=gain * lead.samples[:] + hum, unit=unit)

    return replace(record, signals=tuple(changed(each) if is_ecg(each) else each for each in record.signals))


@cache
def noise_record(name: str) -> Floats:
    """Two channels of nstdb at the Challenge's 250 Hz."""
    return resample_poly(wfdb.rdrecord(str(data_folder("nstdb") / name)).p_signal, 25, 36)


def with_noise(record: Record, name: str) -> Record:
    random, source = np.random.default_rng(crc32(record.name.encode())), noise_record(name)

    def noisy(lead: Signal) -> Signal:
        first = random.integers(len(source) - len(lead.samples))
        noise = source[first : first + len(lead.samples), random.integers(2)]
        return replace(lead, samples=lead.samples[:] + NOISE_MV * zscore(noise))

    return replace(record, signals=tuple(noisy(each) if is_ecg(each) else each for each in record.signals))


WHOLE = "All channels"
LOSSES: dict[str, Change] = {
    WHOLE: lambda record: record,
    "No PPG": partial(only, wanted=lambda signal: signal.name != "PLETH"),
    "No ABP": partial(only, wanted=lambda signal: signal.name != "ABP"),
    "The ECG alone": partial(only, wanted=is_ecg),
    "The first lead and the pulses": partial(one_lead, position=0, with_pulses=True),
    "The first lead alone": partial(one_lead, position=0),
    "The last lead alone": partial(one_lead, position=-1),
    f"{SHORT_HISTORY_S} s of history": short_history,
}
FAULTS: dict[str, Change] = {  # these have no target
    "No ECG": partial(only, wanted=lambda signal: not is_ecg(signal)),
    **{f"An alarm time {by_s} s early": partial(early, by_s=by_s) for by_s in (2, 5)},
    "Muscle noise on both leads": partial(with_noise, name="ma"),
    "Electrode motion on both leads": partial(with_noise, name="em"),
}
RECORDINGS: dict[str, Change] = {
    **{f"At {rate_hz} Hz": partial(at_rate, rate_hz=rate_hz) for rate_hz in (125, 360, 500, 1000)},
    "In µV": partial(on_leads, gain=1000, unit="µV"),
    "With inverted leads": partial(on_leads, gain=-1),
    **{f"With {hum_hz} Hz hum": partial(on_leads, hum_hz=hum_hz) for hum_hz in (50, 60)},
}


def judge_changed(alarms: list[Alarm]) -> dict[str, list[Verdict]]:
    """The verdicts under each change, in the order of the alarms."""
    pipeline = Pipeline(Options(disable=["kalidas"]))  # it only advises
    fitted = fitted_by_fold(pipeline, alarms)
    verdicts = defaultdict(list)
    for alarm in alarms:
        record = pipeline.read(alarm.source)
        for title, change in (LOSSES | FAULTS | RECORDINGS).items():
            verdict = fitted[alarm.fold].verify(replace(alarm, source=change(record), time=None))
            if verdict.status == "error":
                sys.exit(f"{alarm.name}, {title}: {verdict.reason}")
            verdicts[title].append(replace(verdict, case=None))
    return verdicts


def main() -> int:
    alarms = Pipeline().read_dataset(data_folder("challenge2015"))
    verdicts = judge_changed(alarms)
    missed = False
    print("| Given | True alarms lost | TPR % | TNR % | Score |\n| --- | --- | --- | --- | --- |")
    for title in LOSSES | FAULTS:
        row = summarise(alarms, verdicts[title])["overall"]
        missed |= title in LOSSES and row["tpr"] < LEAST_TPR
        rates = f"{100 * row['tpr']:.1f} | {100 * row['tnr']:.1f}"
        print(f"| {title} | {row['fn']} | {rates} | {row['score']:.1f} |")
    print("\n| Recorded | Same verdict, % | True alarms lost | Score |\n| --- | --- | --- | --- |")
    for title in RECORDINGS:
        row = summarise(alarms, verdicts[title])["overall"]
        same = np.mean([a.keep == b.keep for a, b in zip(verdicts[title], verdicts[WHOLE], strict=True)])
        missed |= bool(same < LEAST_SAME_VERDICT)
        print(f"| {title} | {100 * same:.1f} | {row['fn']} | {row['score']:.1f} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
