"""Load plugins from entry points, and from the files, folders and objects that the user names."""

import hashlib
import importlib.util
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from alarmguard._errors import PluginError, UsageError, describe
from alarmguard._plugin import Plugin


@cache
def installed() -> dict[str, list[EntryPoint]]:
    """The entry points of the `alarmguard` group by name; more than one is a clash."""
    found: dict[str, list[EntryPoint]] = {}
    for entry in sorted(entry_points(group="alarmguard"), key=lambda entry: (entry.name, entry.value)):
        found.setdefault(entry.name, []).append(entry)
    return found


@cache
def load_installed(name: str) -> Plugin:
    """The installed plugin of this name."""
    entries = installed()[name]
    origins = [entry.dist.name if entry.dist else entry.value for entry in entries]
    if len(entries) > 1:
        raise PluginError(name, f"is the name of plugins from {' and '.join(origins)}; uninstall one")
    entry, origin = entries[0], origins[0]
    target = _imported(entry.load, name, origin)
    return Plugin.wrap(target, name, origin, entry.dist.version if entry.dist else "")


def load_named(source: object) -> list[Plugin]:
    """The plugins of one `--plugin` value: an installed name, a .py file, a folder of them, or an object."""
    if not isinstance(source, str | os.PathLike):
        target = _imported(source, source.__name__, "class") if isinstance(source, type) else source
        name = getattr(target, "name", None) or getattr(target, "__name__", type(target).__name__)
        return [Plugin.wrap(target, str(name), "object")]
    # An installed name goes first, so that a folder which happens to bear it is not imported.
    if isinstance(source, str) and source in installed():
        return [load_installed(source)]
    path = Path(source).expanduser()
    if path.is_dir():
        files = [file for file in sorted(path.glob("*.py")) if not _is_support_file(file)]
        if not files:
            raise UsageError(f"{path}: this plugin folder holds no plugin's .py file")
        return [_load_file(file) for file in files]
    if not (path.is_file() and path.suffix.lower() == ".py"):
        raise UsageError(f"{path}: a plugin must be a .py file, a folder, or the name of an installed plugin")
    return [_load_file(path)]


def _is_support_file(file: Path) -> bool:
    return file.name.startswith(("_", ".", "test_")) or file.name in ("conftest.py", "setup.py")


def _load_file(path: Path) -> Plugin:
    module = _imported(partial(_run_file, path), path.stem, str(path))
    return Plugin.wrap(module, path.stem, str(path))


def _run_file(path: Path) -> ModuleType:
    # A private module name: a plugin called json.py must not shadow the real one.
    name = f"_alarmguard_plugin_{hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]}"
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    # Compiled afresh: cached bytecode can miss an edit made within the same second.
    exec(compile(importlib.util.decode_source(path.read_bytes()), path, "exec"), vars(module))
    return module


def _imported(load: Callable[[], object], name: str, origin: str) -> object:
    try:
        return load()
    except (Exception, SystemExit) as error:
        raise PluginError(name, f"({origin}) failed to import: {describe(error)}") from error
