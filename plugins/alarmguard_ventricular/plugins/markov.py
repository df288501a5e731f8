"""Keep a VT or VF alarm if a stretch of any lead fits the ventricular Markov chain (Li and others)."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from alarmguard import Abstention, Case, Model, Opinion, hookimpl
from alarmguard.toolkit import Floats
from alarmguard_ventricular import markov
from alarmguard_ventricular.plugins._leads import (
    MODELS,
    Leads,
    Numbers,
    abstain_if_limits_tighter,
    extremes,
    keep_if_any,
    read_leads,
)

SHIPPED_MODEL = MODELS / "markov.json"

VT_WINDOW_S = 2  # the paper's two lengths: five fast beats last about 2 s, and a VF alarm needs 4 s
VF_WINDOW_S = 5
HOP_S = 1.0
LEAST_ODDS = 5  # for the other chain, to suppress: the Challenge counts a lost true alarm five times


@hookimpl
def measure(case: Case, model: Model) -> dict[str, float]:
    return extremes(_by_lead(case, model))


@hookimpl
def verify_ventricular_tachycardia(case: Case, model: Model) -> Opinion | Abstention:
    return abstain_if_limits_tighter(case) or _verify(case, model, VT_WINDOW_S)


@hookimpl
def verify_ventricular_fibrillation(case: Case, model: Model) -> Opinion | Abstention:
    return _verify(case, model, VF_WINDOW_S)


def _verify(case: Case, model: Model, window_s: int) -> Opinion | Abstention:
    if not (by_lead := _by_lead(case, model)):
        return case.cached(_read).abstention()
    sign = f"{window_s} s whose pattern of peaks may be ventricular"
    limit = -math.log(LEAST_ODDS) * markov.LETTER_S / window_s  # the ratios are to a letter
    return keep_if_any(by_lead, f"log_ratio_{window_s}s", sign=sign, limit=limit)


def _by_lead(case: Case, model: Model) -> dict[str, Numbers]:
    """Each lead's most ventricular window of either length."""
    return {
        name: {
            f"log_ratio_{window_s}s": markov.log_likelihood_ratio(
                encoded,
                ventricular=_chain(model, f"ventricular_{window_s}s"),
                other=_chain(model, f"other_{window_s}s"),
            ).max()
            for window_s, encoded in windows.items()
        }
        for name, windows in case.cached(_read).found.items()
    }


def _chain(model: Model, name: str) -> markov.Chain:
    return markov.Chain(model.arrays[f"{name}.successors"], model.arrays[f"{name}.probabilities"])


def _read(case: Case) -> Leads[dict[int, Floats]]:
    return read_leads(case, _encode_windows)


def _encode_windows(samples: Floats, rate_hz: float) -> dict[int, Floats] | Abstention:
    """Each window is encoded on its own, as the training segments are."""
    encoded: dict[int, list[Floats]] = {VT_WINDOW_S: [], VF_WINDOW_S: []}
    for window_s, found in encoded.items():
        for window in sliding_window_view(samples, round(window_s * rate_hz))[:: round(HOP_S * rate_hz)]:
            letters = markov.encode(window, rate_hz)
            if isinstance(letters, Abstention):
                return letters
            found.append(letters)
    return {window_s: np.array(found) for window_s, found in encoded.items()}
