"""What the track codes share: the decoder's schedule, and the trace of a decoding."""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tornbench import Bits, Code, Fragments, Stage, Trace
from tornbench.coding import ConstrainedCode, ErasureCode, Locator, TrackCoder, as_fragments
from tornbench_schemes.sampling import Tear
from tornbench_schemes.tracks.layout import track_lengths

Payload = ErasureCode | ConstrainedCode  # the code on one payload track

ANY_LENGTH = 1  # the threshold that every fragment passes

# A trace counts stages from 1, and gives these two values a meaning of their own.
_IN_ADVANCE = 0
_BITS_REHEARSED_AT_ONCE = 2**17
_NEVER = -1


@attrs.frozen
class Schedule:
    """How a decoder goes about its work. It solves one payload track in each stage.

    Attributes:
        n: The block length.
        order: The track that each stage solves.
        thresholds: For each stage, the length of the shortest fragment that it tries to place. A
            pilot code places fragments in its first stage alone, and so has one threshold.
        greedy: Whether a start is ruled out if the fragment would overlap one already placed.
        phases: Finds each fragment's start modulo M, for a code that can tell it. See `Locator`.
    """

    n: int
    order: Sequence[int]
    thresholds: Sequence[int]
    greedy: bool = False
    phases: Callable[[Fragments], NDArray[np.int64]] | None = None

    @property
    def tracks(self) -> int:
        """The number of tracks M, the pilot included."""
        return len(self.order) + 1

    def payload_lengths(self) -> list[int]:
        """Return the length of the track that each stage solves."""
        lengths = track_lengths(self.n, self.tracks)
        return [lengths[track] for track in self.order]

    def stages(self) -> list[tuple[int, int]]:
        """Return each stage's track and threshold. A stage that places nothing has one over n."""
        return list(itertools.zip_longest(self.order, self.thresholds, fillvalue=self.n + 1))

    def start(self, fragments: Fragments, pilot: Bits) -> Locator:
        """Return a locator that knows the pilot, and has placed no fragment yet."""
        fragments = as_fragments(fragments)
        phases = None if self.phases is None else self.phases(fragments)
        locator = Locator(fragments, self.n, self.tracks, self.greedy, phases)
        locator.reveal(0, pilot)
        return locator

    def rehearse(self, tears: Iterable[Tear], hints: bool = False) -> Iterator[tuple[Any, ...]]:
        """Yield each word that was sent, with what `Locator.rehearse` gives for it."""
        tears = iter(tears)
        while group := list(itertools.islice(tears, 1 + _BITS_REHEARSED_AT_ONCE // self.n)):
            words, received = zip(*group, strict=True)
            settings = (self.stages(), hints, self.greedy, self.phases)
            yield from zip(words, *Locator.rehearse_many(words, received, *settings), strict=True)


class TraceLog:
    """Collects a `Trace` while a track code decodes."""

    def __init__(self, n: int, tracks: int) -> None:
        self._tracks = tracks
        self._stages: list[Stage] = []
        self._placed_at = np.full(n, _NEVER, np.int16)
        self._solved_at = np.full(n, _NEVER, np.int16)
        self._solved_at[::tracks] = _IN_ADVANCE

    def add(self, locator: Locator, track: int, placed: int, needed: int, solved: bool) -> None:
        """Record one stage.

        Args:
            locator: The locator as the stage left it.
            track: The track that the stage tried to solve.
            placed: The number of fragments placed so far.
            needed: The number of message bits on the track.
            solved: Whether the stage succeeded.
        """
        covered = locator.covered() == 1
        seen = int(covered[track :: self._tracks].sum())
        self._stages.append(Stage(f"track {track}", placed, seen, needed, solved))

        stage_number = len(self._stages)
        newly_covered = covered & (self._placed_at == _NEVER)
        self._placed_at[newly_covered] = stage_number
        if solved:
            self._solved_at[track :: self._tracks] = stage_number

    def trace(self) -> Trace:
        """Return what has been recorded."""
        return Trace(self._stages, self._placed_at, self._solved_at)


class TrackCode(Code):
    """A code whose word is its interleaved tracks, with a public shift added modulo 2.

    Track 0 is all zeros before the shift, so track 0 of the shift is the pilot.

    A subclass writes its encoder and its stages in Python, which serve traces and long tracks. On
    short tracks, Python's calls would take most of the time. There the toolkit's `TrackCoder` runs
    the same steps compiled, and tests hold the two to the same results.

    Args:
        schedule: The decoder's stages.
        shift: The n public bits that are added to every codeword.
        payloads: The code on each stage's track.

    Attributes:
        k: The number of bits that the payload codes carry in all.
        segments: The part of those bits that each payload code carries.
        shifts: The shift on each track.
        compiled: The `TrackCoder`, if one serves these codes.
    """

    def __init__(self, schedule: Schedule, shift: Bits, payloads: Sequence[Payload]) -> None:
        self.schedule = schedule
        self.shift = shift
        self.payloads = payloads
        self.shifts = [shift[track :: schedule.tracks].copy() for track in range(schedule.tracks)]
        edges = [0, *itertools.accumulate(payload.k for payload in payloads)]
        self.segments = [slice(start, stop) for start, stop in itertools.pairwise(edges)]
        self.k = edges[-1]
        is_served = TrackCoder.serves(payloads)
        self.compiled = TrackCoder(shift, schedule.stages(), payloads) if is_served else None

    def blank_tracks(self) -> Bits:
        """Return a row of zeros for each track. Rows are as long as track 0, the longest."""
        return np.zeros((len(self.shifts), self.shifts[0].size), np.uint8)

    def encode(self, message: Bits) -> Bits:
        return self.compiled.encode(message) if self.compiled else self.encode_tracks(message)

    def encode_many(self, messages: Bits) -> Bits:
        if self.compiled:
            return self.compiled.encode_many(messages)
        return super().encode_many(messages)

    def decode(self, fragments: Fragments) -> Bits | None:
        locator = self.schedule.start(fragments, pilot=self.shifts[0])
        return self.compiled.decode(locator) if self.compiled else self.run_stages(locator, None)

    def decode_many(self, received: Sequence[Fragments]) -> Sequence[Bits | None]:
        if self.compiled:
            return self.compiled.decode_many(received, self.schedule.greedy, self.schedule.phases)
        return super().decode_many(received)

    def trace(self, fragments: Fragments) -> Trace:
        log = TraceLog(self.schedule.n, self.schedule.tracks)
        locator = self.schedule.start(fragments, pilot=self.shifts[0])
        self.run_stages(locator, log)
        return log.trace()

    @abstractmethod
    def encode_tracks(self, message: Bits) -> Bits:
        """Return the codeword of a message."""

    @abstractmethod
    def run_stages(self, locator: Locator, log: TraceLog | None) -> Bits | None:
        """Run the stages, and return the message or None.

        Args:
            locator: It holds the fragments, and knows the pilot.
            log: Where to record each stage, if a trace is wanted.
        """
