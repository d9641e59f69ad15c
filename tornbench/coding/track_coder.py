"""Encodes and decodes all the tracks of a word, or of a group of words, in one compiled call.

On a track of a few hundred bits, the calls from Python to place, read, solve and reveal take
several times as long as their work. So `locating.stages` makes those same calls, on packed bits.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tornbench.coding.erasure.code import ErasureCode
from tornbench.coding.erasure.dense import DenseCode
from tornbench.coding.erasure.few_erasures import Workspace
from tornbench.coding.erasure.generator import GeneratorMatrix, parity_words, sum_rows
from tornbench.coding.locating.groups import Group, Phases, group_of
from tornbench.coding.locating.locator import Locator
from tornbench.coding.locating.placing import new_parts
from tornbench.coding.locating.sheet import (
    VALUES_PLANE,
    Planes,
    Track,
    blank_planes,
    length_of,
    write_track,
)
from tornbench.coding.locating.stages import (
    NO_RANKING,
    NO_REHEARSAL,
    TRACK_CODE,
    UNCONSTRAINED,
    Codes,
    Rehearsal,
    Scratch,
    TrackCode,
    new_scratch,
    run_stages,
    run_stages_in,
)
from tornbench.coding.primitives.packing import (
    VALUE_MASK,
    Received,
    blank_received,
    pack_into,
    unpack_received,
)
from tornbench.coding.primitives.words import ZERO, Words, low_mask, or_word, pack, widen
from tornbench.coding.sequences.constrained import ConstrainedCode, put_in_ones
from tornbench.coding.sequences.run_length import unrank_blocks
from tornbench.core.interfaces.fragments import Bits, Fragments, Ints, as_bits
from tornbench.core.jit import kernel, leaf

# On longer tracks the calls cost little, and a second copy of the codes would take much memory.
_LONGEST_TRACK = 2**11  # bits

Payload: TypeAlias = ErasureCode | ConstrainedCode
Solver: TypeAlias = Callable[[Locator, int, Any, Bits], Bits | None]


class TrackCoder:
    """Runs a code that has an `ErasureCode` on each track but track 0, with few calls from Python.

    The codeword is the interleaved tracks plus a shift, modulo 2, so track 0 of the shift is a
    pilot. The decoder has a stage for each other track. A stage places fragments, reads its track,
    solves it and reveals it. The results are those of a loop over a `Locator` and the codes.

    Args:
        shift: The n bits that are added to every codeword.
        stages: A pair for each stage: its track, and the `min_length` that it places.
        codes: The code on each stage's track. They carry the message in this order. Each may be a
            `ConstrainedCode` instead, if all forbid the same run.

    Raises:
        ValueError: Unless the stages name each track from 1 on once, each code is as long as its
            track, and `serves` the codes.

    Examples:
        >>> from tornbench import Fragments
        >>> rng = np.random.default_rng(0)
        >>> shift = rng.integers(0, 2, 90)
        >>> codes = [ErasureCode(30, 2, rng), ErasureCode(30, 3, rng)]
        >>> coder = TrackCoder(shift, stages=[(1, 40), (2, 20)], codes=codes)
        >>> word = coder.encode([1, 0, 1, 1, 0])
        >>> locator = Locator(Fragments([word[25:], word[:25]]), n=90, tracks=3)
        >>> locator.reveal(0, shift[::3])
        >>> coder.decode(locator).tolist()
        [1, 0, 1, 1, 0]
    """

    def __init__(
        self, shift: ArrayLike, stages: Sequence[tuple[int, int]], codes: Sequence[Payload]
    ) -> None:
        bits = as_bits(shift, "the shift")
        self._n = bits.size
        self._tracks = len(stages) + 1
        self._order = [int(track) for track, _ in stages]
        if not stages or sorted(self._order) != list(range(1, self._tracks)):
            raise ValueError("the stages must name each track from 1 on, and each just once")
        self._shifts = [bits[track :: self._tracks].copy() for track in self._order]
        if [code.n for code in codes] != [track.size for track in self._shifts]:
            raise ValueError("each stage needs a code that is as long as its track")
        if not self.serves(codes):
            raise ValueError(
                f"the codes must be dense, alike, and of at most {_LONGEST_TRACK} bits"
            )

        self._codes = list(codes)
        self._k = sum(code.k for code in codes)
        self._packed_shift = pack(bits)
        self._pilot = pack(bits[:: self._tracks])
        self._stages = np.array(stages, np.int64)
        self._tables = _tabulate(codes, self._shifts)

    @staticmethod
    def serves(codes: Sequence[Payload]) -> bool:
        """Say whether a `TrackCoder` can run these codes.

        Args:
            codes: The codes on the tracks.

        Returns:
            Whether all are dense, have at most 2048 bits, and are constrained alike.
        """
        are_dense = all(isinstance(_erasure_code(code)._code, DenseCode) for code in codes)
        are_short = all(code.n <= _LONGEST_TRACK for code in codes)
        return are_dense and are_short and len(set(map(_forbidden_run, codes))) <= 1

    def encode(self, message: ArrayLike) -> Bits:
        """Return the codeword of a message.

        Args:
            message: As many bits as all the codes carry.

        Returns:
            The n bits.

        Raises:
            ValueError: If `message` is not that many zeros and ones.
        """
        bits = as_bits(message, "the message", self._k)
        word = np.empty(self._n, np.uint8)
        _encode(self._stages, self._tables, self._packed_shift, bits[None], word[None])
        return word

    def encode_many(self, messages: ArrayLike) -> Bits:
        """Return the codewords of a group of messages.

        Args:
            messages: A row for each message.

        Returns:
            A row of n bits for each.

        Raises:
            ValueError: If a row is not a message.
        """
        rows = np.asarray(messages)
        if rows.shape[1:] != (self._k,):
            raise ValueError(f"each message must be a row of {self._k} bits")
        bits = as_bits(rows.ravel(), "a message").reshape(rows.shape)
        words = np.empty((len(bits), self._n), np.uint8)
        _encode(self._stages, self._tables, self._packed_shift, bits, words)
        return words

    def decode(self, locator: Locator, solve: Solver | None = None) -> Bits | None:
        """Run the stages, until one fails.

        Args:
            locator: It holds the fragments, and has had the pilot alone revealed. It is left as
                the last stage leaves it.
            solve: Takes the place of `code.complete(seen)`, for a decoder that can do more. It
                must agree with that wherever that succeeds, and so is not called for every stage.
                It takes the locator, the track's number, the code, and what is seen of the code's
                word, and returns that word or None.

        Returns:
            The message, or None if a stage fails.

        Raises:
            ValueError: If the locator is for another length or number of tracks.
        """
        if (locator._n, locator._tracks) != (self._n, self._tracks):
            raise ValueError(f"the locator must be for {self._n} bits in {self._tracks} tracks")
        message = np.empty(self._k, np.uint8)
        parts = locator._parts
        stuck = run_stages(parts, self._stages, 0, self._tables, message, NO_REHEARSAL)
        while stuck < len(self._codes):
            if not (solve and self._rescue(stuck, locator, solve, message)):
                return None
            stuck = run_stages(parts, self._stages, stuck + 1, self._tables, message, NO_REHEARSAL)
        return message

    def decode_many(
        self,
        received: Sequence[Fragments],
        greedy: bool = False,
        phases: Phases | None = None,
    ) -> list[Bits | None]:
        """Decode a group of words, each as `decode` does with a new `Locator` and no `solve`.

        Args:
            received: The fragments of each word.
            greedy: As for `Locator`.
            phases: Gives the `phases` of a `Locator`. It is called once, on all the fragments.

        Returns:
            The message of each word, or None where a stage fails.
        """
        if not received:
            return []
        group = group_of(received, phases)
        messages = np.empty((len(received), self._k), np.uint8)
        word = (self._n, bool(greedy), self._pilot)
        solved = _decode_many(word, group, self._stages, self._tables, messages, NO_REHEARSAL)
        return [row if good else None for row, good in zip(messages, solved.tolist(), strict=True)]

    def _rescue(self, stage: int, locator: Locator, solve: Solver, message: Bits) -> bool:
        """Offer `solve` the track at which a stage is stuck, and say whether it gave a codeword."""
        track = self._order[stage]
        code = self._codes[stage]
        shift = self._shifts[stage]
        seen = locator.read(track)
        codeword = None if seen is None else solve(locator, track, code, seen ^ shift)
        part = None if codeword is None else code.decode(codeword)
        if codeword is None or part is None:
            return False
        first = sum(earlier.k for earlier in self._codes[:stage])
        message[first : first + code.k] = part
        locator.reveal(track, codeword ^ shift)
        return True


def _erasure_code(code: Payload) -> ErasureCode:
    return code._code if isinstance(code, ConstrainedCode) else code


def _forbidden_run(code: Payload) -> int:
    return code._run if isinstance(code, ConstrainedCode) else UNCONSTRAINED


def _tabulate(codes: Sequence[Payload], shifts: Sequence[Bits]) -> Codes:
    records = []
    rows = []
    first_word = 0
    first_bit = 0
    for code in codes:
        erasure = _erasure_code(code)
        assert isinstance(erasure._code, DenseCode)
        stop_bit = first_bit + code.k
        records.append(
            (erasure.n, erasure.k, first_word, first_bit, stop_bit, _forbidden_run(code))
        )
        rows.append(erasure._code.p)
        first_word += erasure._code.p.size
        first_bit = stop_bit
    ranking = code._limiter._ranking if isinstance(code, ConstrainedCode) else NO_RANKING
    return np.array(records, TRACK_CODE), np.concatenate(rows), _pack_tracks(shifts), ranking


def _pack_tracks(tracks: Sequence[Bits]) -> Words:
    """Return a row of words for each track, with room for the longest word of `run_stages`."""
    longest = max(track.size for track in tracks) + 1
    rows = np.zeros((len(tracks), longest // 64 + 2), np.uint64)
    for row, track in zip(rows, tracks, strict=True):
        pack_into(row, track, VALUE_MASK)
    return rows


@kernel
def _encode(stages: Ints, codes: Codes, shift: Words, messages: Bits, out: Bits) -> None:
    """For each message, write each track's codeword on a sheet, and the shifted sheet to `out`."""
    n = out.shape[1]
    scratch = new_scratch(n, len(stages) + 1)
    planes = blank_planes(n)
    whole = blank_received(n)
    for row in range(len(messages)):
        _write_tracks(stages, codes, messages[row], n, scratch, planes)
        for i in range(shift.size):
            whole.bits[i] = planes[VALUES_PLANE, i] ^ shift[i]
        unpack_received(whole, out[row])


@leaf
def _write_tracks(
    stages: Ints, codes: Codes, message: Bits, n: int, scratch: Scratch, planes: Planes
) -> None:
    records, rows, _, ranking = codes
    word, values, _, coded, space, _ = scratch
    for stage in range(len(stages)):
        track = Track(stages[stage, 0], len(stages) + 1, n)
        code: TrackCode = records[stage]
        generator = GeneratorMatrix(code.n, code.k, rows[code.first_word :])
        part = message[code.first_bit : code.stop_bit]
        if code.run == UNCONSTRAINED:
            _encode_track(generator, part, space, word)
        else:
            unrank_blocks(ranking, part, coded[: code.k])
            _encode_track(generator, coded[: code.k], space, word)
            unpack_received(word, coded[: code.n])
            put_in_ones(coded, code.k, code.run, values[: length_of(track)])
            pack_into(word.bits, values[: length_of(track)], VALUE_MASK)
        write_track(planes, track, word.bits)


@leaf
def _encode_track(code: GeneratorMatrix, message: Bits, space: Workspace, word: Received) -> None:
    for i in range(word.bits.size):
        word.bits[i] = ZERO
    pack_into(word.bits, message, VALUE_MASK)
    sum_rows(code, word.bits, space.positions, space.total)
    for i in range(parity_words(code)):
        first = code.k + 64 * i
        or_word(word.bits, first, space.total[i] & low_mask(code.n - first))


@kernel
def _decode_many(
    word: tuple[int, bool, Words],
    group: Group,
    stages: Ints,
    codes: Codes,
    messages: Bits,
    no_rehearsal: Rehearsal,
) -> NDArray[np.bool_]:
    """Write each word's message, and say which were solved. `word` is n, `greedy` and the pilot."""
    n, greedy, pilot = word
    bits, lengths, phases, counts = group
    tracks = len(stages) + 1
    scratch = new_scratch(n, tracks)
    solved = np.empty(counts.size, np.bool_)
    first = 0
    first_bit = 0
    for row in range(counts.size):
        stop = first + counts[row]
        stop_bit = first_bit + lengths[first:stop].sum()
        its_bits = bits[first_bit:stop_bit]
        parts = new_parts(n, tracks, greedy, its_bits, lengths[first:stop], phases[first:stop])
        write_track(parts[0][3], Track(widen(0), tracks, n), pilot)
        stuck = run_stages_in(scratch, parts, stages, widen(0), codes, messages[row], no_rehearsal)
        solved[row] = stuck == len(stages)
        first = stop
        first_bit = stop_bit
    return solved
