"""The default verifier. docs/fusion.md is a map of this package."""

from alarmguard_fusion._estimator_verifier import estimator_verifier

__all__ = ["estimator_verifier"]
