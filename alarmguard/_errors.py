"""The errors and the warning that alarmguard raises on purpose."""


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
