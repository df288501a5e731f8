"""Show on standard error how far a batch has come."""

import sys
import time
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import TypeVar

T = TypeVar("T")

FIRST_LINE_S = 2.0
LINE_INTERVAL_S = 15.0


def with_progress(items: Iterable[T], total: int, *, done: int = 0, bar: bool = True) -> Iterator[T]:
    """Pass `items` through: a bar on a terminal, else a line now and then. `done` were finished earlier.

    Switch `bar` off when results go to the same terminal, where it would overwrite them.
    """
    show = _with_bar if bar and total > 1 and sys.stderr.isatty() else _with_lines
    return show(items, total, done)


def _with_bar(items: Iterable[T], total: int, done: int) -> Iterator[T]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), "alarms", TimeRemainingColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as progress:
        task = progress.add_task("", total=total, completed=done)
        for item in items:
            yield item
            progress.advance(task)


def _with_lines(items: Iterable[T], total: int, done: int) -> Iterator[T]:
    started_s = time.monotonic()
    due_s = FIRST_LINE_S
    for count, item in enumerate(items, 1):
        yield item
        elapsed_s = time.monotonic() - started_s
        if elapsed_s >= due_s and done + count < total:
            left = timedelta(seconds=round((total - done - count) * elapsed_s / count))
            print(f"{done + count}/{total} alarms, about {left} left", file=sys.stderr, flush=True)
            due_s = elapsed_s + LINE_INTERVAL_S
