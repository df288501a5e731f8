"""What is sent to a Dask worker, and what it does with it."""

import shutil
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from alarmguard._batch.files import plugin_code, plugin_path, usable_models
from alarmguard._batch.job import Job, pack
from alarmguard._batch.pool import Workers
from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import AlarmguardError
from alarmguard._core.model import Model
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._plugins.options import Options
from alarmguard._version import __version__

IDLE_S = 60.0  # a client that was killed never says that it has finished


@dataclass(frozen=True)
class Shipment:
    """A job with its plugin files and models, so that the cluster need see only the recordings.

    `files` holds code by relative path; the Path values in `options.plugins` are relative in the same way.
    """

    run_id: str
    version: str
    function: Callable[[Pipeline, Alarm], object]
    options: Options
    files: Mapping[str, bytes]
    models: Mapping[str, Model]
    timeout_s: float | None
    folder: str

    @classmethod
    def of(
        cls, function: Callable[[Pipeline, Alarm], object], pipeline: Pipeline, timeout_s: float | None
    ) -> "Shipment":
        plugins = list(pipeline.options.plugins)
        files: dict[str, bytes] = {}
        homes: dict[Path, str] = {}
        for at, path in enumerate(map(plugin_path, plugins)):
            if path is not None:
                folder, name = (path, "") if path.is_dir() else (path.parent, path.name)
                home = homes.setdefault(folder.resolve(), str(at))
                plugins[at] = Path(home, name)
                files |= {f"{home}/{name}": file.read_bytes() for name, file in plugin_code(path).items()}
        options = replace(pipeline.options, plugins=plugins)
        models = usable_models(pipeline)
        return cls(
            uuid.uuid4().hex, __version__, function, options, files, models, timeout_s, str(Path.cwd())
        )

    def unpack(self, home: Path) -> Job:
        for name, code in self.files.items():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_bytes(code)
        plugins = [home / each if isinstance(each, Path) else each for each in self.options.plugins]
        work = pack(self.function, replace(self.options, plugins=plugins))
        return Job(work, self.models, self.timeout_s, Path(self.folder), import_path=())


class _Run:
    """One run's plugin files and processes on this Dask worker."""

    def __init__(self, shipment: Shipment) -> None:
        from distributed import get_worker

        self.home = Path(tempfile.mkdtemp(prefix="alarmguard-", dir=get_worker().local_directory)).absolute()
        self.workers = Workers(shipment.unpack(self.home))
        self.busy = 0
        self.used_s = time.monotonic()
        self.finished = threading.Event()


_runs: dict[str, _Run] = {}
_lock = threading.Lock()


def run_chunk(shipment: Shipment, alarms: list[Alarm]) -> list[Any]:
    if shipment.version != __version__:
        raise AlarmguardError(f"a cluster worker has alarmguard {__version__}, not {shipment.version}")
    with _lock:
        if shipment.run_id not in _runs:
            _runs[shipment.run_id] = _Run(shipment)
            threading.Thread(target=_clear_up, args=(shipment.run_id,), daemon=True).start()
        run = _runs[shipment.run_id]
        run.busy += 1
    try:
        return [run.workers.run(alarm) for alarm in alarms]
    finally:
        with _lock:
            run.busy -= 1
            run.used_s = time.monotonic()


def finish(run_id: str) -> None:
    """The client wants no more results."""
    if run := _runs.get(run_id):
        if run.busy:
            run.workers.cancel()
        run.finished.set()


def _clear_up(run_id: str) -> None:
    run = _runs[run_id]
    while True:
        finished = run.finished.wait(1.0)
        with _lock:
            if not run.busy and (finished or time.monotonic() - run.used_s > IDLE_S):
                del _runs[run_id]
                break
        time.sleep(0.1)
    run.workers.close()
    shutil.rmtree(run.home, ignore_errors=True)
