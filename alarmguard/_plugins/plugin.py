"""One loaded plugin, and how the host calls it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import pluggy

from alarmguard._core.errors import (
    AlarmguardError,
    InputError,
    PluginError,
    UsageError,
    describe,
    suggest,
    whereabouts,
)
from alarmguard._core.model import Model
from alarmguard._plugins import hookspecs

T = TypeVar("T")

# These hooks work on the user's files and options, so their InputError and UsageError are no fault of theirs.
_HOOKS_THAT_MAY_REFUSE = ("read_record", "read_dataset", "fit")


@dataclass(frozen=True, eq=False)
class Plugin:
    """A plugin's name, where it came from (a file or a distribution), and its hook functions by name."""

    name: str
    origin: str
    version: str
    target: object
    hooks: Mapping[str, Callable[..., object]]

    @classmethod
    def wrap(cls, target: object, name: str, origin: str, version: str = "") -> "Plugin":
        """Find and validate the hooks of `target`."""
        try:
            hooks = _find_hooks(target, name)
            if not isinstance(getattr(target, "SETTINGS", {}), Mapping):
                raise AlarmguardError("has SETTINGS that are not a mapping of names to defaults")
        except AlarmguardError as error:
            raise PluginError(name, f"({origin}) {error}") from error
        except pluggy.PluginValidationError as error:
            raise PluginError(name, f"({origin}) has a wrong hook: {' '.join(str(error).split())}") from error
        except Exception as error:
            raise PluginError(name, f"({origin}) cannot be inspected: {describe(error)}") from error
        return cls(name, origin, version or str(getattr(target, "__version__", "")), target, hooks)

    @property
    def verifies(self) -> bool:
        return any(hook in self.hooks for hook in hookspecs.VERIFY_HOOKS.values())

    @cached_property
    def file(self) -> Path | None:
        """The plugin's source file, if it has one."""
        code = getattr(inspect.unwrap(next(iter(self.hooks.values()))), "__code__", None)
        file = getattr(self.target, "__file__", code and code.co_filename)
        return Path(file).resolve() if file else None

    @cached_property
    def shipped_model(self) -> Model | None:
        """The model that `SHIPPED_MODEL` names. A relative path starts at the plugin's own folder."""
        path = getattr(self.target, "SHIPPED_MODEL", None)
        if path is None:
            return None
        return Model.load(self.file.parent / path if self.file else path)

    @cached_property
    def _arguments(self) -> dict[str, list[str]]:
        # Not pluggy's list, which leaves out keyword-only arguments.
        return {hook: list(inspect.signature(function).parameters) for hook, function in self.hooks.items()}

    def call(self, hook: str, accept: Callable[[Any], T], **offered: object) -> T | None:
        """Call one hook with the arguments that it takes, and pass any answer through `accept`.

        Plugins are called one by one rather than by pluggy's hook call, where one exception would end
        the call for all, and each gets its own model and settings.
        """
        if hook not in self.hooks:
            return None
        try:
            answer = self.hooks[hook](
                **{key: offered[key] for key in self._arguments[hook] if key in offered}
            )
            return None if answer is None else accept(answer)
        except PluginError:
            raise  # from another plugin that this one relies on, which is the one to name
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if hook in _HOOKS_THAT_MAY_REFUSE and isinstance(error, InputError | UsageError):
                raise
            problem = f"failed in {hook}: {describe(error)}{whereabouts(error, self.file)}"
            raise PluginError(self.name, problem) from error


def _find_hooks(target: object, name: str) -> dict[str, Callable[..., object]]:
    manager = pluggy.PluginManager("alarmguard")
    manager.add_hookspecs(hookspecs)
    known = list(vars(manager.hook))
    manager.register(target, name)
    hooks = {}
    for caller in manager.get_hookcallers(target) or []:
        found, *others = caller.get_hookimpls()
        if not caller.has_spec() and not found.optionalhook:
            raise AlarmguardError(f"has an unknown hook, {caller.name}.{suggest(caller.name, known)}")
        # The user sets the order. A verifier that meant to be a last resort must not decide first.
        if others or found.wrapper or found.hookwrapper or found.trylast:
            raise AlarmguardError(f"must implement {caller.name} once, and not as a wrapper or with trylast")
        hooks[caller.name] = found.function
    # Skipping a verifier that lacks its mark would let another one suppress in its place.
    for hook in hookspecs.VERIFY_HOOKS.values():
        if hook not in hooks and callable(getattr(target, hook, None)):
            raise AlarmguardError(f"defines {hook} without @alarmguard.hookimpl")
    if not hooks:
        raise AlarmguardError("has no hooks; mark each with @alarmguard.hookimpl")
    return hooks


def expect(*types: type) -> Callable[[Any], Any]:
    """An `accept` for `Plugin.call` that lets only these types through."""

    def accept(answer: object) -> object:
        if not isinstance(answer, types):
            names = ", ".join(each.__name__ for each in types)
            raise AlarmguardError(f"it returned {answer!r:.60} instead of {names} or None")
        return answer

    return accept
