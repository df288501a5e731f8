import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

from alarmguard import Abstention, Opinion, hookimpl
from alarmguard._report.writing import judge_and_write


class Movable:
    """The first sample is the probability. Subclasses differ in what the threshold does with it."""

    SETTINGS = {"threshold": 0.3}  # noqa: RUF012

    @hookimpl
    def verify_ventricular_tachycardia(self, case, settings):
        probability = float(case.channels[0].samples[0])
        keep = self.keeps(probability, settings["threshold"])
        return Abstention("Unsure.") if keep is None else Opinion(keep, "By threshold.", probability)

    def keeps(self, probability, threshold):
        return probability >= threshold


class Strict(Movable):
    def keeps(self, probability, threshold):
        return probability > threshold


class Ruled(Movable):
    def keeps(self, probability, threshold):
        rule = round(probability * 1000) % 4
        return rule == 0 or (probability > 0.1 and probability >= threshold)


class WithMargin(Movable):
    def keeps(self, probability, threshold):
        return None if abs(probability - threshold) < 0.1 else probability > threshold


@pytest.fixture(scope="module")
def alarms(alarm_of):
    random = np.random.default_rng(1)
    labels = (random.random(50) < 0.6).tolist()
    probabilities = np.clip(random.normal(0.3 + 0.3 * np.array(labels), 0.2), 0, 1).round(3)
    return [
        alarm_of("bed", p, label=label, seconds=2) for p, label in zip(probabilities, labels, strict=True)
    ]


def offered(path):
    table = unescape(path.read_text(encoding="utf-8")).partition('id="choices"')[2].partition("</table>")[0]
    lines = re.findall(r'"row">([\d.]+)</th>\s*<td>(\d+) .*\s*<td>(\d+) ', table)
    return [(float(threshold), int(lost), int(removed)) for threshold, lost, removed in lines]


@pytest.mark.parametrize("kind", [Movable, Strict, Ruled, WithMargin])
def test_each_line_is_what_the_option_gives(pipeline_of, alarms, tmp_path, kind):
    judge_and_write(pipeline_of(kind()), alarms, tmp_path / "report.html")
    lines = offered(tmp_path / "report.html")
    assert len(lines) > 1
    for threshold, lost, removed in lines:
        pipeline = pipeline_of(kind(), threshold=threshold)
        suppressed = [alarm.label for alarm in alarms if not pipeline.verify(alarm).keep]
        assert (lost, removed) == (suppressed.count(True), suppressed.count(False))


def test_the_lines_allow_for_the_time_error(pipeline_of, alarms, tmp_path):
    class ByMoment(Movable):
        @hookimpl
        def verify_ventricular_tachycardia(self, case, settings):
            probability = float(case.channels[0].samples[0]) * (1 if case.start_s < -1.2 else 0.5)
            return Opinion(probability >= settings["threshold"], "By threshold.", probability)

    early = [replace(alarm, time=1.0) for alarm in alarms]
    options = {"time_error": 0.5, "mode": "retrospective"}
    judge_and_write(pipeline_of(ByMoment(), **options), early, tmp_path / "report.html")
    threshold, lost, removed = offered(tmp_path / "report.html")[-1]
    verdicts = pipeline_of(ByMoment(), threshold=threshold, **options).verify_all(early)
    suppressed = [alarm.label for alarm, verdict in zip(early, verdicts, strict=True) if not verdict.keep]
    assert (lost, removed) == (suppressed.count(True), suppressed.count(False)) and removed > 0


def test_a_verifier_without_a_threshold_is_offered_none(pipeline_of, scripted, alarms, tmp_path):
    judge_and_write(pipeline_of(scripted()), alarms[:10], tmp_path / "report.html")
    assert offered(tmp_path / "report.html") == []
    assert "No verdict changes with" in (tmp_path / "report.html").read_text(encoding="utf-8")
