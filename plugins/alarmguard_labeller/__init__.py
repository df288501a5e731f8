"""A small network that labels one ECG lead: normal or paced beats, ventricular beats, and fibrillation."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from alarmguard_labeller._labelling import label_lead

__all__ = ["label_lead"]


def __getattr__(name: str) -> Any:
    """Import scipy only on first use, so that `alarmguard --help` stays quick."""
    if name != "label_lead":
        raise AttributeError(name)
    from alarmguard_labeller._labelling import label_lead

    return label_lead
