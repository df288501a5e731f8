"""What the four plugins share: measure each usable ECG lead, sum the leads up, and give an answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from alarmguard import Abstention, Case, Channel, Opinion
from alarmguard.toolkit import Floats
from alarmguard_ventricular._signal import usable_lead

T = TypeVar("T")
Numbers = Mapping[str, float]

MODELS = Path(__file__).parent.parent / "models"
EVENT_SPAN_S = (-10.0, 0.0)  # the Challenge's events begin within 10 s before the alarm
CHALLENGE_VT_BPM, CHALLENGE_VT_BEATS = 100.0, 5  # the run that the plugins' windows are made to hold


@dataclass(frozen=True)
class Leads(Generic[T]):
    """By lead name: what was found on each usable lead, and why each other lead is not usable."""

    found: Mapping[str, T]
    causes: Mapping[str, str]

    def abstention(self) -> Abstention:
        causes = "; ".join(f"{name}: {cause}" for name, cause in self.causes.items())
        return Abstention(f"No usable ECG lead ({causes})." if causes else "There is no ECG lead.")


def read_leads(
    case: Case, method: Callable[[Floats, float], T | Abstention], span_s: tuple[float, float] = EVENT_SPAN_S
) -> Leads[T]:
    """Run a method on each lead that is whole, not flat and unmarked by the quality checks in `span_s`."""
    found: dict[str, T] = {}
    causes: dict[str, str] = {}
    for lead in case.ecg:
        result = _fault(case, lead, *span_s) or method(lead.window(*span_s), lead.rate_hz)
        if isinstance(result, Abstention):
            causes[lead.name] = result.reason
        else:
            found[lead.name] = result
    return Leads(found, causes)


def extremes(by_lead: Mapping[str, Numbers]) -> dict[str, float]:
    """`usable_leads`, and each measurement's `_highest` and `_lowest` over the leads."""
    summary = {"usable_leads": float(len(by_lead))}
    for name in dict.fromkeys(name for numbers in by_lead.values() for name in numbers):
        values = [numbers[name] for numbers in by_lead.values() if name in numbers]
        summary |= {f"{name}_highest": max(values), f"{name}_lowest": min(values)}
    return summary


def keep_if_any(by_lead: Mapping[str, Numbers], margin: str, *, sign: str, limit: float = 0.0) -> Opinion:
    """Suppress only if the measurement `margin` is below `limit` on every usable lead, at least one."""
    # Written so that a NaN from a damaged model keeps the alarm.
    showing = [name for name, numbers in by_lead.items() if not numbers[margin] < limit]
    if showing:
        reason = f"Lead {' and '.join(showing)} shows {sign}."
    else:
        reason = f"No usable lead ({', '.join(by_lead)}) shows {sign}."
    return Opinion(bool(showing), reason, measurements=extremes(by_lead), span_s=EVENT_SPAN_S)


def abstain_if_limits_tighter(case: Case) -> Abstention | None:
    """A VT alarm may be true for a unit that alarms on slower or shorter runs than these methods can see."""
    if case.vt_bpm < CHALLENGE_VT_BPM or case.vt_beats < CHALLENGE_VT_BEATS:
        return Abstention("This unit's limits for VT are tighter than the method can judge.")
    return None


def _fault(case: Case, lead: Channel, start_s: float, end_s: float) -> Abstention | None:
    checked = usable_lead(
        lead.window(max(start_s, lead.start_s), end_s), lead.rate_hz, needed_s=end_s - start_s
    )
    if isinstance(checked, Abstention):
        return checked
    marks = (span for span in case.quality(lead) if span.start_s < end_s and span.end_s > start_s)
    return next((Abstention(span.cause) for span in marks), None)
