"""Pan and Tompkins' decision rules: adaptive thresholds, search-back and T-wave rejection."""

from alarmguard_beats._qrs_candidates import Candidates

# Pan and Tompkins' own.
REFRACTORY_S = 0.199  # 200 ms, less round-off
T_WAVE_S = 0.36
T_WAVE_BEND = 0.5
OVERDUE = 1.66  # of the running R-R interval
LEARNING = 0.125

# Chosen on the mitdb and Challenge records.
THRESHOLD = 0.35  # of the way from the noise level to the signal level
SEARCH_BACK = 0.55  # of that threshold
LEAST_SHARE = 0.18  # of the usual beat: however long a pause, nothing smaller ends it
OVER_NOISE = 1.5  # a beat found by search-back tops the peaks between earlier beats by this much
P_WAVE_S = 0.28  # a blunt peak this soon before a sharp one was its P wave
P_WAVE_BEND = 0.6
GROWTH = 2.0  # one peak counts for at most this many signal levels, so an artefact cannot blind
HISTORY = 200  # beats that tell the usual height
LONGEST_RR_S = 1.5
RELEARN = 0.7  # a signal level that falls to this share has the last seconds read again
REREAD_S = 4.0


def choose_beats(candidates: Candidates, rate_hz: float, duration_s: float) -> list[int]:
    """The numbers of the candidates that are QRS complexes."""
    # Plain lists and local names: this loop is most of the detector's time.
    times_s: list[float] = [*(candidates.at / rate_hz).tolist(), duration_s]
    heights: list[float] = [*candidates.heights.tolist(), 0.0]
    bends, sharp_levels = candidates.bends, candidates.sharp_levels
    signal, noise = candidates.typical_height, 0.0
    history = [signal] * 3
    usual = 0.0  # the median of the history, worked out when a beat is overdue
    beats: list[int] = []
    last_s, rr_s = -T_WAVE_S, 1.0
    due_s = OVERDUE * rr_s
    missed, missed_height = 0, 0.0  # the highest peak passed over since the last beat
    threshold = THRESHOLD * signal

    index, count = -1, len(times_s) - 1
    while index < count:
        index += 1
        time_s, height = times_s[index], heights[index]
        if time_s > due_s and missed_height:
            if not usual:
                recent = sorted(history[-HISTORY:])
                usual = recent[len(recent) // 2]
            level = min(usual, float(sharp_levels[min(index, count - 1)]))
            if level < RELEARN * signal:
                noise *= level / signal
                signal, missed_height = level, 0.0
                threshold = noise + THRESHOLD * (signal - noise)
                while index >= 0 and times_s[index] > max(last_s, time_s - REREAD_S):
                    index -= 1
                continue
            if missed_height > max(SEARCH_BACK * threshold, LEAST_SHARE * level, OVER_NOISE * noise):
                index, time_s, height = missed, times_s[missed], missed_height
            elif height <= threshold:
                if height > missed_height and index < count:
                    missed, missed_height = index, height
                continue
        elif height <= threshold:
            if height > missed_height and time_s - last_s > T_WAVE_S:
                missed, missed_height = index, height
            continue

        since_s = time_s - last_s
        if since_s < T_WAVE_S and beats:
            if since_s < REFRACTORY_S or (
                since_s < P_WAVE_S and bends[beats[-1]] < P_WAVE_BEND * bends[index]
            ):
                if height > heights[beats[-1]]:
                    beats[-1], last_s, history[-1] = index, time_s, height
                continue
            if bends[index] < T_WAVE_BEND * bends[beats[-1]]:
                continue
        if height > threshold:
            history.append(height)
            noise += LEARNING * (missed_height - noise)
        signal += LEARNING * ((height if height < GROWTH * signal else GROWTH * signal) - signal)
        rr_s += LEARNING * ((since_s if since_s < LONGEST_RR_S else LONGEST_RR_S) - rr_s)
        threshold = noise + THRESHOLD * (signal - noise)
        beats.append(index)
        last_s, due_s = time_s, time_s + OVERDUE * rr_s
        missed_height = usual = 0.0
    return beats
