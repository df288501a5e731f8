"""What made a report: plugins, models and options."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import fields

from alarmguard._core.errors import InputError
from alarmguard._core.model import Model
from alarmguard._plugins.lineup import Lineup
from alarmguard._plugins.options import Options
from alarmguard._plugins.plugin import Plugin


def plugin_table(lineup: Lineup) -> list[dict[str, str]]:
    """The plugins in use, in the order in which they are asked, and then those that are merely loaded."""
    return [
        {
            "name": plugin.name,
            "role": _role(lineup, plugin),
            "origin": f"{plugin.origin} {plugin.version}",
            "settings": _text(lineup.settings[plugin.name]),
            "model": _model_text(lineup, plugin) if plugin in lineup.in_use else "",
        }
        for plugin in {**{plugin.name: plugin for plugin in lineup.in_use}, **lineup.plugins}.values()
    ]


def option_table(options: Options) -> dict[str, str]:
    return {field.name: _text(getattr(options, field.name)) or "not set" for field in fields(options)}


def _role(lineup: Lineup, plugin: Plugin) -> str:
    if plugin in lineup.advisers:
        return "advises"
    return "in use" if plugin in lineup.deciders else "loaded"


def _model_text(lineup: Lineup, plugin: Plugin) -> str:
    try:
        model = lineup.model(plugin)
    except InputError as error:
        return f"unusable: {error}"
    if model is None:
        return ""
    parts = ["the user's" if plugin.name in lineup.models else "shipped", f"digest {_digest(model)}"]
    if records := model.provenance.get("training_records"):
        parts.append(f"fitted on {len(records)} alarms")
    if libraries := model.provenance.get("libraries"):
        parts.append(_text(libraries))
    return "; ".join(parts)


def _digest(model: Model) -> str:
    """The same for equal models, wherever they are stored."""
    digest = hashlib.sha256(json.dumps(model.description, sort_keys=True).encode())
    digest.update(model.provenance.get("estimators_sha256", "").encode())
    for name, array in sorted(model.arrays.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode() + array.tobytes())
    return digest.hexdigest()[:12]


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, Mapping):
        return ", ".join(
            f"{key} ({_text(item)})" if isinstance(item, Mapping) else f"{key}={_text(item) or 'none'}"
            for key, item in value.items()
        )
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    if isinstance(value, str | int | float | os.PathLike):
        return str(value)
    return str(getattr(value, "__name__", type(value).__name__))  # a plugin object
