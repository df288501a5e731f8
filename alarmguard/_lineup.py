"""The plugins that a set of options brings together, each with its settings and model."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np

from alarmguard._arrays import runs
from alarmguard._case import Case
from alarmguard._channel import Channel, Kind, Span
from alarmguard._errors import (
    AlarmguardError,
    AlarmguardWarning,
    InputError,
    PluginError,
    UsageError,
    suggest,
)
from alarmguard._hookspecs import VERIFY_HOOKS
from alarmguard._loading import installed, load_installed, load_named
from alarmguard._model import Model
from alarmguard._opinion import finite_measurements
from alarmguard._options import Options
from alarmguard._plugin import Plugin, expect
from alarmguard._profiles import PROFILES
from alarmguard._record import Floats
from alarmguard._settings import resolve_settings

T = TypeVar("T")

SIGNAL_HOOKS = frozenset({"check_quality", "detect_beats"})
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

    def adopt(self, case: Case) -> Case:
        """The case for this lineup's plugins. Its beats and quality carry over if they would be the same."""
        same = case._lineup._signal_steps() == self._signal_steps()
        return replace(case, _lineup=self, _memo=case._memo if same else {}, _measured={}, _failures=[])

    def _signal_steps(self) -> list[tuple[Plugin, Mapping[str, Any]]]:
        return [(p, self.settings[p.name]) for p in self.in_use if not SIGNAL_HOOKS.isdisjoint(p.hooks)]

    def call(self, plugin: Plugin, hook: str, accept: Callable[[Any], T], **offered: object) -> T | None:
        """`Plugin.call` with the plugin's own settings, and its model if the hook takes one."""
        if hook in plugin.hooks and (hook == "measure" or hook in VERIFY_HOOKS.values()):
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

    def quality(self, case: Case, channel: Channel) -> tuple[Span, ...]:
        gaps_s = channel.start_s + runs(np.isnan(channel.samples)) / channel.rate_hz
        spans = [Span(start_s, end_s, "missing") for start_s, end_s in gaps_s.tolist()]
        for plugin in self.in_use:
            spans += self.call(plugin, "check_quality", _accept_spans, case=case, channel=channel) or []
        return tuple(sorted(spans))

    def beats(self, case: Case, channel: Channel) -> Floats:
        for plugin in self.in_use if channel.kind is not Kind.OTHER else ():
            accept = partial(_accept_beats, channel)
            times_s = self.call(plugin, "detect_beats", accept, case=case, channel=channel)
            if times_s is not None:
                return times_s
        if channel.kind is Kind.OTHER:
            return np.empty(0)
        raise PluginError("detect_beats", f"is missing: no detector in use takes channel {channel.name}")

    def measurements(self, case: Case, name: str) -> Mapping[str, float]:
        plugin = self.plugins.get(name)
        measured = plugin and self.call(plugin, "measure", finite_measurements, case=case)
        return MappingProxyType(measured or {})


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


def _accept_spans(answer: Iterable[object]) -> list[Span]:
    return [expect(Span)(span) for span in answer]


def _accept_beats(channel: Channel, answer: Any) -> Floats:
    times_s = np.asarray(answer, dtype=np.float64)
    margin_s = 1 / channel.rate_hz
    inside = (times_s >= channel.start_s - margin_s) & (times_s <= channel.end_s + margin_s)
    if times_s.ndim != 1 or not inside.all():
        raise AlarmguardError(
            f"beats must be a list of seconds from the alarm, here {channel.start_s:g} to {channel.end_s:g}"
        )
    times_s = np.unique(times_s)
    times_s.flags.writeable = False
    return times_s
