"""Signal-quality checks: the flat and zigzag lines of Kalidas and Tamil, Computing in Cardiology 2015."""

from alarmguard_quality._lines import find_flat_lines, find_zigzag_lines

__all__ = ["find_flat_lines", "find_zigzag_lines"]
