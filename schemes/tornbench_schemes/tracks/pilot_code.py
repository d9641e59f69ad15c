"""The code of the pilot schemes: place fragments once, against the pilot, then solve each track."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel
from tornbench.coding import Locator, Profile, as_bits, coverage
from tornbench_schemes.sampling import sample
from tornbench_schemes.tracks.layout import add_to_track
from tornbench_schemes.tracks.track_code import Schedule, TraceLog, TrackCode
from tornbench_schemes.tracks.track_scheme import FEWEST_TRACKS, MOST_TRACKS

# The most that is sampled to score one setting. Both are empirical, and trade time against noise.
_SAMPLED_BITS = 2**21
_SAMPLED_WORDS = 2000

FIRST_TRACKS_TRIED = 3  # where tuning starts; it climbs from there


class PilotCode(TrackCode):
    """A track code in which a solved track plays no part in solving the others."""

    def encode_tracks(self, message: Bits) -> Bits:
        message = as_bits(message, "the message", self.k)
        word = self.shift.copy()
        stages = zip(self.schedule.order, self.payloads, self.segments, strict=True)
        for track, payload, segment in stages:
            add_to_track(word, track, len(self.shifts), payload.encode(message[segment]))
        return word

    def run_stages(self, locator: Locator, log: TraceLog | None) -> Bits | None:
        (threshold,) = self.schedule.thresholds
        placed = locator.place(threshold)
        parts = []
        for track, payload in zip(self.schedule.order, self.payloads, strict=True):
            seen = locator.read(track)  # None if two placed fragments overlap on this track
            part = None if seen is None else payload.decode(seen ^ self.shifts[track])
            if log is not None:
                log.add(locator, track, placed, needed=payload.k, solved=part is not None)
            if part is None:
                return None
            parts.append(part)
        return np.concatenate(parts)


def pilot_profile(
    schedule: Schedule, channel: Channel, draw_word: Callable[[Generator], Bits], most_words: int
) -> Profile:
    """Sample how many bits of each payload track the placed fragments show.

    Args:
        schedule: How fragments are placed.
        channel: The channel that tears the words.
        draw_word: Returns a random word that looks like a codeword, with the pilot on track 0.
        most_words: The most words to sample. Fewer are, where they are long.
    """
    tears = sample(channel, schedule.n, draw_word, _SAMPLED_BITS, min(most_words, _SAMPLED_WORDS))
    seen = [counts for _, counts, _ in schedule.rehearse(tears)]
    return Profile(seen, schedule.payload_lengths())


def pilot_rate(alpha: float | None, tracks: int | str, pilot_bits: int) -> float | None:
    """Return (1 − 1/M)·V(pilot_bits·M): the payload's share, times the share that is placed.

    Args:
        alpha: The torn-paper channel's α. On another channel it is None, and so is the result.
        tracks: M, or "auto" for the M that gives the highest rate.
        pilot_bits: The pilot bits that a fragment must hold to be placed, in units of log n.
    """
    if alpha is None:
        return None
    choices = range(FEWEST_TRACKS, MOST_TRACKS + 1) if isinstance(tracks, str) else [tracks]
    return max((1 - 1 / m) * coverage(alpha, pilot_bits * m) for m in choices)
