"""Labelled data sets: Challenge 2015, VTaC and folders in their layouts."""

from alarmguard_data._datasets import load

__all__ = ["load"]
