"""A unit's own rule: no alarm is silenced while the arterial pressure is low."""

from collections.abc import Mapping

import numpy as np

from alarmguard import Case, Kind, Opinion, hookimpl

SETTINGS = {"lowest_mean_mmhg": 65.0}  # a common target for mean arterial pressure in intensive care

WINDOW_S = 3.0  # a few beats, all within the shortest event


@hookimpl
def measure(case: Case) -> dict[str, float]:
    """Other plugins can read this with `case.measurements("example")`."""
    windows = [channel.window(-WINDOW_S, 0) for channel in case.pulses if channel.kind is Kind.ABP]
    means_mmhg = [float(np.nanmean(window)) for window in windows if np.isfinite(window).any()]
    return {"mean_mmhg": min(means_mmhg)} if means_mmhg else {}


@hookimpl
def verify_asystole(case: Case, settings: Mapping[str, float]) -> Opinion | None:
    measured = measure(case)
    if not measured or measured["mean_mmhg"] >= settings["lowest_mean_mmhg"]:
        return None  # the next verifier decides
    return Opinion(
        keep=True,
        reason=f"The mean arterial pressure is only {measured['mean_mmhg']:.0f} mmHg.",
        measurements=measured,
        span_s=(-WINDOW_S, 0),
    )


# One function can serve several hooks.
verify_bradycardia = verify_tachycardia = verify_asystole
verify_ventricular_tachycardia = verify_ventricular_fibrillation = verify_asystole
