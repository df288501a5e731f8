"""Many alarms at once: in this process, in worker processes or on a cluster, always in input order."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from alarmguard._alarm import Alarm
from alarmguard._errors import UsageError
from alarmguard._verdict import Verdict

if TYPE_CHECKING:
    from alarmguard._pipeline import Pipeline

T = TypeVar("T")


def run_all(
    function: Callable[["Pipeline", Alarm], T],
    pipeline: "Pipeline",
    alarms: Iterable[Alarm],
    *,
    jobs: int = 1,
    timeout_s: float | None = None,
    scheduler: str | None = None,
    isolate: bool = False,
) -> Iterator[tuple[Alarm, T | Verdict]]:
    """Yield each alarm with `function(pipeline, alarm)`, taking only a few alarms ahead.

    Where a worker dies, overruns `timeout_s` or raises, a kept verdict with the status `error` stands in
    for the result. One job without a timeout runs in this process, unless `isolate` asks for a worker.
    """
    if not isinstance(jobs, int) or jobs < 1:
        raise UsageError(f"jobs must be a whole number from 1 up, not {jobs!r}")
    if timeout_s is not None and not timeout_s > 0:
        raise UsageError(f"the timeout must be above 0 s, not {timeout_s}")
    if scheduler is not None:
        from alarmguard._batch.cluster import run_on_cluster

        if jobs != 1:
            raise UsageError("--jobs does not go with --scheduler: the cluster's workers set the pace")
        return run_on_cluster(function, pipeline, alarms, scheduler, timeout_s)
    if jobs == 1 and timeout_s is None and not isolate:
        return ((alarm, function(pipeline, alarm)) for alarm in alarms)

    from alarmguard._batch.pool import run_in_pool

    return run_in_pool(function, pipeline, alarms, jobs, timeout_s)
