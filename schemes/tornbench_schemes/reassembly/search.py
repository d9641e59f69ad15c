"""Depth-first search for an order of the fragments that satisfies a list of checks.

A check is a block of the word followed by bits that the block determines. Running sums over each
fragment give a block's sum in constant time, wherever the fragment is put.
"""

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits
from tornbench.coding import kernel

Ints = NDArray[np.int64]

START, END, SIZE, KIND, AFTER = range(5)  # the columns of the table, whose rows are Checks
HASH, VT, FIXED = range(3)  # FIXED bits depend on the salt alone


@kernel
def _mix(value: int) -> int:
    word = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(29))) * np.uint64(0x94D049BB133111EB)
    return np.int64(word ^ (word >> np.uint64(32)))  # type: ignore[return-value]


@kernel
def _seed(checks: Ints, c: int, salt: int, total: int, ones: int) -> int:
    """Reduce a block's weighted sum and its count of ones to what its check bits depend on."""
    if checks[c, KIND] == VT:
        length = checks[c, END] - checks[c, START]
        value: int = (total - ones * checks[c, START]) % (length + checks[c, SIZE] + 1)
        return value
    return _mix(_mix(salt + c) + (total if checks[c, KIND] == HASH else 0))


@kernel
def _next_bit(kind: int, size: int, i: int, state: int) -> tuple[int, int]:
    """Return check bit i and the new state. VT bits weigh size, size − 1, ..., 1."""
    if kind == VT:
        bit = int(state >= size - i)
        return bit, state - bit * (size - i)
    if i & 31 == 31:
        state = _mix(state + i)
    return state >> (i & 31) & 1, state


@kernel
def fill_checks(word: Bits, checks: Ints, weights: Ints, salt: int) -> None:
    """Write the check bits into a word that holds the message bits."""
    ends = np.zeros((len(checks) + 1, 2), np.int64)  # the sums up to the end of each check
    at = total = ones = 0
    for c in range(len(checks)):
        end, size, after = checks[c, END], checks[c, SIZE], checks[c, AFTER]
        for i in range(at, end):
            total, ones = total + weights[i] * word[i], ones + word[i]
        state = _seed(checks, c, salt, total - ends[after, 0], ones - ends[after, 1])
        for i in range(size):
            bit, state = _next_bit(checks[c, KIND], size, i, state)
            word[end + i], total, ones = bit, total + weights[end + i] * bit, ones + bit
        at, ends[c, 0], ends[c, 1] = end + size, total, ones


@kernel
def running_sums(bits: Bits, lengths: Ints, weights: Ints) -> Ints:
    """Row offset + f + i holds the weighted sum and the ones of fragment f's first i bits."""
    sums, at = np.zeros((bits.size + lengths.size, 2), np.int64), 0
    for f in range(lengths.size):
        for i in range(lengths[f]):
            row = at + f + i
            sums[row + 1, 0] = sums[row, 0] + weights[i] * bits[at + i]
            sums[row + 1, 1] = sums[row, 1] + bits[at + i]
        at += lengths[f]
    return sums


@kernel
def search(
    bits: Bits,
    pieces: Ints,
    sums: Ints,
    checks: Ints,
    weights: Ints,
    salt: int,
    steps: int,
    unique: bool,
    word: Bits,
) -> bool:
    """Put the first word that passes every check into `word`, trying `pieces` in their order.

    A piece is its offset in `bits`, its first row in `sums`, its length, and its number of copies.
    With `unique`, the remaining steps go on a second, different word, which is a failure.
    """
    count, linear = len(pieces), checks[0, KIND] == VT
    ends, seeds = np.zeros((len(checks) + 1, 2), np.int64), np.zeros(len(checks), np.int64)
    after, before = np.arange(1, count + 2), np.arange(-1, count)  # a ring of the unused pieces
    after[count], before[0] = 0, count
    stack = np.empty((word.size + 1, 5), np.int64)
    f = depth = at = first = total = ones = 0
    found = False
    while steps > 0:
        if f == count:
            if not depth:
                break
            depth -= 1
            f, at, first = stack[depth, 0], stack[depth, 1], stack[depth, 2]
            total, ones = stack[depth, 3], stack[depth, 4]
            pieces[f, 3] += 1
            after[before[f]] = before[after[f]] = f
            f = after[f]
            continue
        steps -= 1
        offset, row, stop = pieces[f, 0] - at, pieces[f, 1] - at, at + pieces[f, 2]
        # Moved to `at`, a piece's weights grow by `at` if they are linear, else by a factor.
        scale, slope = (1, at) if linear else (weights[at], 0)
        c, fits = first, True
        while fits and c < len(checks) and checks[c, END] < stop:
            end, size, origin = checks[c, END], checks[c, SIZE], checks[c, AFTER]
            if end >= at:
                here = total + scale * sums[row + end, 0] + slope * sums[row + end, 1]
                weight = ones + sums[row + end, 1] - ends[origin, 1]
                seeds[c] = _seed(checks, c, salt, here - ends[origin, 0], weight)
            state = seeds[c]
            for i in range(min(size, stop - end)):
                bit, state = _next_bit(checks[c, KIND], size, i, state)
                if end + i >= at and bits[offset + end + i] != bit:
                    fits = False
                    break
            if end + size > stop:
                break
            last = row + end + size
            ends[c, 0] = total + scale * sums[last, 0] + slope * sums[last, 1]
            ends[c, 1] = ones + sums[last, 1]
            c += 1
        if not fits:
            f = after[f]
            continue
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = f, at, first
        stack[depth, 3], stack[depth, 4] = total, ones
        total += scale * sums[row + stop, 0] + slope * sums[row + stop, 1]
        depth, at, first, ones = depth + 1, stop, c, ones + sums[row + stop, 1]
        pieces[f, 3] -= 1
        if not pieces[f, 3]:
            after[before[f]], before[after[f]] = after[f], before[f]
        f = after[count]
        if at == word.size:
            for level in range(depth):
                piece, start = stack[level, 0], stack[level, 1]
                for i in range(pieces[piece, 2]):
                    if found and word[start + i] != bits[pieces[piece, 0] + i]:
                        return False
                    word[start + i] = bits[pieces[piece, 0] + i]
            found, steps = True, steps - word.size // 16 if unique else 0
    return found
