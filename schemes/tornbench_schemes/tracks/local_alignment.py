"""Local alignment (after Liu and Raviv).

A fragment has M subsequences, each of every M-th bit, and each lies on one track. A marker is a
run of β zeros. The pilot has markers at regular intervals, and the payload tracks are coded so
that they have none. So the subsequence that shows a marker lies on the pilot, which gives the
fragment's phase: its start modulo M. Only starts with that phase are then tried, and payload bits
can never be taken for pilot bits.
"""

import functools
import math
from collections.abc import Callable
from typing import Literal, Self

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Code, Fragments, UsageError, parameter
from tornbench.coding import ConstrainedCode, Erasure, RunLengthCode, de_bruijn, kernel
from tornbench_schemes.sampling import random_bits, remembered
from tornbench_schemes.tracks.hill_climbing import climb
from tornbench_schemes.tracks.layout import interleave, split_evenly, track_lengths
from tornbench_schemes.tracks.pilot_code import (
    FIRST_TRACKS_TRIED,
    PilotCode,
    pilot_profile,
    pilot_rate,
)
from tornbench_schemes.tracks.track_code import ANY_LENGTH, Schedule
from tornbench_schemes.tracks.track_scheme import TrackScheme, erasure_for_tracks
from tornbench_schemes.tuning import erasure_parameter, ladder

_LONGEST_MARKER = 62  # the longest run that `RunLengthCode` can forbid
_UNKNOWN_PHASE = -1  # tells `Locator` to leave the fragment out

# The choices for "auto", which are empirical. A long marker costs the payload less rate, and a
# short interval lets more fragments show a marker. Both leave the pilot fewer bits to place by.
_AUTO_MARKERS = range(2, 13)
_AUTO_INTERVALS = (4, 6, 8, 10, 12, 14, 17, 20, 24, 28, 34, 40, 48, 64, 96, 128)
_FIRST_MARKER_TRIED = 4

# Three parameters make many settings to score, so each gets a part of the usual sample. Empirical.
_SAMPLE_DIVISOR = 6
_SMALLEST_SAMPLE = 512  # words


@attrs.frozen
class LocalAlignment(TrackScheme):
    """Only the pilot holds β zeros in a row, so a fragment finds its own pilot bits.

    Track j holds the positions congruent to j modulo M. Track 0 is the pilot: a de Bruijn
    sequence, with a marker of β zeros put in at regular intervals. Each other track carries an
    equal part of the message, in a run-length code and then an erasure code, and never holds a
    marker. The subsequence of a fragment that shows a marker is a piece of the pilot, and the
    fragment is placed if that piece occurs at one place.

    The rate tends to (1 − 1/M)·V(M), where V(t) = (1 + αt)·e^(−αt).

    The idea and the formula are from Liu and Raviv, "Improved Torn Paper Coding via Local
    Alignment", 2026, arXiv:2605.23076. This construction of it is ours.

    Args:
        tracks: The number of tracks M. Like the next two, "auto" chooses it by sampling.
        marker: The number of zeros in a marker, β.
        interval: The pilot bits from the start of one marker to the start of the next.
        erasure: The kind of erasure code on each payload track: "dense", "banded" or "auto".
        target: The frame error rate to tune for.

    Raises:
        UsageError: If `interval` is not greater than `marker`.

    Examples:
        >>> import tornbench
        >>> channel = tornbench.get_channel("torn-paper:alpha=0.5")
        >>> round(LocalAlignment(tracks=2).theoretical_rate(4096, channel), 4)
        0.3679
    """

    name = "local-alignment"
    palette = 1

    marker: int | Literal["auto"] = parameter(
        "auto", "zeros in a marker, beta", low=2, high=_LONGEST_MARKER
    )
    interval: int | Literal["auto"] = parameter(
        "auto", "pilot bits from one marker to the next", low=3, high=2**24
    )
    erasure: Erasure = erasure_parameter()

    def __attrs_post_init__(self) -> None:
        if self.marker != "auto" and self.interval != "auto" and self.interval <= self.marker:
            raise UsageError("interval must be greater than marker")

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        """Draw a code with no markers for each payload track's equal part of k."""
        tuned = self.tuned(n, channel)
        tracks = int(tuned.tracks)
        marker = int(tuned.marker)
        pilot_length, *lengths = track_lengths(n, tracks)

        shift = np.zeros(n, np.uint8)  # a random shift would put markers on the payload tracks
        shift[::tracks] = _pilot(pilot_length, marker, int(tuned.interval))

        sizes = split_evenly(k, _capacities(lengths, marker))
        payloads = [
            ConstrainedCode(length, size, marker, rng, tuned.erasure)
            for length, size in zip(lengths, sizes, strict=True)
        ]
        return PilotCode(_schedule(n, tracks, marker), shift, payloads)

    def theoretical_rate(self, n: int, channel: Channel) -> float | None:
        """Return (1 − 1/M)·V(M) on the torn-paper channel, at the best M for "auto"."""
        return pilot_rate(channel.torn_paper_alpha(n), self.tracks, pilot_bits=1)

    def _tuned(self, n: int, channel: Channel) -> Self:
        score = functools.partial(_message_bits, self, n, channel)
        ladders = [self._track_ladder(n), self._marker_ladder(), self._interval_ladder(n)]
        # About one marker in the log n pilot bits that it takes to place a fragment.
        first_interval = round(math.log2(n))
        start = [FIRST_TRACKS_TRIED, _FIRST_MARKER_TRIED, first_interval]
        tracks, marker, interval = climb(score, ladders, start, n)

        interval = max(interval, marker + 1)  # where all settings score zero, it may be shorter
        erasure = erasure_for_tracks(self.erasure, n, tracks)
        return attrs.evolve(self, tracks=tracks, marker=marker, interval=interval, erasure=erasure)

    def _marker_ladder(self) -> list[int]:
        longest = _LONGEST_MARKER if self.interval == "auto" else self.interval - 1
        return ladder(self.marker, _AUTO_MARKERS, most=longest)

    def _interval_ladder(self, n: int) -> list[int]:
        shortest_marker = min(_AUTO_MARKERS) if self.marker == "auto" else self.marker
        intervals = [interval for interval in _AUTO_INTERVALS if interval > shortest_marker]
        return ladder(self.interval, intervals, most=n)


def _pilot(length: int, marker: int, interval: int) -> Bits:
    """Begin each interval with a marker, and run a de Bruijn sequence through the other bits."""
    pilot = np.zeros(length, np.uint8)
    between_markers = np.arange(length) % interval >= marker
    pilot[between_markers] = de_bruijn(int(between_markers.sum()))
    return pilot


def _capacities(lengths: list[int], marker: int) -> list[int]:
    """Return the message bits that each payload track could carry if none of it were erased."""
    run_length_code = RunLengthCode(marker)
    return [run_length_code.capacity(length) for length in lengths]


def _schedule(n: int, tracks: int, marker: int) -> Schedule:
    def phases(fragments: Fragments) -> NDArray[np.int64]:
        return _phases(fragments.bits, fragments.lengths, tracks, marker)

    return Schedule(n, range(1, tracks), [ANY_LENGTH], phases=phases)


@kernel
def _phases(bits: Bits, lengths: NDArray[np.int64], tracks: int, marker: int) -> NDArray[np.int64]:
    """Return each fragment's start modulo M, if just one of its subsequences shows a marker."""
    phases = np.empty(lengths.size, np.int64)
    start = 0
    for fragment in range(lengths.size):
        stop = min(start + lengths[fragment], bits.size)
        with_marker = 0
        phase = _UNKNOWN_PHASE
        for offset in range(min(tracks, lengths[fragment])):
            if _has_marker(bits, start + offset, stop, tracks, marker):
                with_marker += 1
                phase = (tracks - offset) % tracks  # which puts bit `offset` on track 0
        phases[fragment] = phase if with_marker == 1 else _UNKNOWN_PHASE
        start = stop
    return phases


@kernel
def _has_marker(bits: Bits, start: int, stop: int, step: int, marker: int) -> bool:
    """Say whether `bits[start:stop:step]` has `marker` zeros in a row."""
    run = 0
    while start < stop and run < marker:
        is_zero = bits[np.uint64(start)] == 0  # unsigned, which spares a test for a negative
        run = (run + 1) * is_zero
        start += step
    return run == marker


@remembered
def _message_bits(
    scheme: LocalAlignment, n: int, channel: Channel, tracks: int, marker: int, interval: int
) -> float:
    """Estimate the message bits that a setting carries, at the error rate aimed at."""
    if interval <= marker:
        return 0.0
    pilot_length, *lengths = track_lengths(n, tracks)
    draw_word = _word_sampler(n, tracks, marker, _pilot(pilot_length, marker, interval))
    words = max(_SMALLEST_SAMPLE, scheme.samples // _SAMPLE_DIVISOR)
    profile = pilot_profile(_schedule(n, tracks, marker), channel, draw_word, words)
    share_seen = profile.message_bits(scheme.fer) / sum(lengths)

    # The code's own estimate of its rate is for long tracks. A short one loses more by rounding
    # down, so take the exact capacity, and scale it by the share of the rate that erasures leave.
    capacity = sum(_capacities(lengths, marker))
    rate_with_erasures = ConstrainedCode.message_bits(1, share_seen, marker)
    rate_without = ConstrainedCode.message_bits(1, 1, marker)
    return capacity * rate_with_erasures / rate_without


def _word_sampler(n: int, tracks: int, marker: int, pilot: Bits) -> Callable[[Generator], Bits]:
    """Return a cheap source of words like codewords, whose payloads are cut from one long text."""
    text = RunLengthCode(marker).encode(random_bits(2 * n, np.random.default_rng(0)))
    size = tracks * pilot.size  # under n + M, so it fits in the text from any start up to n − M

    def draw_word(rng: Generator) -> Bits:
        start = rng.integers(n - tracks + 1)
        rows = text[start : start + size].reshape(tracks, -1).copy()
        rows[0] = pilot
        return interleave(rows)[:n]

    return draw_word
