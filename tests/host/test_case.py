import dataclasses
from collections.abc import Mapping

import numpy as np
import pytest

from alarmguard import Alarm, InputError, Pipeline, Record, verify


def reachable(value, seen):
    """Everything that attributes and containers lead to, short of the plugins' code."""
    if id(value) not in seen:
        seen[id(value)] = value
        if isinstance(value, Mapping):
            parts = [*value, *value.values()]
        elif isinstance(value, tuple | list):
            parts = value
        else:
            parts = vars(value).values() if dataclasses.is_dataclass(value) else ()
        for part in parts:
            reachable(part, seen)
    return seen.values()


def test_a_case_leads_to_no_label_or_name(record, verifier, alone):
    cases = []
    alarm = Alarm(record, "secret-name", label=False, group="secret-group", columns={"note": "secret"})
    Pipeline(alone(plugins=[verifier(cases.append)])).verify(alarm)
    found = list(reachable(cases[0], {}))
    assert "PLETH" in [value for value in found if isinstance(value, str)]
    assert not [v for v in found if isinstance(v, str) and ("secret" in v or record.name in v)]
    assert not [value for value in found if isinstance(value, Alarm | type(record))]


@pytest.mark.parametrize(
    "change",
    [
        lambda case: setattr(case, "mode", "retrospective"),
        lambda case: setattr(case.ecg[0], "rate_hz", 1),
        lambda case: case.ecg[0].samples.fill(0),
        lambda case: case.ecg[0].window(-1, 0).fill(0),
        lambda case: case.beats(case.ecg[1]).fill(0),
        lambda case: case.quality(case.ecg[0]).append(None),
        lambda case: case.measurements("absent").update(rate=1),
    ],
)
def test_a_case_is_read_only(judge, change):
    with pytest.raises((AttributeError, ValueError)):
        change(judge().case)


def test_only_retrospective_mode_sees_past_the_alarm(judge):
    now, later = judge().case, judge(mode="retrospective").case
    assert (now.start_s, now.end_s, later.end_s) == (-20, 0, 5)
    assert np.isnan(now.ecg[0].window(0, 1)).all()
    assert np.isfinite(later.ecg[0].window(0, 1)).all()


def test_cached_work_is_done_once_and_a_failure_is_not_remembered(judge):
    case, answers = judge().case, iter([0, 2, 4])

    def work(case):
        return 1 / next(answers)

    with pytest.raises(ZeroDivisionError):
        case.cached(work)
    assert case.cached(work) == case.cached(work) == 0.5


def test_arrays_without_names_and_a_time_in_words_are_explained():
    with pytest.raises(InputError, match="for each channel name"):
        Record.from_arrays(np.zeros((9, 2)), 250)
    verdict = verify(Record.from_arrays({"II": np.zeros(5000)}, 250), "vt", "0:00:20")
    assert (verdict.keep, verdict.status) == (True, "error")
    assert "must be seconds or a datetime" in verdict.reason
