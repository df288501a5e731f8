"""Patterns in which beats go on and yet prove nothing. Each keeps the alarm."""

import numpy as np

from alarmguard.toolkit import runs
from alarmguard_fusion._rules.finding import Doubt, shown_by
from alarmguard_fusion._signals.beats import longest_gap_s, run_rates_bpm, steps
from alarmguard_fusion._signals.grid import LOOK_S, RATE_HZ, during, mean, median, normalised
from alarmguard_fusion._signals.intervals import IN_STEP, LONGEST_BEAT_S, Intervals, uncovered_s
from alarmguard_fusion._signals.lead import Lead
from alarmguard_fusion._signals.qrs import coincide
from alarmguard_fusion._signals.runs import is_wide_qrs
from alarmguard_fusion._signals.waveforms import Waveforms

CLEARLY_FAST_BPM = 120.0  # from here on, one wide lead is enough to suspect VT, whatever the labeller says
SUSPECT = 0.15  # the mean probability of a ventricular beat from which a sudden run is doubt
NEARLY_ALL = 0.9  # of a lead's beats
SLOWEST_COMPRESSIONS_BPM = 70  # guidelines ask for 100 to 120
MECHANICAL_PULSES, MECHANICAL_SPREAD = 7, 0.08  # so many in a row, with intervals so even
MOSTLY = 0.8  # of a stretch of time
ROCKING = 0.6  # the correlation from one swing to the next
TOO_FAST_BPM = 175.0  # at this rate a lead or two cannot tell VT from a supraventricular tachycardia
OSCILLATION_S, OSCILLATION_HZ = 4.0, 3.5  # VF lasts so long by definition, and is seldom slower
SWINGS_PER_BEAT = 3.2  # a beat with its P and T waves makes up to three
OSCILLATION_MV = 0.08  # the median height of waves of 0.2 mV from peak to trough, which count as coarse VF


def under_any_name(waveforms: Waveforms, pulses: list[Intervals]) -> Doubt | None:
    return (
        sustained_vt(waveforms)
        or foreign_pulse(waveforms, pulses)
        or spikes_on_fibrillation(waveforms, pulses)
    )


def sustained_vt(waveforms: Waveforms) -> Doubt | None:
    """If the usual rhythm is itself wide and fast, that it goes on proves nothing."""
    beating = [lead for lead in waveforms.leads if lead.usual_beats_s.size]
    rate_bpm = min(
        (60 / max(lead.usual_interval_s, lead.qrs.usual_interval_s) for lead in beating), default=0.0
    )
    wide = [lead for lead in beating if is_wide_qrs(lead.template)]
    if rate_bpm > max(TOO_FAST_BPM, waveforms.tachycardia_bpm):
        return Doubt(f"{shown_by(beating)} beats at {rate_bpm:.0f}/min, which may be sustained VT")
    surely_normal = any(mean(lead.qrs.normal[lead.qrs.since(-LOOK_S)]) > NEARLY_ALL for lead in beating)
    suspect = rate_bpm > CLEARLY_FAST_BPM or (wide == beating and not surely_normal)
    if wide and rate_bpm > waveforms.vt_bpm and suspect:
        return Doubt(f"{shown_by(wide)} wide beats at {rate_bpm:.0f}/min, which may be sustained VT")
    return None


def sudden_run(waveforms: Waveforms) -> Doubt | None:
    """A fast run that every lead shows, and that looks a little ventricular on one. VT can be narrow."""
    count = waveforms.vt_beats
    for lead in waveforms.leads:
        recent = lead.qrs.since(-LOOK_S)
        times_s = lead.qrs.times_s[recent]
        longest_s = min(60 / waveforms.vt_bpm, IN_STEP[0] * lead.qrs.usual_interval_s)
        for first, last in runs(steps(times_s) < longest_s).tolist():
            run = slice(first + 1, last + 1)  # the early beats
            shared = all(coincide(times_s[run], other.qrs.times_s).all() for other in waveforms.leads)
            if last - first >= count and shared and mean(lead.qrs.ventricular[recent][run]) > SUSPECT:
                rate_bpm = run_rates_bpm(times_s[run], last - first - 1)[0]
                return Doubt(f"{lead.name} shows a sudden run of {last - first} beats at {rate_bpm:.0f}/min")
    return None


def foreign_pulse(waveforms: Waveforms, pulses: list[Intervals]) -> Doubt | None:
    """An even pulse up to the alarm that keeps its own time. Someone may be doing compressions."""
    for pulse in waveforms.pulses:
        times_s = pulse.upstrokes_s[-MECHANICAL_PULSES:]
        if len(times_s) < MECHANICAL_PULSES or times_s[-1] < -LONGEST_BEAT_S:
            continue
        interval_s, start_s = median(steps(times_s)), float(times_s[0])
        even = np.abs(steps(times_s) / interval_s - 1).max() < MECHANICAL_SPREAD
        the_hearts = any(
            each.share(start_s - 1, -1) > MOSTLY
            and abs(median(each.lengths_s(start_s)) / interval_s - 1) < MECHANICAL_SPREAD
            for each in pulses
        )
        qrs_intervals_s = [steps(lead.qrs.times_s[lead.qrs.since(start_s - 1)]) for lead in waveforms.leads]
        in_step = any(abs(median(each) / interval_s - 1) < MECHANICAL_SPREAD for each in qrs_intervals_s)
        rocked = any(_rocks(lead, start_s, interval_s) for lead in waveforms.leads)
        if even and 60 / interval_s > SLOWEST_COMPRESSIONS_BPM and (rocked or not (the_hearts or in_step)):
            return Doubt(
                f"{pulse.name} shows a pulse at {60 / interval_s:.0f}/min "
                "that may not be the heart's: it could be from compressions or a pump"
            )
    return None


def _rocks(lead: Lead, start_s: float, interval_s: float) -> bool:
    """Whether the lead swings widely in time with a pulse, as it does under compressions."""
    span, lag = during(start_s + interval_s), round(interval_s * RATE_HZ)
    wave = lead.baseline[span] + lead.ecg[span]
    return (
        mean(lead.qrs.swinging[span]) > MOSTLY
        and float(normalised(wave[lag:]) @ normalised(wave[:-lag])) > ROCKING
    )


def spikes_on_fibrillation(waveforms: Waveforms, pulses: list[Intervals]) -> Doubt | None:
    """A pacemaker goes on firing during VF. Only a pulse tells that from beats under a tremor."""

    def oscillates(lead: Lead, start_s: float) -> bool:
        wave = lead.low_band[during(start_s, start_s + OSCILLATION_S)]
        swings = np.diff(wave > 0).sum() / 2
        beats = np.diff(lead.qrs.times_s.searchsorted((start_s, start_s + OSCILLATION_S)))[0]
        fast = swings > max(OSCILLATION_HZ * OSCILLATION_S, SWINGS_PER_BEAT * beats)
        return bool(fast) and median(np.abs(wave)) > OSCILLATION_MV

    for start_s in np.arange(-LOOK_S, 0, OSCILLATION_S).tolist():
        pulseless = uncovered_s(pulses, start_s, start_s + OSCILLATION_S) > LONGEST_BEAT_S
        if pulseless and waveforms.leads and all(oscillates(lead, start_s) for lead in waveforms.leads):
            return Doubt(f"{shown_by(waveforms.leads)} fast waves that may be fibrillation")
    return None


def pulse_alone(waveforms: Waveforms, pulses: list[Intervals]) -> Doubt | None:
    """Say so if a pulse goes on but does not count, since a reader will ask."""
    for pulse in waveforms.pulses:
        steady = longest_gap_s(pulse.trusted_s, -LOOK_S) < LONGEST_BEAT_S
        if (
            steady
            and uncovered_s([each for each in pulses if each.channel is pulse], -LOOK_S) > LONGEST_BEAT_S
        ):
            return Doubt(
                f"No lead shows beats throughout, and the pulse in {pulse.name} may not be the heart's"
            )
    return None
