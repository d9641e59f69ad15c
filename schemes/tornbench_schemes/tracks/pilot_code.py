"""The decoder of the pilot schemes: place once, against the pilot, then solve each track."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel
from tornbench.coding import Locator, Profile, coverage
from tornbench_schemes.sampling import sample
from tornbench_schemes.tracks.track_code import Log, Schedule, TrackCode, count_seen, track_lengths


class PilotCode(TrackCode):
    def decode_tracks(self, locator: Locator, log: Log | None) -> Bits | None:
        placed, parts = locator.place(self.schedule.thresholds[0]), []
        for track, payload in zip(self.schedule.order, self.payloads, strict=True):
            seen = locator.read(track)
            part = None if seen is None else payload.decode(seen ^ self.shifts[track])
            if log:
                log.add(locator, track, placed, payload.k, part is not None)
            if part is None:
                return None
            parts.append(part)
        return np.concatenate(parts)


def pilot_profile(
    schedule: Schedule, channel: Channel, word: Callable[[Generator], Bits], words: int
) -> Profile:
    """Sample the bits seen on the payload tracks, for words drawn by `word`."""
    seen = []
    for sent, fragments in sample(channel, schedule.n, word, 2**21, min(words, 2000)):
        locator = schedule.start(fragments, sent[:: schedule.tracks])
        locator.place(schedule.thresholds[0])
        seen.append([count_seen(locator.read(track)) for track in schedule.order])
    return Profile(seen, track_lengths(schedule.n, schedule.tracks)[1:])


def pilot_rate(alpha: float | None, tracks: int | str, cost: int) -> float | None:
    """Return (1 − 1/M)·V(cost·M), at the best M if that is "auto"."""
    if alpha is None:
        return None
    choices = range(2, 1025) if isinstance(tracks, str) else [tracks]
    return max((1 - 1 / m) * coverage(alpha, cost * m) for m in choices)
