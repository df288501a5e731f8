"""Spread alarms over worker processes on this machine."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import Any, TypeVar

from alarmguard._batch import Run
from alarmguard._batch.job import Job
from alarmguard._batch.worker import Loss, Worker
from alarmguard._core.alarm import Alarm
from alarmguard._core.verdict import Verdict
from alarmguard._pipeline.pipeline import Pipeline

T = TypeVar("T")
R = TypeVar("R")

AHEAD_PER_WORKER = 32  # about a second of work, so that one slow alarm does not idle the other workers


@contextlib.contextmanager
def pool_runner(
    function: Callable[[Pipeline, Alarm], T],
    pipeline: Pipeline,
    jobs: int,
    timeout_s: float | None,
    fresh: bool,
) -> Iterator[Run[T]]:
    workers = Workers(Job.of(function, pipeline, timeout_s), fresh)

    def run(alarms: Iterable[Alarm]) -> Iterator[tuple[Alarm, T | Verdict]]:
        def submit(alarm: Alarm) -> Future[Any]:
            return threads.submit(workers.run, alarm)

        for alarm, future in submitted_ahead(submit, alarms, lambda: AHEAD_PER_WORKER * jobs):
            yield alarm, result_or_verdict(future.result(), pipeline, alarm)

    with ThreadPoolExecutor(jobs, thread_name_prefix="alarmguard") as threads:
        try:
            yield run
        except BaseException:
            workers.cancel()
            threads.shutdown(cancel_futures=True)
            raise
        finally:
            workers.close()


def result_or_verdict(result: T | Loss, pipeline: Pipeline, alarm: Alarm) -> T | Verdict:
    return result.verdict(pipeline, alarm) if isinstance(result, Loss) else result


def submitted_ahead(
    submit: Callable[[T], R], items: Iterable[T], ahead: Callable[[], int]
) -> Iterator[tuple[T, R]]:
    """Each item with its `submit(item)`, which is called up to `ahead()` items before it is yielded."""
    items = iter(items)
    waiting: deque[tuple[T, R]] = deque()
    while True:
        waiting.extend((item, submit(item)) for item in islice(items, max(ahead() - len(waiting), 0)))
        if not waiting:
            return
        yield waiting.popleft()


class Workers:
    """A worker process for each thread. One that has died is replaced, and with `fresh` every one."""

    def __init__(self, job: Job, fresh: bool = False) -> None:
        self._job = job
        self._fresh = fresh
        self._workers: dict[threading.Thread, Worker] = {}
        self._lock = threading.Lock()
        self._cancelled = False

    def run(self, alarm: Alarm) -> Any:
        """The job's result for this alarm, or a Loss. Raises only if no process can be started."""
        with self._lock:
            if self._cancelled:
                return Loss("The run was cancelled.")
            worker = earlier = self._workers.get(threading.current_thread())
            if worker is None or self._fresh or not worker.is_alive():
                worker = self._workers[threading.current_thread()] = Worker(self._job.timeout_s)
        if worker is not earlier:
            if earlier:
                earlier.close()
            worker.set_up(self._job)
        return worker.ask(alarm)

    def cancel(self) -> None:
        """From any thread: give up the alarms in hand, and take no others."""
        with self._lock:
            self._cancelled = True
        for worker in self._workers.values():
            worker.kill()

    def close(self) -> None:
        while self._workers:
            self._workers.popitem()[1].close()
