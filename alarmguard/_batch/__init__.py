"""Many alarms at once: in this process, in worker processes or on a cluster, always in input order."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import UsageError
from alarmguard._core.verdict import Verdict

if TYPE_CHECKING:
    from alarmguard._pipeline.pipeline import Pipeline

T = TypeVar("T")
Run: TypeAlias = Callable[[Iterable[Alarm]], Iterator[tuple[Alarm, T | Verdict]]]


def run_all(
    function: Callable[["Pipeline", Alarm], T], pipeline: "Pipeline", alarms: Iterable[Alarm], **how: Any
) -> Iterator[tuple[Alarm, T | Verdict]]:
    """Yield each alarm with `function(pipeline, alarm)`. The keywords are those of `runner`."""
    context = runner(function, pipeline, **how)  # outside the generator, so that a wrong call raises at once

    def results() -> Iterator[tuple[Alarm, T | Verdict]]:
        with context as run:
            yield from run(alarms)

    return results()


def runner(
    function: Callable[["Pipeline", Alarm], T],
    pipeline: "Pipeline",
    *,
    jobs: int = 1,
    timeout_s: float | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
    fresh: bool = False,
) -> AbstractContextManager[Run[T]]:
    """Gives `run(alarms)`, which yields each alarm with its result and takes only a few alarms ahead.

    Where a worker dies, overruns `timeout_s` or raises, a kept verdict with the status `error` stands in
    for the result. One job without a timeout runs in this process, unless `isolate` asks for a worker.
    With `fresh`, every alarm gets a new worker.
    """
    if not jobs >= 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    if timeout_s is not None and not timeout_s > 0:
        raise UsageError(f"the timeout must be above 0 s, not {timeout_s:g}")
    if scheduler is not None:
        from alarmguard._batch.cluster import cluster_runner

        return cluster_runner(function, pipeline, scheduler, timeout_s)
    if jobs == 1 and timeout_s is None and not (isolate or fresh):
        return nullcontext(lambda alarms: ((alarm, function(pipeline, alarm)) for alarm in alarms))

    from alarmguard._batch.pool import pool_runner

    return pool_runner(function, pipeline, jobs, timeout_s, fresh)
