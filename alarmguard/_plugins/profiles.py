"""The profiles: which installed plugins take part, by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

SIGNAL_PLUGINS = ("flatline", "zigzag", "pantompkins", "pulses")


@dataclass(frozen=True)
class Profile:
    """`plugins` are asked in order. `advisers` give an opinion that is recorded but never decides."""

    plugins: tuple[str, ...]
    advisers: tuple[str, ...] = ()
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


PROFILES = {
    "default": Profile((*SIGNAL_PLUGINS, "labeller", "fusion"), ("kalidas",)),
    "cautious": Profile(
        (*SIGNAL_PLUGINS, "labeller", "fusion"), ("kalidas",), {"fusion": {"cautious": True}}
    ),
    "paper": Profile((*SIGNAL_PLUGINS, "kalidas"), settings={"kalidas": {"suppress_when_flat": True}}),
}
