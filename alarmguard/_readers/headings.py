"""What the headings of alarm logs and of tables of samples mean."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

from alarmguard._readers.values import SECONDS_IN

MAX_TITLE_ROWS = 100
MAX_HEADING_CHARS = 200

# For each role, its names from the most to the least specific: `record` wins over `patient`.
LOG_ROLES = {
    "record": "record recordname recordid recording recordingname recordingid rec file filename filepath "
    "path waveform waveformfile case caseid name patient patientid subject subjectid bed id",
    "time": "alarmtime alarmonset alarmstart alarmtimestamp alarmdatetime time timestamp datetime "
    "dateandtime eventtime onset onsettime offset timeoffset elapsed elapsedtime start starttime t when "
    "seconds second secs sec",
    "date": "alarmdate date eventdate day",
    "alarm": "alarmtype alarm alarmname alarmtext alarmmessage alarmkind alarmdescription arrhythmia "
    "eventtype alert alerttype event type message alarmlabel description condition",
    "label": "label truealarm istrue istruealarm truth groundtruth truefalse alarmlabel decision "
    "annotation adjudication true",
    "group": "group groupid patient patientid subject subjectid",
    "fold": "fold",
    "split": "split",
}
_RANKS = {role: {name: n for n, name in enumerate(names.split())} for role, names in LOG_ROLES.items()}
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


def squash(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit, which may be empty.

    >>> split_unit("II [uV]")
    ('II', 'uV')
    """
    heading = heading[:MAX_HEADING_CHARS].strip("'\" ").translate(_WIDE_BRACKETS)
    match = _BRACKETED.fullmatch(heading)
    return (match[1], match[2].strip()) if match else (heading, "")


def split_time_unit(heading: str) -> tuple[str, float | None]:
    """The squashed name, and the seconds in the unit that a heading such as `time_ms` gives."""
    name, unit = split_unit(heading)
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", re.sub(r"([a-z])([A-Z])", r"\1 \2", name)))
    if words and squash(words[-1]) in SECONDS_IN:
        unit = words.pop()
        words = words[:-1] if words[-1:] == ["in"] else words or ["time"]
    return squash("".join(words)), SECONDS_IN.get(squash(unit))


def log_roles(cells: Sequence[str], chosen: Mapping[str, str]) -> dict[str, int]:
    """The column of each role that this row names. `chosen` gives headings by role, and goes first."""
    whole = [squash(cell) for cell in cells]
    roles = {role: whole.index(squash(name)) for role, name in chosen.items() if squash(name) in whole}
    for role, ranks in _RANKS.items():
        names = [split_time_unit(c)[0] if role == "time" else squash(split_unit(c)[0]) for c in cells]
        taken = () if role == "group" else roles.values()  # a patient may name the record too
        ranked = [(ranks[name], at) for at, name in enumerate(names) if name in ranks and at not in taken]
        if ranked and role not in chosen:
            roles[role] = min(ranked)[1]
    return roles


def distinct(header: list[str]) -> list[str]:
    """A name for each column, so that none is lost to another."""
    seen: Counter[str] = Counter()
    names = []
    for at, heading in enumerate(header, 1):
        name = heading or f"column {at}"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names
