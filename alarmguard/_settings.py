"""Merge each plugin's declared settings with the profile's and the user's."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

from alarmguard._errors import UsageError
from alarmguard._options import Options
from alarmguard._plugin import Plugin, suggest
from alarmguard._profiles import PROFILES


def resolve_settings(
    plugins: Mapping[str, Plugin], deciders: Sequence[Plugin], options: Options
) -> dict[str, Mapping[str, Any]]:
    """Read-only settings by plugin name. An unknown plugin or key, or a wrong type, is an error."""
    settings = {name: dict(getattr(plugin.target, "SETTINGS", {})) for name, plugin in plugins.items()}
    for name, changes in PROFILES[options.profile].settings.items():
        settings.get(name, {}).update(changes)
    for name, changes in options.settings.items():
        if name in options.disable:
            continue
        if name not in settings:
            raise UsageError(f"settings are given for an unknown plugin, {name}.{suggest(name, [*settings])}")
        for key, value in changes.items():
            if key not in settings[name]:
                raise UsageError(f"plugin {name} has no setting {key}.{suggest(key, [*settings[name]])}")
            _check_type(f"{name}.{key}", value, settings[name][key])
            settings[name][key] = value
    if options.threshold is not None:
        movable = [plugin.name for plugin in deciders if "threshold" in settings[plugin.name]]
        if not movable:
            raise UsageError("a threshold is given, but no verifier in use has one to move")
        for name in movable:
            settings[name]["threshold"] = options.threshold
    return {name: MappingProxyType(values) for name, values in settings.items()}


def _check_type(key: str, value: object, default: object) -> None:
    if default is None or type(value) is type(default):
        return
    if {type(value), type(default)} not in ({int, float}, {list, tuple}):
        raise UsageError(f"setting {key} takes a value like {default!r}, not {value!r}")
