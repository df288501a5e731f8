"""The sentences that say why an alarm is false. Each states only what was measured."""

import numpy as np

from alarmguard.toolkit import Floats
from alarmguard_fusion._rules.finding import Finding, shown_by
from alarmguard_fusion._signals.beats import run_rates_bpm, steps, variability
from alarmguard_fusion._signals.grid import median
from alarmguard_fusion._signals.intervals import Intervals, uncovered_s
from alarmguard_fusion._signals.lead import Lead

REGULAR = 0.08  # the typical change from one interval to the next
NOTABLE_GAP = 1.5  # of the typical interval: a beat is missing
SAME_HEARTBEAT_S = 0.25  # a lead's and a pulse's marks this near are one beat
SLOW_RUN_BEATS = 5  # as in the definition


def heartbeat(witnesses: list[Intervals], look_s: float) -> Finding:
    return _sentence(witnesses, look_s, "")


def no_ventricular_run(witnesses: list[Intervals], look_s: float) -> Finding:
    leads = [each.channel for each in witnesses if isinstance(each.channel, Lead)]
    ectopic = max(
        (int((lead.qrs.ventricular[lead.qrs.since(-look_s)] > 0.5).sum()) for lead in leads), default=0
    )
    alone = len({each.channel for each in witnesses}) == 1
    remark = (
        f"; {ectopic} of them {'looks' if ectopic == 1 else 'look'} ventricular, but there is no fast run"
    )
    return _sentence(witnesses, look_s, remark if ectopic and alone else "")


def not_slow(witnesses: list[Intervals], look_s: float) -> Finding:
    rate_bpm = slowest_run_bpm(witnesses, SLOW_RUN_BEATS - 1, -look_s)
    return _sentence(
        witnesses, look_s, f"; the slowest {SLOW_RUN_BEATS} in a row are at {rate_bpm:.0f}/min", rate=False
    )


def not_fast(witnesses: list[Intervals], look_s: float, beats: int, fastest_bpm: float) -> Finding:
    return _sentence(
        witnesses, look_s, f"; the fastest {beats} in a row are at {fastest_bpm:.0f}/min", rate=False
    )


def slowest_run_bpm(witnesses: list[Intervals], intervals: int, start_s: float) -> float:
    """Over the beats that the witnesses show between them. One that they miss makes the rate seem slower."""
    beats_s = _beats_s(witnesses)
    rates_bpm = run_rates_bpm(beats_s[beats_s > start_s], intervals)
    return float(rates_bpm.min()) if len(rates_bpm) else 0.0


def _beats_s(witnesses: list[Intervals]) -> Floats:
    marks_s = np.unique(np.concatenate([edge for each in witnesses for edge in (each.starts_s, each.ends_s)]))
    return marks_s[np.diff(marks_s, prepend=-np.inf) > SAME_HEARTBEAT_S]


def _sentence(witnesses: list[Intervals], look_s: float, remark: str, *, rate: bool = True) -> Finding:
    channels = {each.channel for each in witnesses}
    beats_s = _beats_s([max(witnesses, key=lambda each: each.share(-look_s, 0))])
    intervals_s = steps(beats_s[beats_s > -look_s - 1])
    interval_s = median(intervals_s, default=look_s)
    longest_s = max(uncovered_s(witnesses, -look_s), *(each.lengths_s(-look_s).max() for each in witnesses))
    if len(channels) > 1:
        text = f"{shown_by(channels).removesuffix(' show')} together show a heartbeat"
        longest_s = uncovered_s(witnesses, -look_s)
    else:
        regular = (
            "regular " if variability(intervals_s) < REGULAR and longest_s < NOTABLE_GAP * interval_s else ""
        )
        is_lead = isinstance(witnesses[0].channel, Lead)
        text = f"{shown_by(channels)} {f'{regular}beats' if is_lead else f'a {regular}pulse'}"
    if rate:
        text += f" at {'about ' * (len(channels) > 1)}{60 / interval_s:.0f}/min"
    text += f" through the last {look_s:g} s"
    if longest_s > NOTABLE_GAP * interval_s:
        text += f", with no break over {longest_s:.1f} s"
    return Finding(text + remark, (-look_s, 0.0))
