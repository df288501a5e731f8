"""A statement about the signals that a reason can quote."""

from typing import NamedTuple


class Finding(NamedTuple):
    text: str
    span_s: tuple[float, float]
