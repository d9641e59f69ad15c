"""The stages of a decoder, compiled: place fragments, read a track, solve it and reveal it.

One loop serves two uses. In a *decoding*, each stage solves its track with that track's code. In a
*rehearsal*, there are no codes, but the word that was sent is known. Each stage then only counts
what it sees, and copies its track from that word.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tornbench.coding.erasure.dense import fill_in
from tornbench.coding.erasure.few_erasures import Workspace, new_workspace
from tornbench.coding.erasure.generator import GeneratorMatrix
from tornbench.coding.gf2.elimination import NONE_CHOSEN, UNSOLVED
from tornbench.coding.locating.placing import Parts, place
from tornbench.coding.locating.sheet import Track, is_revealed, length_of, read_track, write_track
from tornbench.coding.locating.voting import TOO_MANY_CANDIDATES, Reals, vote
from tornbench.coding.primitives.intrinsics import popcount
from tornbench.coding.primitives.packing import (
    VALUE_MASK,
    Received,
    blank_received,
    pack_into,
    pack_received,
    unpack_received,
)
from tornbench.coding.primitives.words import Words, widen
from tornbench.coding.sequences.constrained import put_in_ones, take_out_ones
from tornbench.coding.sequences.run_length import Ranking, rank_blocks
from tornbench.core.interfaces.fragments import Bits, Ints
from tornbench.core.jit import kernel, leaf

# The code on one stage's track.
TRACK_CODE = np.dtype(
    [
        ("n", np.int64),  # of its erasure code
        ("k", np.int64),
        ("first_word", np.int64),  # where its rows of P begin, among those of all the codes
        ("first_bit", np.int64),  # where its part of the message begins
        ("stop_bit", np.int64),  # and ends
        ("run", np.int64),  # of zeros, that a `ConstrainedCode` forbids; or else UNCONSTRAINED
    ]
)
TrackCode: TypeAlias = Any  # such a record inside a kernel, with its fields as attributes
UNCONSTRAINED = 0

# A TRACK_CODE for each stage, the rows of P of all, each stage's track of the shift, packed, and
# the run-length code of those that are constrained.
Codes: TypeAlias = tuple[NDArray[np.void], Words, Words, Ranking]
# The word that was sent, a count of the bits seen for each stage, and a row of hints for each or
# none.
Rehearsal: TypeAlias = tuple[Bits, Ints, Reals]

NO_RANKING: Ranking = (np.zeros((0, 0), np.int64), 0, 0)
NO_CODES: Codes = (
    np.zeros(0, TRACK_CODE),
    np.zeros(0, np.uint64),
    np.zeros((0, 0), np.uint64),
    NO_RANKING,
)
NO_MESSAGE = np.zeros(0, np.uint8)
NO_REHEARSAL: Rehearsal = (NO_MESSAGE, np.zeros(0, np.int64), np.zeros((0, 0)))


class Scratch(NamedTuple):
    """Arrays that the work on one track overwrites.

    Attributes:
        word: The track, packed.
        values: The same, with a byte for each bit.
        coded_word: Of a constrained track, the bits that are its erasure code's.
        coded_values: The same, with a byte for each.
        space: For solving.
        starts: For voting.
    """

    word: Received
    values: Bits
    coded_word: Received
    coded_values: Bits
    space: Workspace
    starts: Ints


@kernel
def new_scratch(n: int, tracks: int) -> Scratch:
    longest = n // tracks + 1
    return Scratch(
        word=blank_received(longest),
        values=np.empty(longest, np.uint8),
        coded_word=blank_received(longest),
        coded_values=np.empty(longest, np.uint8),
        space=new_workspace(longest),
        starts=np.empty(TOO_MANY_CANDIDATES, np.int64),
    )


@kernel
def run_stages(
    parts: Parts, stages: Ints, first: int, codes: Codes, message: Bits, rehearsal: Rehearsal
) -> int:
    """Do `run_stages_in`, in scratch of its own."""
    scratch = new_scratch(*parts[0][:2])
    return run_stages_in(scratch, parts, stages, first, codes, message, rehearsal)


@leaf
def run_stages_in(
    scratch: Scratch,
    parts: Parts,
    stages: Ints,
    first: int,
    codes: Codes,
    message: Bits,
    rehearsal: Rehearsal,
) -> int:
    """Run the stages from `first` on.

    Args:
        scratch: Space to work in.
        parts: The locator's.
        stages: For each stage, its track and the length of the shortest fragment to place.
        first: The number of the stage to begin with.
        codes: Those of a decoding, or NO_CODES.
        message: Receives each stage's part, in a decoding.
        rehearsal: What a rehearsal reads and writes, or NO_REHEARSAL.

    Returns:
        The number of the stage that placed its fragments and could not go on, or else of all
        stages.
    """
    n, tracks, _, planes, _ = parts[0]
    records, rows, shifts, ranking = codes
    sent, seen, hints = rehearsal
    word = scratch.word
    for stage in range(first, len(stages)):
        track = Track(stages[stage, 0], tracks, n)
        if not 0 <= track.number < tracks or is_revealed(planes, track.number):
            raise ValueError("a stage names a track that does not exist, or is revealed already")
        length = length_of(track)

        place(parts, max(1, stages[stage, 1]))
        is_read = read_track(planes, track, word)
        if sent.size:
            if is_read:
                seen[stage] = length - _count_erased(word)
            if is_read and len(hints):
                vote(parts, track.number, hints[stage], scratch.starts)
            copy_track(sent, track, scratch.values[:length], word)
        else:
            _add(word, shifts[stage])
            code: TrackCode = records[stage]
            if not (is_read and _solve(code, rows, ranking, length, scratch, message)):
                return stage
            _add(word, shifts[stage])
        write_track(planes, track, word.bits)
    return len(stages)


@leaf
def _solve(
    code: TrackCode, rows: Words, ranking: Ranking, length: int, scratch: Scratch, message: Bits
) -> bool:
    """Complete the track in `scratch.word`, and write its part of the message, if just one fits."""
    generator = GeneratorMatrix(code.n, code.k, rows[code.first_word :])
    part = message[code.first_bit : code.stop_bit]
    values = scratch.values[:length]
    coded = scratch.coded_values[: code.n]
    word = scratch.word
    if code.run != UNCONSTRAINED:
        unpack_received(word, values)
        if not take_out_ones(values, code.k, code.run, coded):
            return False
        word = scratch.coded_word
        pack_received(word, coded)

    if fill_in(generator, word, scratch.space, widen(0), widen(NONE_CHOSEN)) == UNSOLVED:
        return False
    if code.run == UNCONSTRAINED:
        unpack_received(word, part)
        return True

    unpack_received(word, coded)
    put_in_ones(coded, code.k, code.run, values)
    pack_received(scratch.word, values)
    return rank_blocks(ranking, coded[: code.k], part)


@leaf
def _count_erased(word: Received) -> int:
    count = 0
    for erased in word.erased:
        count += popcount(erased)
    return count


@leaf
def copy_track(sent: Bits, track: Track, values: Bits, word: Received) -> None:
    for i in range(values.size):
        values[i] = sent[np.uint64(track.number + i * track.tracks)]
    pack_into(word.bits, values, VALUE_MASK)


@leaf
def _add(word: Received, addend: Words) -> None:
    """Add to the bits of a word that are known."""
    for i in range(word.bits.size):
        word.bits[i] ^= addend[i] & ~word.erased[i]
