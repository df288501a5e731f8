"""Four published methods for ventricular tachycardia and fibrillation, a module each.

Each module holds plain functions on arrays. `plugins` wraps them as verifiers.
"""

from alarmguard_ventricular import markov, morphology, slope, sprt

__all__ = ["markov", "morphology", "slope", "sprt"]
