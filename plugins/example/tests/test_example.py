import alarmguard_example

from alarmguard import verify
from alarmguard.testing import check_plugin, simulate


def test_it_keeps_an_alarm_when_the_pressure_falls():
    verdict = verify(simulate("vf"), plugins=[alarmguard_example])
    assert (verdict.keep, verdict.decided_by) == (True, "alarmguard_example")


def test_it_leaves_an_alarm_with_normal_pressure_to_the_others():
    verdict = verify(simulate("vf", true=False), plugins=[alarmguard_example])
    assert verdict.opinions["alarmguard_example"].reason == "No opinion."


def test_it_passes_the_check():
    assert check_plugin(alarmguard_example).problems == ()
