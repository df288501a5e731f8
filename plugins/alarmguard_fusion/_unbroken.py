"""Whether beats rule an arrhythmia out from start to end, and the sentence that says so."""

from alarmguard_fusion._coverage import Cover, hole_s
from alarmguard_fusion._finding import Finding
from alarmguard_fusion._lead import Lead
from alarmguard_fusion._train import Train, steps, wobble
from alarmguard_fusion._waves import median

MAX_OPEN_HOLE_S = 2.0  # half of asystole's 4 s: a hole at the alarm may be an event that is still under way
NEARLY_ALL = 0.9  # of a channel's beats; in nstdb's electrode motion up to 0.8 are trusted
REGULAR_WOBBLE = 0.08
NOTABLE_HOLE = 1.5  # of the usual interval: a beat is missing


def find_unbroken(
    covers: list[Cover], look_s: float, max_hole_s: float, *, skips: bool = False
) -> Finding | None:
    """Beats that leave no long hole: on one channel if any suffices, else on several together.

    `skips` tells that the covers pass over doubtful beats, so that their rate may be too low.
    """

    def suffice(some: list[Cover]) -> bool:
        reach_alarm = any((cover.ends_s > -MAX_OPEN_HOLE_S).any() for cover in some)
        return reach_alarm and hole_s(some, -look_s) <= max_hole_s

    covers = [cover for cover in covers if (cover.ends_s > -look_s).any()]
    if not suffice(covers):
        return None
    by_train = {cover.train: [each for each in covers if each.train is cover.train] for cover in covers}
    alone = [train for train, own in by_train.items() if suffice(own)]
    # The channel with the fewest doubtful beats gives the truest rate.
    best = max(alone or by_train, key=lambda train: train.trusted_share(-look_s))
    interval_s = median(max((cover.intervals_s(-look_s) for cover in by_train[best]), key=len))
    rate = f"{60 / interval_s:.0f}/min"
    if skips and best.trusted_share(-look_s) < NEARLY_ALL:
        rate += " or more"
    if alone:
        text = f"{best.name} shows {_describe(best, look_s)} at {rate}"
    else:
        names = [train.name for train in by_train]
        text = f"{', '.join(names[:-1])} and {names[-1]} together show a heartbeat at about {rate}"
    text += f" through the last {look_s:g} s"
    if (longest_s := hole_s(by_train[best] if alone else covers, -look_s)) > NOTABLE_HOLE * interval_s:
        text += f", with no break over {longest_s:.1f} s"
    return Finding(text, (-look_s, 0.0))


def _describe(train: Train, look_s: float) -> str:
    regular = "regular " if wobble(steps(train.times_s[train.within(-look_s)])) < REGULAR_WOBBLE else ""
    if not isinstance(train, Lead):
        return f"a {regular}pulse"
    return f"{regular}beats{' of the usual shape' if train.familiar_share(-look_s) >= NEARLY_ALL else ''}"
