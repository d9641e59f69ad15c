"""How much of the word is still free, and so which fragments are worth a search.

A position is *free* if no placed fragment covers it, and a *gap* is a longest run of free
positions. The *room* for a length L is the number of starts from which L positions are free. If a
share s of the tracks is revealed, a fragment of L bits meets about s·L revealed bits, so it fits a
false start with probability about 2^(−s·L). It can expect room[L]·2^(−s·L) false candidates. Where
that is many, it is all but sure to have one, and a search for it would be wasted.
"""

import math

import numpy as np

from tornbench.coding.primitives.intrinsics import lowest_bit
from tornbench.coding.primitives.words import ONE, Words, low_mask
from tornbench.core.interfaces.fragments import Ints
from tornbench.core.jit import kernel, leaf

# With this many false candidates expected, the chance of having none is e^−20, or 2e-9.
_HOPELESS_CANDIDATES = 20.0
_MOST_BITS_OF_N = 32  # over log2 n, for any n that a locator takes


@kernel
def new_room(n: int, tracks: int) -> Ints:
    """Return an array for `survey` to work in, which is enough even with one track revealed."""
    return np.empty(min(n, tracks * _MOST_BITS_OF_N) + 1, np.int64)


@leaf
def survey(taken: Words, n: int, revealed_share: float, space: Ints) -> tuple[int, int]:
    """Return the number of free positions, and the least length that is worth a search."""
    room = space[: _surely_hopeful(n, revealed_share) + 1]
    _count_room(taken, n, room)
    return room[1], _shortest_hopeful(room, revealed_share)


@leaf
def _surely_hopeful(n: int, revealed_share: float) -> int:
    """Return a length at which even an empty sheet gives under one false candidate."""
    return min(n, int(math.log2(n) / revealed_share) + 1)


@leaf
def _count_room(taken: Words, n: int, room: Ints) -> None:
    """Set room[L] to the room for each length L. So room[1] counts the free positions."""
    starts = _tally_gaps(taken, n, room)
    gaps_long_enough = 0
    for length in range(room.size - 1, 0, -1):
        # With each bit less, a fragment gains one start in every gap that holds it.
        gaps_long_enough += room[length]
        starts += gaps_long_enough
        room[length] = starts


@leaf
def _tally_gaps(taken: Words, n: int, tally: Ints) -> int:
    """Count the gaps by length, cutting long ones down to fit; return the positions cut off."""
    longest = tally.size - 1
    for length in range(tally.size):
        tally[length] = 0
    cut_off = 0
    gap_start = 0
    carry = ONE  # the positions before the word count as taken, and so do those after it
    for word in range(n // 64 + 1):
        blocked = taken[word] | ~low_mask(n - 64 * word)
        edges = blocked ^ ((blocked << ONE) | carry)  # positions unlike the one before them
        carry = blocked >> np.uint64(63)
        while edges:
            bit = lowest_bit(edges)
            edges &= edges - ONE
            position = 64 * word + bit
            if (blocked >> np.uint64(bit)) & ONE:
                length = position - gap_start
                tally[min(length, longest)] += 1
                cut_off += max(length - longest, 0)
            else:
                gap_start = position
    return cut_off


@leaf
def _shortest_hopeful(room: Ints, revealed_share: float) -> int:
    """Return the least length at which a fragment has a real chance of a single candidate."""
    growth_a_bit = 2.0**revealed_share
    length = 1
    hopeless_room = _HOPELESS_CANDIDATES * growth_a_bit
    while length < room.size - 1 and room[length] > hopeless_room:
        length += 1
        hopeless_room *= growth_a_bit
    return length
