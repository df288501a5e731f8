"""Helpers for plugins that add commands or read users' files."""

from alarmguard._cli.inputs import with_dataset
from alarmguard._cli.shared_options import with_options
from alarmguard._readers.text import read_rows, read_text

__all__ = ["read_rows", "read_text", "with_dataset", "with_options"]
