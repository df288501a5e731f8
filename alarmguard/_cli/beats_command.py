"""`alarmguard beats`: every beat and pulse of a recording."""

import contextlib
import csv
import math
import os
import sys
from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from alarmguard._alarm_types import AlarmType
from alarmguard._case import Case
from alarmguard._channel import RATE_HZ
from alarmguard._channel_kinds import plain_name
from alarmguard._cli.inputs import with_pipeline
from alarmguard._cli.verify_command import READER_LEFT
from alarmguard._errors import InputError, UsageError
from alarmguard._output.safe_text import spreadsheet_safe, terminal_safe
from alarmguard._pipeline import Pipeline
from alarmguard._prepare import HISTORY_S, SLACK_SAMPLES, prepare_channels
from alarmguard._record import Record

FORMATS = ("table", "csv")
PIECE_S = 3600.0  # a longer recording is read in pieces, so that days of it fit in memory


def register(app: typer.Typer) -> None:
    app.command("beats")(with_pipeline(beats))


def beats(
    pipeline: Pipeline,
    path: Annotated[Path, typer.Argument(metavar="RECORD", help="A recording; it needs no alarm.")],
    format_: Annotated[
        str, typer.Option("--format", metavar="|".join(FORMATS), help="Aligned for reading, or CSV.")
    ] = "table",
) -> None:
    """List a recording's beats and pulses. Times are seconds from its start."""
    if format_ not in FORMATS:
        raise UsageError(f"--format must be one of {', '.join(FORMATS)}, not {format_!r}")
    with contextlib.redirect_stdout(sys.stderr):  # a plugin may print
        record = pipeline.read(path)
        try:
            found = _beat_times_s(pipeline, record)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    safe = spreadsheet_safe if format_ == "csv" else terminal_safe
    rows = [("channel", "time")]
    for name, times_s in found.items():
        cell = safe(name)
        rows += [(cell, f"{time_s:z.3f}") for time_s in times_s]
    try:
        _print_rows(rows, format_)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        raise typer.Exit(READER_LEFT) from None
    counts = ", ".join(f"{name} {len(times_s)}" for name, times_s in found.items())
    print(terminal_safe(f"Beats in {record.duration_s:.1f} s: {counts}."), file=sys.stderr)


def _print_rows(rows: list[tuple[str, str]], format_: str) -> None:
    if format_ == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    else:
        width = max(len(name) for name, _ in rows)
        sys.stdout.writelines(f"{name:{width}}  {time:>10}\n" for name, time in rows)
    sys.stdout.flush()


def _beat_times_s(pipeline: Pipeline, record: Record) -> dict[str, list[float]]:
    """The beats by channel, in the file's order. Detectors see each piece as a case that ends at 0 s."""
    options = pipeline.options
    alarm_type = AlarmType.parse(record.alarm_type or "") or AlarmType.ASYSTOLE  # a case must have one
    limits_bpm = (options.bradycardia_bpm, options.tachycardia_bpm)
    duration_s = math.floor(record.duration_s * RATE_HZ + SLACK_SAMPLES) / RATE_HZ
    if duration_s <= 0:
        raise InputError("the recording holds no samples")
    found: dict[str, list[float]] = defaultdict(list)
    for piece in range(math.ceil(duration_s / PIECE_S)):
        # Pieces overlap, so that detectors have learnt the signal by the time that their beats count.
        start_s = piece * PIECE_S
        end_s = min(start_s + PIECE_S + HISTORY_S, duration_s)
        before_s = end_s - start_s + HISTORY_S
        channels = prepare_channels(record, end_s, before_s=before_s, after_s=0, kinds=options.channels)
        case = Case(alarm_type, "realtime", channels, *limits_bpm, pipeline._lineup)
        for channel in case.ecg + case.pulses:
            times_s = (case.beats(channel) + end_s).round(3)
            found[channel.name] += times_s[(times_s >= start_s) & (times_s < start_s + PIECE_S)].tolist()
    places = {plain_name(signal.name): place for place, signal in enumerate(record.signals)}
    return dict(sorted(found.items(), key=lambda item: places.get(item[0], len(places))))
