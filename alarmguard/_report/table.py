"""The data from which the page draws its table, and saves alarms as a log."""

import hashlib
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from alarmguard._core.alarm import Alarm
from alarmguard._readers.headings import squash
from alarmguard._report import wording
from alarmguard._report.burden import type_group
from alarmguard._report.rows import Row

LABELS = {True: "true", False: "false", None: None}
# The columns that table.js and labels.js add to a saved log.
PAGE_HEADINGS = "label review keep verdict probability decided_by likely_cause reason format_version"
CLASH_PREFIX = "log_"


def table_data(alarms: Sequence[Alarm], rows: Sequence[Row]) -> dict[str, Any]:
    headings = list(dict.fromkeys(heading for alarm in alarms for heading in alarm.columns))
    identities = [_identity(alarm, row) for alarm, row in zip(alarms, rows, strict=True)]
    identity_headings = [name for name in (identities or [{}])[0] if any(each[name] for each in identities)]
    entries = [
        {
            **_shown(alarm, row),
            "identity": [identity[name] for name in identity_headings],
            "cells": [str(alarm.columns.get(heading, "")) for heading in headings],
        }
        for alarm, row, identity in zip(alarms, rows, identities, strict=True)
    ]
    return {
        "alarms": entries,
        "logHeadings": headings,
        "savedHeadings": {"identity": identity_headings, "log": _renamed(headings, identity_headings)},
        "reportKey": hashlib.sha256(str([(row.key, row.verdict.keep) for row in rows]).encode()).hexdigest()[
            :16
        ],
    }


def _shown(alarm: Alarm, row: Row) -> dict[str, Any]:
    verdict = row.verdict
    elapsed = "" if verdict.alarm_time is None else wording.elapsed(verdict.alarm_time)
    texts = {
        "record": verdict.record,
        "bed": row.bed,
        "day": row.clock.date() if row.clock else "",
        "time": wording.clock(alarm) or elapsed,
        "type": wording.type_name(verdict.alarm_type),
        "typeGroup": type_group(verdict.alarm_type),
        "outcome": wording.outcome(verdict).capitalize(),
        "verdict": wording.verdict_name(verdict),
        "decider": verdict.decided_by or "",
        "cause": row.cause.name if row.cause else "",
        "reason": verdict.reason,
    }
    return {
        **{name: wording.printable(text) for name, text in texts.items()},
        "row": row.number,
        "key": row.key,
        "lot": row.lot,
        "keep": verdict.keep,
        "probability": verdict.probability,
        "label": LABELS[row.label],
    }


def _identity(alarm: Alarm, row: Row) -> dict[str, str]:
    """The cells by which a reader finds this alarm again, under the headings that it prefers to all others.

    The log's own cells would not do: a few of its rows may not tell, say, whether day or month comes first.
    """
    time = row.verdict.alarm_time if alarm.time is None else alarm.time
    if isinstance(time, datetime) and alarm.time_resolution_s:
        time_text = time.isoformat(" ", "minutes")
    else:
        time_text = "" if time is None else str(time)
    return {
        "record": alarm.name,
        "alarm_time": time_text,
        "alarm_type": alarm.alarm_type or row.verdict.alarm_type or "",
        "group": alarm.group or "",
        "fold": alarm.fold or "",
    }


def _renamed(headings: Sequence[str], identity_headings: Sequence[str]) -> list[str]:
    """The log's headings, with a prefix on any that a reader could take for one of ours."""
    ours = {squash(name) for name in (*identity_headings, *PAGE_HEADINGS.split())}
    taken = ours | set(map(squash, headings))
    names = []
    for name in headings:
        if squash(name) in ours:
            while squash(name) in taken:
                name = CLASH_PREFIX + name
            taken.add(squash(name))
        names.append(name)
    return names
