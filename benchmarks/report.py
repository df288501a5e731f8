"""The size of a report on the Challenge's records, and how soon a browser can use it.

Run `python -m benchmarks.report [DATASET] [options of alarmguard report]`. It needs chromium on the PATH,
and exits with 1 if a target is missed.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

TARGET_MB_PER_500 = 30.0
TARGET_USABLE_S = 3.0
OPENINGS = 5
QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
]


def timed_command(*arguments: str | Path) -> float:
    started_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", "alarmguard", *arguments], check=True)
    return time.perf_counter() - started_s


def time_to_usable(browser: Browser, report: Path) -> tuple[float, int]:
    """Seconds from asking for the file until a click has drawn a strip, and the number of alarms."""
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        started_s = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.locator(".alarm button").first.click()
        page.wait_for_selector(".paper svg")
        return time.perf_counter() - started_s, page.locator(".alarm").count()


def main(arguments: list[str]) -> int:
    if not arguments or arguments[0].startswith("-"):
        if "ALARMGUARD_DATA" not in os.environ:
            sys.exit("Name a data set's folder, or set ALARMGUARD_DATA.")
        arguments = [str(Path(os.environ["ALARMGUARD_DATA"], "challenge2015")), *arguments]
    chromium = shutil.which("chromium") or sys.exit("There is no chromium on the PATH.")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        report = Path(folder, "report.html")
        verify_s = timed_command("verify", *arguments, "-o", Path(folder, "verdicts.jsonl"))
        report_s = timed_command("report", *arguments, "-o", report)
        size_mb = report.stat().st_size / 1e6
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET_CHROMIUM)
        times_s, counts = zip(*(time_to_usable(browser, report) for _ in range(OPENINGS)), strict=True)
    usable_s, target_mb = statistics.median(times_s), TARGET_MB_PER_500 * counts[0] / 500
    print(f"alarms   {counts[0]}")
    print(f"size     {size_mb:.1f} MB (target: under {target_mb:g})")
    print(
        f"usable   {usable_s:.2f} s, slowest of {OPENINGS} {max(times_s):.2f} s (target: {TARGET_USABLE_S:g})"
    )
    print(f"writing  {report_s:.1f} s, {report_s / verify_s:.2f} times as long as `verify`")
    return int(size_mb >= target_mb or usable_s > TARGET_USABLE_S)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
