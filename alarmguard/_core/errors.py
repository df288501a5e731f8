"""The errors and the warning that alarmguard raises on purpose."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class AlarmguardError(Exception):
    """A failure with a message that is fit to show to the user as it is."""


class InputError(AlarmguardError):
    """A recording, log, data set or model cannot be used. The message names the file and the cause."""


class UsageError(AlarmguardError):
    """The call itself is wrong: an unknown option value, plugin name or setting."""


class PluginError(AlarmguardError):
    """A plugin cannot be loaded, raised, or gave an answer that its hook does not allow."""

    def __init__(self, plugin: str, problem: str) -> None:
        super().__init__(plugin, problem)
        self.plugin = plugin
        self.problem = problem

    def __str__(self) -> str:
        return f"Plugin '{self.plugin}' {self.problem}"


class AlarmguardWarning(UserWarning):
    """Something that the user should know, though the work goes on."""


def describe(error: BaseException) -> str:
    """One line that says what went wrong."""
    text = " ".join(str(error).split())
    if isinstance(error, AlarmguardError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def file_and_line(error: BaseException, file: Path | None) -> str:
    """Text such as " (rule.py, line 4)": the last line of `file` that an error passed through, if any."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if Path(frame.f_code.co_filename).resolve() == file]
    return f" ({file.name}, line {lines[-1]})" if file and lines else ""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """A sentence to append to an error about an unknown name."""
    names = list(known)
    close = get_close_matches(str(wrong).lower(), names, n=1)
    return f" Did you mean {close[0]}?" if close else f" Known: {', '.join(names) or 'none'}."
