import sys

import numpy as np
import pytest

from alarmguard import Abstention, Alarm, Opinion, Pipeline, Record, Span, hookimpl, verify

KEEP, SUPPRESS = Opinion(True, "True.", 0.9), Opinion(False, "False.", 0.1)


class Detector:
    def __init__(self, answer):
        self.answer, self.calls = answer, 0

    @hookimpl
    def detect_beats(self, channel):
        self.calls += 1
        return self.answer if channel.name == "II" else None


class Check:
    def __init__(self, answer):
        self.answer = answer

    @hookimpl
    def check_quality(self):
        return self.answer


def test_a_users_verifier_replaces_the_profiles(record, verifier):
    verdict = verify(record, plugins=[verifier(lambda case: KEEP)])
    assert (verdict.keep, verdict.probability, verdict.reason, verdict.decided_by) == (
        True,
        0.9,
        "True.",
        "mine",
    )


def test_the_profile_decides_when_the_user_abstains(record, verifier):
    verdict = verify(record, plugins=[verifier(lambda case: None)])
    assert (verdict.decided_by, next(iter(verdict.opinions))) == ("fusion", "mine")


def test_the_first_given_decides_unless_another_is_the_verifier(judge, verifier):
    keeper, dropper = verifier(lambda case: KEEP, "keeper"), verifier(lambda case: SUPPRESS, "dropper")
    assert judge(keeper, dropper).keep
    assert not judge(dropper, keeper).keep
    assert judge(dropper, keeper, verifier="keeper").keep
    assert judge(dropper, keeper, disable=["dropper", "kalidas"]).keep


def test_when_all_abstain_the_alarm_is_kept(judge, verifier):
    verdict = judge(verifier(lambda case: Abstention("Too noisy."), "a"), verifier(lambda case: None, "b"))
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "undecided", None)
    assert "Too noisy." in verdict.reason
    assert list(verdict.opinions) == ["a", "b"]


@pytest.mark.parametrize(
    "answer",
    [
        lambda case: 1 / 0,
        lambda case: sys.exit(0),
        lambda case: False,
        lambda case: 0,
        lambda case: "suppress",
        lambda case: {"keep": False},
        lambda case: [SUPPRESS],
        lambda case: np.zeros(3),
        lambda case: Opinion,
        lambda case: Opinion(None, "No."),
        lambda case: Opinion(0, "No."),
        lambda case: Opinion(False, " "),
        lambda case: Opinion(False, "No.", 1.5),
        lambda case: Opinion(False, "No.", float("nan")),
        lambda case: Opinion(False, "No.", span_s=(0, -1)),
        lambda case: Opinion(False, "No.", measurements={"rate": "fast"}),
    ],
)
def test_raising_or_nonsense_keeps_the_alarm_and_names_the_plugin(judge, verifier, answer):
    verdict = judge(verifier(answer, "faulty"), verifier(lambda case: SUPPRESS))
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "error", "faulty")
    assert "'faulty' failed in verify_asystole" in verdict.reason


def test_a_failure_gives_the_line(judge, write):
    path = write("rule.py", "from alarmguard import hookimpl\n@hookimpl\ndef verify_asystole():\n  {}['x']")
    assert judge(path).reason.endswith("KeyError: 'x' (rule.py, line 4)")


def test_an_interrupt_is_not_swallowed(judge, verifier):
    def interrupt(case):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        judge(verifier(interrupt))


def test_numpy_values_become_plain_ones():
    opinion = Opinion(np.False_, "No.", np.float32(0.5), measurements={"a": np.int64(2), "b": np.nan})
    assert opinion.keep is False
    assert (type(opinion.probability), opinion.measurements) == (float, {"a": 2.0})


def test_signals_that_stop_before_the_alarm_cannot_suppress_it(judge, verifier):
    stopped = Record.from_arrays(
        {"II": np.r_[np.ones(2500), np.full(250, np.nan)]}, 250, alarm_type="asystole"
    )
    verdict = judge(verifier(lambda case: SUPPRESS), record=stopped)
    assert (verdict.keep, verdict.status) == (True, "undecided")


def test_arguments_with_defaults_and_keyword_only_ones_are_passed(judge):
    class Defaults:
        SETTINGS = {"word": "set"}  # noqa: RUF012

        @hookimpl
        def verify_asystole(self, case=None, own="own", mode="own", *, settings=None):
            return Opinion(True, f"{case.mode} {own} {settings['word']}")

    assert judge(Defaults).reason == "realtime own set"


def test_a_detector_replaces_the_built_in_one_where_it_answers_and_runs_once(judge):
    detector = Detector([-1, -3, -2, -2])
    case = judge(detector).case
    lead_ii, lead_v = case.ecg
    assert case.beats(lead_ii).tolist() == case.beats(lead_ii).tolist() == [-3, -2, -1]
    assert detector.calls == 1
    assert len(case.beats(lead_v)) > 15


def test_quality_checks_add_up_and_one_can_replace_another(judge):
    flat = Record.from_arrays({"II": np.r_[np.nan, np.zeros(2500)]}, 250, alarm_type="asystole")

    def causes(**options):
        case = judge(Check([Span(-1, 0, "mine")]), record=flat, **options).case
        return [span.cause for span in case.quality(case.channels[0])]

    assert causes(disable=["fusion"]) == ["missing", "flat line", "mine"]
    assert causes(disable=["fusion", "flatline"]) == ["missing", "mine"]


@pytest.mark.parametrize(
    "faulty", [Detector([250, 500]), Detector([np.nan]), Detector([[-1]]), Detector("x"), Check([(0, 1)])]
)
def test_a_faulty_detector_or_check_is_named_even_if_the_verifier_hides_it(judge, verifier, faulty):
    def careless(case):
        try:
            case.quality(case.ecg[0]), case.beats(case.ecg[0])
        except Exception:
            return SUPPRESS

    verdict = judge(faulty, verifier(careless))
    assert (verdict.keep, verdict.status, verdict.decided_by) == (True, "error", type(faulty).__name__)


def test_asking_in_a_circle_is_explained(judge):
    class Circle:
        @hookimpl
        def detect_beats(self, case, channel):
            return case.beats(channel)

        @hookimpl
        def verify_asystole(self, case):
            case.beats(case.ecg[0])

    assert "in a circle" in judge(Circle).reason


def test_a_case_is_judged_with_the_judging_pipelines_detector(record, verifier, alone):
    counter = verifier(lambda case: Opinion(True, str(len(case.beats(case.ecg[0])))))
    one, two = (Pipeline(alone(plugins=[Detector(beats), counter])) for beats in ([-1], [-2, -1]))
    case = one.case(Alarm(record, "bed"))
    assert [pipeline.judge(case).reason for pipeline in (one, two)] == ["1", "2"]
