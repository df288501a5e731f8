"""What a beat labeller says of one ECG lead."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alarmguard._core.channel import Span
from alarmguard._core.record import Floats

VENTRICULAR_FROM = 0.5  # the probability from which a beat is labelled V


@dataclass(frozen=True, eq=False, init=False)
class BeatLabels:
    """The beats of one ECG lead, which of them are ventricular, and where the lead fibrillates.

    The arrays are read-only copies, all of shape (beats,).

    Args:
        times_s: each beat's time in seconds from the alarm, ascending.
        ventricular: the probability that each beat is ventricular.
        confidence: the probability that each is a QRS at all. None gives ones.
        fibrillation: the spans of ventricular fibrillation or flutter.

    Raises:
        ValueError: if the times do not ascend, or a beat lacks a probability from 0 to 1.

    >>> BeatLabels([-2.0, -1.2, -0.7], ventricular=[0.02, 0.1, 0.97]).labels.tolist()
    ['N', 'N', 'V']
    """

    times_s: Floats
    ventricular: Floats
    confidence: Floats
    fibrillation: tuple[Span, ...]

    def __init__(
        self,
        times_s: ArrayLike,
        ventricular: ArrayLike,
        confidence: ArrayLike | None = None,
        fibrillation: Iterable[Span] = (),
    ) -> None:
        times_s = _read_only(times_s)
        if times_s.ndim != 1 or not np.isfinite(times_s).all() or (times_s[1:] <= times_s[:-1]).any():
            raise ValueError("times_s must be a list of finite, ascending times")
        object.__setattr__(self, "times_s", times_s)
        confidence = np.ones(len(times_s)) if confidence is None else confidence
        for name, given in (("ventricular", ventricular), ("confidence", confidence)):
            values = _read_only(given)
            if values.shape != times_s.shape or not ((values >= 0) & (values <= 1)).all():
                raise ValueError(f"{name} must be a probability from 0 to 1 for each of {len(times_s)} beats")
            object.__setattr__(self, name, values)
        spans = tuple(fibrillation)
        if not all(isinstance(span, Span) for span in spans):
            raise ValueError("fibrillation must hold only Spans")
        object.__setattr__(self, "fibrillation", tuple(sorted(spans)))

    @property
    def labels(self) -> NDArray[np.str_]:
        """For each beat, "V" if it is probably ventricular, else "N"."""
        return np.where(self.ventricular >= VENTRICULAR_FROM, "V", "N")


def _read_only(values: ArrayLike) -> Floats:
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array
