"""Keep or suppress ICU arrhythmia alarms from the waveforms behind them, and say why."""

from alarmguard import _safe_path  # noqa: F401  (first: it guards the imports below)
from alarmguard._alarm import Alarm
from alarmguard._alarm_types import AlarmType
from alarmguard._beat_labels import BeatLabels
from alarmguard._case import Case
from alarmguard._channel import Channel, Kind, Span
from alarmguard._errors import AlarmguardError, AlarmguardWarning, InputError, PluginError, UsageError
from alarmguard._hookspecs import hookimpl
from alarmguard._model import Model
from alarmguard._monitor import Monitor
from alarmguard._opinion import Abstention, Opinion
from alarmguard._options import Options
from alarmguard._pipeline import Pipeline, verify
from alarmguard._record import Record, Signal
from alarmguard._verdict import Verdict
from alarmguard._version import __version__

__all__ = [
    "Abstention",
    "Alarm",
    "AlarmType",
    "AlarmguardError",
    "AlarmguardWarning",
    "BeatLabels",
    "Case",
    "Channel",
    "InputError",
    "Kind",
    "Model",
    "Monitor",
    "Opinion",
    "Options",
    "Pipeline",
    "PluginError",
    "Record",
    "Signal",
    "Span",
    "UsageError",
    "Verdict",
    "__version__",
    "hookimpl",
    "verify",
]
