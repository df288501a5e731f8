import re

import pytest

from alarmguard import UsageError


def test_the_demo_keeps_the_true_alarms_and_suppresses_the_false(command):
    done = command("demo")
    rows = re.findall(r"^synthetic-(\w+)-(true|false)-0 +(\w+) +\S", done.stdout, re.MULTILINE)
    assert rows == [
        (alarm_type, *outcome)
        for alarm_type in ("asystole", "bradycardia", "tachycardia", "vt", "vf")
        for outcome in (("true", "keep"), ("false", "suppress"))
    ]
    assert "All are synthetic" in done.stdout
    assert done.exit_code == 0


def test_the_demo_writes_a_report_and_exits_1_on_a_failing_plugin(command, write, tmp_path):
    done = command("demo", "--plugin", write("rule.py", keep="1 / 0"), "-o", tmp_path / "demo.html")
    assert done.exit_code == 1
    assert "synthetic-vf-false-0" in (tmp_path / "demo.html").read_text("utf-8")


def test_the_report_must_be_html(command, tmp_path):
    with pytest.raises(UsageError, match=r"must end in \.html"):
        command("demo", "-o", tmp_path / "rule.py")
