"""The five alarm types, and the spellings that people and monitors give them."""

import re
from enum import StrEnum


class AlarmType(StrEnum):
    """The values are the names in the Challenge 2015 headers."""

    ASYSTOLE = "Asystole"
    BRADYCARDIA = "Bradycardia"
    TACHYCARDIA = "Tachycardia"
    VT = "Ventricular_Tachycardia"
    VF = "Ventricular_Flutter_Fib"

    @classmethod
    def parse(cls, text: str) -> "AlarmType | None":
        """The type that `text` spells, or None for an alarm of another kind.

        >>> AlarmType.parse("*** VTach")
        <AlarmType.VT: 'Ventricular_Tachycardia'>
        """
        return _SPELLINGS.get(re.sub(r"[^a-z0-9]", "", text.lower()))


_SPELLINGS = {
    spelling: alarm_type
    for alarm_type, spellings in {
        AlarmType.ASYSTOLE: "asystole",
        AlarmType.BRADYCARDIA: "bradycardia",
        AlarmType.TACHYCARDIA: "tachycardia",
        AlarmType.VT: "vt vtach ventriculartachycardia",
        AlarmType.VF: "vf vfib ventricularfibrillation ventricularflutterfib",
    }.items()
    for spelling in spellings.split()
}
