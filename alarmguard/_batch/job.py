"""What another process needs to do this one's work."""

import os
import pickle
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import IO, Any

import cloudpickle

from alarmguard._core.alarm import Alarm
from alarmguard._core.errors import UsageError, describe
from alarmguard._core.model import Model
from alarmguard._pipeline.pipeline import Pipeline
from alarmguard._plugins.options import Options

PIPE_CLOSED = (EOFError, OSError, pickle.UnpicklingError)  # what a read raises once the other side is gone


def send(pipe: IO[bytes], message: bytes) -> None:
    """The other side reads it with `pickle.load`."""
    pickle.dump(message, pipe)
    pipe.flush()


@dataclass(frozen=True)
class Job:
    """All that a worker needs to rebuild the parent's pipeline.

    Attributes:
        work: the function to run and the Options, pickled. Unpickling needs `import_path` in place first.
        models: they go ahead of any that the options name.
        folder: where relative paths start.
    """

    work: bytes
    models: Mapping[str, Model]
    timeout_s: float | None
    folder: Path
    import_path: tuple[str, ...]

    @classmethod
    def of(
        cls, function: Callable[[Pipeline, Alarm], object], pipeline: Pipeline, timeout_s: float | None
    ) -> "Job":
        work = pack(function, pipeline.options)
        return cls(work, dict(pipeline.lineup.models), timeout_s, Path.cwd(), tuple(sys.path))


def pack(function: Callable[..., Any], options: Options) -> bytes:
    """Pickle a function and options, along with the code of any plugin object that cannot be imported."""
    objects = [plugin for plugin in options.plugins if not isinstance(plugin, str | os.PathLike)]
    homes = {_module_of(each) for each in (function, *objects)}
    registered = cloudpickle.list_registry_pickle_by_value()
    private = [home for home in homes if home and home.__name__ not in registered and not _importable(home)]
    for module in private:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((function, options)))
    except Exception as error:
        raise UsageError(
            f"a plugin object or setting cannot be sent to a worker process ({describe(error)}); "
            "give the plugin as a file, or use one job without a timeout"
        ) from error
    finally:
        for module in private:
            cloudpickle.unregister_pickle_by_value(module)


def _module_of(target: object) -> ModuleType | None:
    name = target.__name__ if isinstance(target, ModuleType) else getattr(target, "__module__", "")
    return sys.modules.get(name)


def _importable(module: ModuleType) -> bool:
    package = module.__name__.partition(".")[0]
    finders = [finder for finder in sys.meta_path if hasattr(finder, "find_spec")]
    return any(finder.find_spec(package, None) for finder in finders)
