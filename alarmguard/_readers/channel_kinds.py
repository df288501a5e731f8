"""Tell what a channel measures from its name. The unit is no guide: VTaC has PLETH in mV."""

import re
from collections.abc import Mapping

from alarmguard._core.channel import Kind
from alarmguard._core.errors import InputError
from alarmguard._core.record import Signal

# Anything slower is a trend of numbers under a waveform's name.
LEAST_RATE_HZ = {Kind.ECG: 50.0, Kind.PPG: 20.0, Kind.ABP: 20.0}

_LEAD = r"(ml|d)?(i|ii|iii)|av[rlf]|v[1-9]?r?|vx|mcl[1-6]?|ml[1-5]|m?v[1-6]|c[cms][1-6]|d[1-3]"
_WAVE = r"(wave(form)?|wav|signal|raw|filt(ered)?|clean(ed)?)?"
_NAMES = {
    Kind.ECG: rf"(lead)?({_LEAD})|lead\d+|e[ck]g(lead|ch|channel)?({_LEAD}|\d*|[a-cxyz]|as|es|ai)(e[ck]g)?"
    rf"|(lead)?({_LEAD})e[ck]g",
    Kind.PPG: r"(spo2)?(pleth(ysmogra(m|ph))?|ppg|photoplethysmogra(m|ph)|bvp)"
    r"(\d|[lrt]|ir|red|green|pre|post)?|spo2wave(form)?",
    Kind.ABP: r"(abp|art|arterial(blood)?(pressure|bp|line)?|aline|ibpart|artbp)\d?"
    r"|ar\d|ao|aobp|uap|fap|bap|fem",
}
_PATTERNS = {kind: re.compile(rf"({names}){_WAVE}") for kind, names in _NAMES.items()}


def plain_name(name: str) -> str:
    """A channel's name without the spaces and commas that some files leave around it."""
    return name.strip(" ,\t")


def same_name(first: str, second: str) -> bool:
    return plain_name(first).casefold() == plain_name(second).casefold()


def kind_by_name(name: str, chosen: Mapping[str, str]) -> Kind:
    """The kind that the user chose for this name, or else the one that the name shows.

    >>> [kind_by_name(name, {}).value for name in ("II, ", "ECG aVR", "Pleth", "ART", "PAP")]
    ['ecg', 'ecg', 'ppg', 'abp', 'other']
    """
    for choice, kind in chosen.items():
        if same_name(choice, name):
            return Kind(kind.lower())
    letters = re.sub(r"[\W_]|#\d+$", "", name.rpartition("/")[2].casefold())  # VitalDB: SNUADC/ECG_II
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(letters)), Kind.OTHER)


def kind_of(signal: Signal, chosen: Mapping[str, str]) -> Kind:
    """The kind by name, if the signal is fast enough to show beats."""
    kind = kind_by_name(signal.name, chosen)
    if signal.rate_hz >= LEAST_RATE_HZ.get(kind, 0):
        return kind
    if any(same_name(choice, signal.name) for choice in chosen):
        raise InputError(
            f"channel {signal.name} has {signal.rate_hz:g} Hz, but {kind.name} needs {LEAST_RATE_HZ[kind]:g}"
        )
    return Kind.OTHER
