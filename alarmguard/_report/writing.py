"""Judge alarms and fill in the report's page."""

import base64
import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

from alarmguard._batch import run_all
from alarmguard._core.alarm import Alarm
from alarmguard._core.alarm_types import AlarmType
from alarmguard._core.verdict import Verdict
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._report import wording
from alarmguard._report.accuracy import measure_accuracy
from alarmguard._report.burden import Burden, burden_by_type, type_group
from alarmguard._report.files import check_ending, replacing
from alarmguard._report.provenance import option_table, plugin_table
from alarmguard._report.rows import Row, judge_row, row_of
from alarmguard._version import __version__

REPORT_FORMAT_VERSION = 1
SCRIPTS = ("strip.js", "detail.js", "table.js")
# The browser runs no other script and fetches nothing. The page has no eval; tools that drive a browser do.
POLICY = "default-src 'none'; script-src {script} 'unsafe-eval'; style-src {style}; img-src data:"


def write_report(
    pipeline: Pipeline, alarms: Iterable[Alarm], path: str | os.PathLike[str], *, jobs: int = 1
) -> list[Verdict]:
    """Judge alarms and write one HTML file on them. The verdicts come in input order, without cases."""
    return write_results(pipeline, run_all(judge_row, pipeline, alarms, jobs=jobs), Path(path))


def write_results(
    pipeline: Pipeline, results: Iterable[tuple[Alarm, Row | Verdict]], path: Path, command: str = ""
) -> list[Verdict]:
    """`results` are taken only once the file is known to be writable."""
    check_ending(path, (".html", ".htm"))
    with replacing(path) as file:
        judged = [(_as_scored(alarm), row if isinstance(row, Row) else row_of(row)) for alarm, row in results]
        file.writelines(part.encode() for part in _page(pipeline, judged, command))
    return [row.verdict for _, row in judged]


def _as_scored(alarm: Alarm) -> Alarm:
    """Like `score`, take no label from an alarm of another kind, such as SpO2 LOW."""
    return replace(alarm, label=None) if alarm.alarm_type and not AlarmType.parse(alarm.alarm_type) else alarm


def _page(pipeline: Pipeline, judged: Sequence[tuple[Alarm, Row]], command: str) -> Iterator[str]:
    from jinja2 import Environment, PackageLoader, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else wording.printable(value),
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(wording=wording, type_group=type_group)
    script, style = "\n".join(map(_asset, SCRIPTS)), _asset("report.css")
    verdicts = [row.verdict for _, row in judged]
    labelled = [(alarm, row) for alarm, row in judged if alarm.label is not None]
    return environment.get_template("page.html").generate(
        version=__version__,
        format_version=REPORT_FORMAT_VERSION,
        script=Markup(script),
        style=Markup(style),
        policy=POLICY.format(script=_hash(script), style=_hash(style)),
        total=Burden.of(verdicts),
        burdens=burden_by_type(verdicts),
        accuracy=measure_accuracy(pipeline, labelled) if labelled else None,
        rows=sorted(judged, key=lambda pair: not (pair[0].label and not pair[1].verdict.keep)),
        plugins=plugin_table(pipeline.lineup),
        options=option_table(pipeline.options),
        command=command,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
