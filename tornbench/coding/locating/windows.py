"""An index of the revealed bits, and the search for a fragment's candidates in it.

A codeword of n bits is dealt into M *tracks*: position i is on track i mod M. A decoder *reveals*
whole tracks, one after another, and their bits never change. The *sheet* is the codeword as known
so far. A *candidate* is a start at which a fragment agrees with the sheet, and its *phase* is that
start mod M. A *greedy* decoder also marks the positions under placed fragments as *taken*, for
good, and no candidate may cover one. The *board* holds the sheet, and in `text` all the fragments'
bits. Bits are packed 64 to a machine word.

Write the codeword in *rows* of M bits, so that each track is a column. The *indexed* tracks are
those that had been revealed when the index was built, and the *rank* of one is the number of
indexed tracks before it. Strike out the other tracks, and read what is left row by row. The
*window* of a position on an indexed track is the next `width` bits of that reading, from the
position on.

Now suppose that a fragment starts at a given phase. That tells which of its bits fall on indexed
tracks, and on which track the first of them falls. Those bits are consecutive in the reading. So
the fragment can lie only where that track has a window that equals the first `width` of them::

    M = 4, with tracks 0 and 2 indexed, and a width of 3

    word        a . b . | c . d . | e . f .      the window of b is bcd, and that of d is def
    fragment      u v w   x y z                  at phase 1, look for vxz on track 2

The index has a *bucket* for each rank and each value of a window, which lists the rows that have
that window. A search looks up one window for each phase, and checks each row that it finds against
the sheet itself. The sheet's changes only ever rule candidates out. So an index that lags behind it
still lists them all, and is only slower.

A bucket's number is the rank, and below it the window's bits, with the first one highest. A short
fragment, which gives only the beginning of a window, therefore matches a run of neighbouring
buckets.

A bucket is a linked list of *entries*. An entry is twice a row's number, plus 1 if another entry
follows. That flag saves a read of `links` at the end of each list.

A short word has a `sieve` in place of the buckets, and the functions here pass its work on.

`@leaf` compiles a function with numba. `extract(bits, mask)` packs together the bits under a mask,
and `widen` casts to int64.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from tornbench.coding.locating.board import Board, try_start
from tornbench.coding.locating.sheet import count_revealed
from tornbench.coding.locating.sieve import build_sieve, new_sieve, sift
from tornbench.coding.locating.table import Fragment
from tornbench.coding.primitives.intrinsics import extract, popcount, reverse
from tornbench.coding.primitives.words import (
    ONE,
    ZERO,
    Word,
    Words,
    get_bit,
    get_word,
    low_mask,
    or_word,
    widen,
)
from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import kernel, leaf

LENGTH_LIMIT = 2**30  # n must be less, so that an entry fits an int32

_NO_ENTRY = -1
_BUCKETS_A_POSITION = 2  # for each free position, so that few windows share one; up to twice that

# Steering only, and empirical: these decide when the index is rebuilt. A step is the time that a
# search takes to try one start.
_ENTRIES_BUILT_A_STEP = 12
_BUCKETS_READ_A_STEP = 4

_STATE = np.dtype(
    [
        ("width", np.int64),  # the bits in a window
        ("indexed", np.int64),  # the number of indexed tracks, which is 0 until the first build
        ("steps", np.int64),  # spent on searches since the last build
    ],
    align=True,
)
_State: TypeAlias = Any  # such a record inside a kernel, with its fields as attributes
Entries: TypeAlias = NDArray[np.int32]


class Index(NamedTuple):
    """The rows of the indexed tracks, listed by their windows.

    Attributes:
        rows: The number of rows in the word.
        mask: Marks the positions on indexed tracks.
        reading: The bits at those positions, with the others struck out. The first bit of each
            word is its highest, as in a bucket's number.
        ranks: For each track, the number of indexed tracks before it.
        heads: The first entry of each bucket.
        links: At rank·rows + row, the entry that follows that row's in its bucket.
        state: The numbers that change, in an array of one `_STATE` record.
        sieve: If it has any rows, it serves in place of all those arrays but `state`.
    """

    rows: int
    mask: Words
    reading: Words
    ranks: Ints
    heads: Entries
    links: Entries
    state: NDArray[np.void]
    sieve: Words


class _Query(NamedTuple):
    """Where the index lists the rows at which a fragment may lie, for one phase."""

    first_bucket: int
    buckets: int  # 0 if the fragment meets no indexed track, and so the index cannot help
    first_link: int  # the place in `links` of row 0 of the window's track
    first_start: int  # the fragment's start, if its window is in row 0


IndexParts: TypeAlias = tuple[Words, Ints, Entries, Entries, NDArray[np.void], Words]


@kernel
def new_index(n: int, tracks: int) -> IndexParts:
    """Return an index that is yet to be built, with space for every track."""
    sieve = new_sieve(n, tracks)
    positions = 0 if len(sieve) else n + tracks  # enough to complete the last row
    mask_and_reading = np.empty((2, n // 64 + 2), np.uint64)
    ranks = np.empty(tracks, np.int64)
    heads = np.empty(2 * _BUCKETS_A_POSITION * positions, np.int32)
    links = np.empty(positions, np.int32)
    return mask_and_reading, ranks, heads, links, np.zeros(1, _STATE), sieve


@leaf
def open_index(parts: IndexParts, n: int, tracks: int) -> Index:
    mask_and_reading, ranks, heads, links, state, sieve = parts
    rows = (n - 1) // tracks + 1
    return Index(rows, mask_and_reading[0], mask_and_reading[1], ranks, heads, links, state, sieve)


@leaf
def needs_building(index: Index, n: int, tracks: int, revealed: int) -> bool:
    """Say whether there is no index, or a lagging one has cost as much as a new one would."""
    state = index.state[0]
    lagging: bool = state.indexed < revealed
    if state.indexed == 0 or len(index.sieve):
        return lagging
    # A new index has an entry for each of n·revealed/tracks positions.
    return lagging and state.steps * _ENTRIES_BUILT_A_STEP * tracks > n * revealed


@leaf
def build_index(board: Board, index: Index, free: int) -> None:
    """Index the revealed tracks, sized for the `free` positions where a fragment may still lie."""
    if len(index.sieve):
        build_sieve(board, index.sieve)
        index.state[0].indexed = count_revealed(board.sheet, board.tracks)
        return
    _take_reading(board, index)

    indexed = 0
    for track in range(board.tracks):
        index.ranks[track] = indexed
        indexed += widen(get_bit(index.mask, track))

    width = 1
    while (1 << width) < _BUCKETS_A_POSITION * free // board.tracks:
        width += 1

    state = index.state[0]
    state.width = width
    state.indexed = indexed
    state.steps = 0
    for track in range(board.tracks):  # a track at a time, so that its buckets stay in cache
        if get_bit(index.mask, track):
            _fill_buckets(board, index, track)


@leaf
def _take_reading(board: Board, index: Index) -> None:
    sheet = board.sheet
    for word in range(sheet.known.size):
        index.mask[word] = sheet.known[word]
        index.reading[word] = ZERO
    size = widen(0)
    for word in range(sheet.known.size - 1):  # the last word is padding, for reads past the end
        or_word(index.reading, size, extract(sheet.bits[word], sheet.known[word]))
        size += popcount(sheet.known[word])
    for word in range(size // 64 + 1):
        index.reading[word] = reverse(index.reading[word])


# From here on, subscripts in the inner loops are cast to uint64. That spares them numba's test for
# a negative subscript.


@leaf
def _fill_buckets(board: Board, index: Index, track: int) -> None:
    """List each row of a track under its window. If greedy, leave out the taken positions."""
    rank = index.ranks[track]
    width = index.state[0].width
    indexed = index.state[0].indexed
    for bucket in range(rank << width, (rank + 1) << width):
        index.heads[np.uint64(bucket)] = _NO_ENTRY
    for row in range((board.n - 1 - track) // board.tracks + 1):
        window = _reversed_word(index.reading, row * indexed + rank) >> np.uint64(64 - width)
        bucket = np.uint64(rank << width) | window
        following = index.heads[bucket]
        index.links[np.uint64(rank * index.rows + row)] = following
        left_out = board.greedy and get_bit(board.sheet.taken, row * board.tracks + track)
        index.heads[bucket] = following if left_out else 2 * row + (following >= 0)


@leaf
def _reversed_word(words: Words, at: int) -> Word:
    """Like `get_word`, where each word has its first bit highest, and so does the result."""
    index = np.uint64(at >> 6)
    shift = np.uint64(at & 63)
    return (words[index] << shift) | ((words[index + ONE] >> ONE) >> (np.uint64(63) - shift))


@leaf
def _bucket(rank: int, bits: Word, width: int) -> int:
    """Return the bucket of the window that is the lowest `width` of `bits`."""
    return (rank << width) | widen(reverse(bits) >> np.uint64(64 - width))


@leaf
def search(
    board: Board, index: Index, fragment: Fragment, phase: int, starts: Ints, found: int
) -> tuple[int, int]:
    """Gather a fragment's candidates in `starts`, from `phase` on, until that array is full.

    `starts` has room left, and `found` says how many it holds already. That is none, or one if the
    caller resumes a search: it had stopped at two candidates, and one has been ruled out since.
    Return how many it holds now, and the first phase that was not searched to its end.

    The walk through the buckets stays in line, since a call copies all of `board` and `index`.
    Moving it into helpers made a decoder's placing 30 to 40% slower, with 16 or 32 tracks.
    """
    state = index.state[0]
    last_start = board.n - fragment.length
    # A fragment's `stop_phase` is M, unless the decoder knows its phase already.
    stop_phase = min(fragment.stop_phase, last_start + 1)
    if phase < stop_phase and len(index.sieve):
        found = sift(board, index.sieve, state.indexed, fragment, starts, found)
        return found, phase if found == starts.size else stop_phase
    while phase < stop_phase:
        query = _query_at(board, index, fragment, phase)
        if query.buckets == 0:
            found = _try_every_start(board, state, fragment, phase, starts, found)
            if found == starts.size:
                return found, phase

        state.steps += query.buckets // _BUCKETS_READ_A_STEP
        for bucket in range(query.first_bucket, query.first_bucket + query.buckets):
            entry = index.heads[np.uint64(bucket)]
            while entry >= 0:
                state.steps += 1
                row = entry >> 1
                entry = index.links[np.uint64(query.first_link + row)] if entry & 1 else _NO_ENTRY
                start = query.first_start + row * board.tracks
                if 0 <= start <= last_start:
                    found = try_start(board, fragment, start, starts, found)
                    if found == starts.size:
                        return found, phase
        phase += 1
    return found, phase


@leaf
def _query_at(board: Board, index: Index, fragment: Fragment, phase: int) -> _Query:
    """Read the fragment's first window, supposing that it starts at `phase`."""
    state = index.state[0]
    window = ZERO
    size = 0
    done = 0
    while done < fragment.length and size < state.width:
        on_indexed_tracks = get_word(index.mask, phase + done) & low_mask(fragment.length - done)
        piece = get_word(board.text, fragment.offset + done)
        window |= extract(piece, on_indexed_tracks) << np.uint64(size)
        size += popcount(on_indexed_tracks)
        done += 64

    rank = index.ranks[np.uint64(phase)]  # of the track on which the window begins
    first_start = phase
    if rank == state.indexed:  # the window begins in the row after the fragment's start
        rank = 0
        first_start -= board.tracks

    missing_bits = max(state.width - size, 0)
    buckets = 1 << missing_bits if size > 0 else 0
    return _Query(_bucket(rank, window, state.width), buckets, rank * index.rows, first_start)


@leaf
def _try_every_start(
    board: Board, state: _State, fragment: Fragment, phase: int, starts: Ints, found: int
) -> int:
    """Search a phase at which the fragment meets no indexed track."""
    for start in range(phase, board.n - fragment.length + 1, board.tracks):
        state.steps += 1
        found = try_start(board, fragment, start, starts, found)
        if found == starts.size:
            break
    return found
