"""The five alarm types, and the spellings that people and monitors give them."""

import re
import unicodedata
from enum import StrEnum


class AlarmType(StrEnum):
    """The five alarms that can be judged. Each is a string, equal to its name in the Challenge 2015 headers.

    Attributes:
        ASYSTOLE: no QRS complex for some seconds.
        BRADYCARDIA: extreme bradycardia.
        TACHYCARDIA: extreme tachycardia.
        VT: ventricular tachycardia.
        VF: ventricular flutter or fibrillation.

    >>> AlarmType.VT == "Ventricular_Tachycardia"
    True
    """

    ASYSTOLE = "Asystole"
    BRADYCARDIA = "Bradycardia"
    TACHYCARDIA = "Tachycardia"
    VT = "Ventricular_Tachycardia"
    VF = "Ventricular_Flutter_Fib"

    @classmethod
    def parse(cls, text: str) -> "AlarmType | None":
        """The type that `text` spells, or None for an alarm of another kind.

        Args:
            text: a name or a monitor's message, in any letter case.

        >>> AlarmType.parse("*** VTach")
        <AlarmType.VT: 'Ventricular_Tachycardia'>
        """
        words = unicodedata.normalize("NFKC", text).casefold().replace("_", " ")
        letters = re.sub(r"[\W_]", "", _DECORATION.sub(" ", words[:200]))
        return next((kind for kind, pattern in _SPELLINGS.items() if pattern.fullmatch(letters)), None)


def stated_limit_bpm(text: str) -> float | None:
    """The rate limit that a monitor's message gives.

    >>> stated_limit_bpm("***xBrady 45<50")
    50.0
    """
    match = re.search(r"\d ?[<>] ?(\d{2,3})(?!\d)", unicodedata.normalize("NFKC", text))
    return float(match[1]) if match else None


# What monitors add to the name: the priority, the word alarm, the rate and its limit (`xTachy 162>140`).
_DECORATION = re.compile(
    r"\b(alarm|alert|red|crisis|ecg|hr)\b|\d+ ?[<>] ?\d+( ?bpm)?|(?<![<>\d])(?<![<>] )\b\d{2,3}( ?bpm)?\W*$"
)
_VENTRICULAR = r"(v|vent|ventric|ventricular)"
_TACHY = r"(t|tac|tach|tachy|tachycardia)"
_FIB = r"(f|fib|fibrillation|fl|flut|flutter)"
_EXTREME = r"(x|ext|extr|extreme|severe)?"
# Matched whole, so that SVT, atrial fibrillation, ventricular bradycardia and non-sustained VT stay out.
_SPELLINGS = {
    AlarmType.ASYSTOLE: re.compile(r"asystol(e|ie|ia|y)|asys?|asyst"),
    AlarmType.BRADYCARDIA: re.compile(rf"{_EXTREME}brady(cardia)?"),
    AlarmType.TACHYCARDIA: re.compile(rf"{_EXTREME}tachy(cardia)?"),
    AlarmType.VT: re.compile(rf"(sustained)?{_VENTRICULAR}{_TACHY}"),
    AlarmType.VF: re.compile(
        rf"{_VENTRICULAR}{_FIB}({_VENTRICULAR}?({_FIB}|{_TACHY}))?|{_VENTRICULAR}{_TACHY}{_VENTRICULAR}?{_FIB}"
    ),
}
