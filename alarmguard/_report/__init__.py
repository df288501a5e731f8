"""Strips, and the HTML report."""

from alarmguard._report.writing import write_report

__all__ = ["write_report"]
