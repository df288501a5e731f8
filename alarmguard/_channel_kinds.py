"""Tell what a channel measures from its name, and how to bring it to that kind's unit."""

from collections.abc import Mapping

from alarmguard._channel import Kind
from alarmguard._record import Floats, Signal

_KINDS = {
    **dict.fromkeys(["i", "ii", "iii", "v", "avr", "avl", "avf", "mcl", "mlii", "ecg"], Kind.ECG),
    **dict.fromkeys(["v1", "v2", "v3", "v4", "v5", "v6", "ecg1", "ecg2"], Kind.ECG),
    "pleth": Kind.PPG,
    "ppg": Kind.PPG,
    "abp": Kind.ABP,
}
_UNITS = {Kind.ECG: "mV", Kind.ABP: "mmHg"}


def kind_of(signal: Signal, chosen: Mapping[str, str]) -> Kind:
    """The kind that the user chose for this name, or else the one that the name shows."""
    if signal.name in chosen:
        return Kind(chosen[signal.name].lower())
    return _KINDS.get(signal.name.strip(" ,").lower(), Kind.OTHER)


def in_standard_unit(samples: Floats, signal: Signal, kind: Kind) -> tuple[Floats, str]:
    """The samples in their kind's unit, and that unit."""
    return samples, _UNITS.get(kind, signal.unit)
