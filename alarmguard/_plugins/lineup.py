"""The plugins that a set of options brings together, each with its settings and model."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from alarmguard._core.errors import (
    AlarmguardWarning,
    InputError,
    PluginError,
    UsageError,
    suggest,
)
from alarmguard._core.model import Model
from alarmguard._plugins.hookspecs import MODEL_HOOKS
from alarmguard._plugins.loading import installed, load_installed, load_named
from alarmguard._plugins.options import Options
from alarmguard._plugins.plugin import Plugin
from alarmguard._plugins.profiles import PROFILES
from alarmguard._plugins.settings import resolve_settings

T = TypeVar("T")

# Stands among a fit's models for a shipped one that must not answer. Being a model, it reaches workers too.
WITHHELD = Model(provenance={"withheld": True})


@dataclass(frozen=True, eq=False)
class Lineup:
    """`plugins` is all that is loaded, those in use first. `deciders` and `advisers` are those in use.

    Only plugins in use check quality, detect beats, judge or are fitted, so that installing one never
    changes a verdict. Any loaded plugin may read files or measure.
    """

    plugins: Mapping[str, Plugin]
    deciders: tuple[Plugin, ...]
    advisers: tuple[Plugin, ...]
    settings: Mapping[str, Mapping[str, Any]]
    models: Mapping[str, Model] = field(default_factory=dict)

    @classmethod
    def assemble(cls, options: Options) -> "Lineup":
        profile = PROFILES[options.profile]
        named = load_named(options.plugins)
        chosen = [*options.verifier, *(plugin.name for plugin in named)]
        wanted = [*chosen, *profile.plugins, *profile.advisers]
        loaded = _load_all(named, wanted, options.disable)
        for name in options.verifier:
            if name not in loaded or not loaded[name].verifies:
                raise UsageError(f"{name} is switched off or verifies nothing, so it cannot be the verifier")
        in_use = {name: loaded[name] for name in wanted if name in loaded}
        advisers = tuple(p for p in in_use.values() if p.name in profile.advisers and p.name not in chosen)
        deciders = tuple(plugin for plugin in in_use.values() if plugin not in advisers)
        plugins = {**in_use, **loaded}
        settings = resolve_settings(plugins, deciders, advisers, options)
        models = {} if options.model is None else _load_models(Path(options.model), plugins, deciders)
        return cls(plugins, deciders, advisers, settings, models)

    @property
    def in_use(self) -> tuple[Plugin, ...]:
        return self.deciders + self.advisers

    def model(self, plugin: Plugin) -> Model | None:
        """The user's model for this plugin, else the one that it ships."""
        return self.models.get(plugin.name) or plugin.shipped_model

    def call(self, plugin: Plugin, hook: str, accept: Callable[[Any], T], **offered: object) -> T | None:
        """`Plugin.call` with the plugin's own settings, and its model if the hook takes one."""
        if hook in plugin.hooks and hook in MODEL_HOOKS:
            offered["model"] = self._model_for(plugin, hook)
        return plugin.call(hook, accept, settings=self.settings[plugin.name], **offered)

    def _model_for(self, plugin: Plugin, hook: str) -> Model | None:
        try:
            model = self.model(plugin)
        except InputError as error:
            raise PluginError(plugin.name, f"has no usable model: {error}") from error
        if model is None or model.provenance != WITHHELD.provenance:
            return model
        if "model" not in inspect.signature(plugin.hooks[hook]).parameters:
            return None
        raise PluginError(
            plugin.name,
            "has not been refitted, and the model that it ships may have seen the test records. To fit it "
            f"first, give --plugin {plugin.name} after the plugin that asks for its measurements.",
        )

    def first_answer(self, hook: str, accept: Callable[[Any], T], **offered: object) -> T | None:
        """The first answer that any loaded plugin gives."""
        answers = (self.call(plugin, hook, accept, **offered) for plugin in self.plugins.values())
        return next((answer for answer in answers if answer is not None), None)


def _load_all(named: list[Plugin], wanted: list[str], disabled: Iterable[str]) -> dict[str, Plugin]:
    loaded = {plugin.name: plugin for plugin in named}
    known = [*loaded, *installed()]
    for name in (*wanted, *disabled):
        if name not in known:
            raise UsageError(f"no plugin is called {name}.{suggest(name, known)}")
    for name in installed():
        if name not in disabled:
            try:
                loaded[name] = load_installed(name)
            except PluginError as error:
                if name in wanted:
                    raise
                _warn(f"{str(error).rstrip('.')}. It is left out.")
    return {name: plugin for name, plugin in loaded.items() if name not in disabled}


def _load_models(path: Path, plugins: Mapping[str, Plugin], deciders: Iterable[Plugin]) -> dict[str, Model]:
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such model folder; `alarmguard train` writes one")
    files = [path.with_suffix(".json")] if path.is_file() else sorted(path.glob("*.json"))
    models = {file.stem: Model.load(file) for file in files if file.stem in plugins}
    if not models:
        raise InputError(f"{path}: holds no model for a loaded plugin; `alarmguard train` writes them")
    for file in files:
        if file.stem not in {*models, *installed()} and file.with_suffix(".npz").exists():
            _warn(f"{file} is not used: no plugin called {file.stem} is loaded. Name it with --plugin.")
    for plugin in deciders:
        if "fit" in plugin.hooks and plugin.name not in models:
            _warn(f"{path} holds no model for {plugin.name}, which goes on with the one it ships, if any.")
    return models


def _warn(message: str) -> None:
    warnings.warn(message, AlarmguardWarning, stacklevel=3)
