"""One loaded plugin, and how the host calls it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeVar

import pluggy

from alarmguard import _hookspecs
from alarmguard._errors import AlarmguardError, InputError, PluginError, UsageError, describe

T = TypeVar("T")

# These hooks work on the user's files and options, so their InputError and UsageError are no fault of theirs.
_HOOKS_THAT_MAY_REFUSE = ("read_record", "read_dataset", "fit")


@dataclass(frozen=True, eq=False)
class Plugin:
    """A plugin's name, where it came from (a file or a distribution), and its hooks by name."""

    name: str
    origin: str
    version: str
    target: object
    hooks: Mapping[str, pluggy.HookImpl]

    @classmethod
    def wrap(cls, target: object, name: str, origin: str, version: str = "") -> "Plugin":
        """Have pluggy find and validate the hooks of `target`."""
        manager = pluggy.PluginManager("alarmguard")
        manager.add_hookspecs(_hookspecs)
        known = list(vars(manager.hook))
        try:
            manager.register(target, name)
        except pluggy.PluginValidationError as error:
            raise PluginError(name, f"({origin}) has a wrong hook: {' '.join(str(error).split())}") from error
        hooks = {}
        for caller in manager.get_hookcallers(target) or []:
            implementation, *others = caller.get_hookimpls()
            if not caller.has_spec() and not implementation.optionalhook:
                hint = suggest(caller.name, known)
                raise PluginError(name, f"({origin}) has an unknown hook, {caller.name}.{hint}")
            if others or implementation.wrapper or implementation.hookwrapper:
                raise PluginError(name, f"({origin}) must implement {caller.name} once, and not as a wrapper")
            hooks[caller.name] = implementation
        if not hooks:
            raise PluginError(name, f"({origin}) has no hooks; mark each with @alarmguard.hookimpl")
        # Skipping a verifier that lacks its mark would let another one suppress in its place.
        for hook in _hookspecs.VERIFY_HOOKS.values():
            if hook not in hooks and callable(getattr(target, hook, None)):
                raise PluginError(name, f"({origin}) defines {hook} without @alarmguard.hookimpl")
        return cls(name, origin, version or str(getattr(target, "__version__", "")), target, hooks)

    def call(self, hook: str, accept: Callable[[Any], T], **offered: object) -> T | None:
        """Call one hook with the arguments that it takes, and pass any answer through `accept`.

        Plugins are called one by one rather than by pluggy's hook call, where one exception would end
        the call for all, and each gets its own model and settings.
        """
        implementation = self.hooks.get(hook)
        if implementation is None:
            return None
        wanted = (*implementation.argnames, *implementation.kwargnames)
        try:
            answer = implementation.function(**{name: offered[name] for name in wanted if name in offered})
            return None if answer is None else accept(answer)
        except PluginError:
            raise  # from another plugin that this one relies on, which is the one to name
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            if hook in _HOOKS_THAT_MAY_REFUSE and isinstance(error, InputError | UsageError):
                raise
            raise PluginError(self.name, f"failed in {hook}: {describe(error)}") from error


def expect(*types: type) -> Callable[[Any], Any]:
    """An `accept` for `Plugin.call` that lets only these types through."""

    def accept(answer: object) -> object:
        if not isinstance(answer, types):
            names = ", ".join(each.__name__ for each in types)
            raise AlarmguardError(f"it returned {answer!r:.60} instead of {names} or None")
        return answer

    return accept


def suggest(wrong: str, known: list[str]) -> str:
    """A sentence to append to an error about an unknown name."""
    close = get_close_matches(wrong, known, n=1)
    return f" Did you mean {close[0]}?" if close else f" Known: {', '.join(known) or 'none'}."
