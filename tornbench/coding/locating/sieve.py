"""Searches a short word for a fragment's candidates, by trying 512 starts at a time.

This takes time in proportion to n for each fragment, where `windows` takes time in proportion to M.
But it seldom has to branch, and is quick to build again as tracks are revealed. At n = 4096 and
M = 16 successive revelation decodes a word in two thirds of the time.

The *sieve* has rows of packed bits, each with a bit for every position. A row says where something
may start: a 0, a 1, or one of the 16 *nibbles* of four bits. A fragment may start only where its
first nibble may, and its second four positions on, and so on down to its last single bits. Those
starts are the AND of some rows, each read from further along. Memory is read from whole bytes, so
each row is also there *moved* by the parts of a byte that it needs. The starts that are left are
checked against the sheet itself.
"""

import numpy as np

from tornbench.coding.locating.board import Board, try_start
from tornbench.coding.locating.table import Fragment
from tornbench.coding.primitives.intrinsics import LANES, WORD_BYTES, and_lanes, lowest_bit
from tornbench.coding.primitives.words import (
    ALL,
    ONE,
    ZERO,
    Word,
    Words,
    aligned_empty,
    get_word,
    widen,
)
from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import kernel, leaf

# Empirical: a sieve is quicker than an index up to these lengths, for each track and in all.
_LONGEST_A_TRACK = 2**10
_LONGEST = 2**14

_TELLING_BITS = 12  # revealed ones, that a fragment is read for; few false starts are left then
_NIBBLE = 4
_NIBBLES = 16
_BYTE = 8

# The rows, in order: the two bits at each of 8 moves, and the nibbles at each of 2.
_FIRST_NIBBLE_ROW = 2 * _BYTE
_ONES_ROW = _FIRST_NIBBLE_ROW + 2 * _NIBBLES  # rules nothing out
_LEFT_ROW = _ONES_ROW + 1  # marks the starts that a search has left


@kernel
def new_sieve(n: int, tracks: int) -> Words:
    """Return a sieve that is yet to be built. It has no rows if the word is too long for one."""
    rows = _LEFT_ROW + 1 if n <= min(_LONGEST_A_TRACK * tracks, _LONGEST) else 0
    words = (n // 64 // LANES + 2) * LANES  # whole vectors, of which the last may be read in part
    return aligned_empty(rows * words).reshape(rows, words)


@leaf
def build_sieve(board: Board, sieve: Words) -> None:
    """Fill in the rows from the sheet as it is. Later changes to that only leave more to check."""
    sheet = board.sheet
    words = board.n // 64 + 1
    for word in range(words + 1):
        free = ~sheet.taken[word] if board.greedy else ALL
        sieve[0, word] = ~(sheet.known[word] & sheet.bits[word]) & free
        sieve[1, word] = ~(sheet.known[word] & ~sheet.bits[word]) & free
        sieve[_ONES_ROW, word] = ALL
    for row in range(2, _FIRST_NIBBLE_ROW):
        _move(sieve[row % 2], np.uint64(row // 2), sieve[row, :words])

    size = sieve.shape[1] * WORD_BYTES
    for number in range(2 * _NIBBLES):
        move, nibble = number // _NIBBLES * _NIBBLE, number % _NIBBLES
        a = (2 * move + (nibble & 1)) * size
        b = (2 * (move + 1) + (nibble >> 1 & 1)) * size
        c = (2 * (move + 2) + (nibble >> 2 & 1)) * size
        d = (2 * (move + 3) + (nibble >> 3)) * size
        row = (_FIRST_NIBBLE_ROW + number) * size
        for at in range(0, words * WORD_BYTES, LANES * WORD_BYTES):
            and_lanes(sieve, row + at, (a + at, b + at, c + at, d + at))


@leaf
def _move(row: Words, bits: Word, moved: Words) -> None:
    for word in range(moved.size):
        moved[word] = row[word] >> bits | row[word + 1] << (np.uint64(64) - bits)


@leaf
def sift(
    board: Board, sieve: Words, revealed: int, fragment: Fragment, starts: Ints, found: int
) -> int:
    """Gather a fragment's candidates in `starts`, which holds `found` of them, until it is full.

    Return how many it holds now. `revealed` tracks were known when the sieve was built.
    """
    last_start = board.n - fragment.length
    words = last_start // 64 + 1
    telling = _TELLING_BITS * board.tracks // revealed
    to_read = min(fragment.length, telling)
    size = sieve.shape[1] * WORD_BYTES
    left = _LEFT_ROW * size

    for first in range(0, words, 64):  # so many words, as `any_left` has a bit for each
        source = _ONES_ROW * size
        any_left = ZERO
        done = widen(0)
        while done < to_read:
            a, done = _next_row(board, fragment, done, size)
            b, done = _next_row(board, fragment, done, size)
            c, done = _next_row(board, fragment, done, size)
            d, done = _next_row(board, fragment, done, size)
            any_left = ZERO
            for word in range(first, min(words, first + 64), LANES):
                at = word * WORD_BYTES
                lanes = and_lanes(sieve, left + at, (source + at, a + at, b + at, c + at, d + at))
                any_left |= lanes << np.uint64(word - first)
            source = left

        while any_left:
            word = first + lowest_bit(any_left)
            any_left &= any_left - ONE
            ones = sieve[_LEFT_ROW, np.uint64(word)]
            while ones:
                start = 64 * word + lowest_bit(ones)
                ones &= ones - ONE
                if start > last_start:
                    return found
                if _has_phase(fragment, start, board.tracks):
                    found = try_start(board, fragment, start, starts, found)
                    if found == starts.size:
                        return found
    return found


@leaf
def _next_row(board: Board, fragment: Fragment, done: int, row_bytes: int) -> tuple[int, int]:
    """Take a fragment's next nibble, or else its next bit, or else its last bit again.

    Return the byte of the sieve from which to read for it, and the fragment's bits done with it.
    """
    at = min(done, fragment.length - 1)
    bits = widen(get_word(board.text, fragment.offset + at))
    is_nibble = at + _NIBBLE <= fragment.length
    nibble_row = _FIRST_NIBBLE_ROW + (at & _NIBBLE) * (_NIBBLES // _NIBBLE) + (bits & _NIBBLES - 1)
    row = nibble_row if is_nibble else 2 * (at & _BYTE - 1) + (bits & 1)
    return row * row_bytes + (at >> 3), at + (_NIBBLE if is_nibble else 1)


@leaf
def _has_phase(fragment: Fragment, start: int, tracks: int) -> bool:
    any_will_do = fragment.stop_phase - fragment.first_phase == tracks
    return bool(any_will_do or start % tracks == fragment.first_phase)
