"""The PhysioNet/CinC Challenge 2015 score, its intervals, and cross-validation."""

from alarmguard_scoring._comparison import compare
from alarmguard_scoring._summary import summarise
from alarmguard_scoring._validation import cross_validate

__all__ = ["compare", "cross_validate", "summarise"]
