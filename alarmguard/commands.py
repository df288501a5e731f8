"""Helpers for plugins that add commands."""

from alarmguard._cli.shared_options import with_options

__all__ = ["with_options"]
