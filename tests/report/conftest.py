import shutil

import numpy as np
import pytest

from alarmguard import Alarm, Opinion, Options, Pipeline, Record, Span, hookimpl
from alarmguard._plugins.profiles import PROFILES

QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


class Scripted:
    """Finds a beat in every second, and answers a VT alarm with the first sample as its probability."""

    name = "scripted"

    def __init__(self, reason="The script says so.", span_s=(-10, -2), bad=()):
        self.reason, self.span_s, self.bad = reason, span_s, bad

    @hookimpl
    def detect_beats(self, channel):
        return np.arange(np.ceil(channel.start_s) + 0.5, channel.end_s)

    @hookimpl
    def check_quality(self, channel):
        return [Span(*span) for span in self.bad]

    @hookimpl
    def verify_ventricular_tachycardia(self, case):
        probability = float(case.channels[0].samples[0])
        return Opinion(
            probability >= 0.5, self.reason, probability, span_s=self.span_s, measurements={self.reason: 72.5}
        )


@pytest.fixture(scope="session")
def scripted():
    return Scripted


@pytest.fixture(scope="session")
def pipeline_of():
    """A pipeline in which only the given plugins look at signals."""
    built_in = [*PROFILES["default"].plugins, *PROFILES["default"].advisers]

    def build(*plugins, disable=(), **options):
        return Pipeline(Options(plugins=plugins, disable=[*built_in, *disable], **options))

    return build


@pytest.fixture(scope="session")
def alarm_of():
    """An alarm 40 s into a 1 Hz sine of 1 mV, to which Scripted gives this probability."""

    def build(name="bed", probability=0.9, alarm_type="vt", *, seconds=40, channel="II", **fields):
        samples = np.sin(2 * np.pi * np.arange(seconds * 250) / 250)
        samples[0] = probability
        record = Record.from_arrays({channel: samples}, fs=250, units={channel: "mV"})
        return Alarm(record, name, alarm_type, float(min(seconds, 40)), **fields)

    return build


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs a browser: install chromium")
    playwright = pytest.importorskip("playwright.sync_api", reason="needs playwright to drive the browser")
    with playwright.sync_playwright() as driver:
        launched = driver.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """Open a report offline. The test fails if the page logs an error, shows a dialog or asks for a file."""
    context = browser.new_context(offline=True)
    troubles = []

    def open_report(path):
        page = context.new_page()
        page.on("pageerror", lambda error: troubles.append(error))
        page.on("console", lambda message: troubles.append(message.text))
        page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or troubles.append(request.url))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_report
    context.close()
    assert troubles == []
