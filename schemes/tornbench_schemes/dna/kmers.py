"""Counts the k-mers of reads, in both directions, in a hash table.

A slot holds a k-mer's lesser form in its low 52 bits, then its count, then a mark that it is used.
"""

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits
from tornbench.coding import kernel

Ints = NDArray[np.int64]

LONGEST = 26
COUNT, USED = 52, 1 << 62
KEY, MOST = (1 << COUNT) - 1, 1023
_MOST_SLOTS = 2**30


def empty_table(kmers: int) -> Ints:
    """Most k-mers are repeats, so there are fewer slots. A full table takes no new ones."""
    return np.zeros(min(kmers * 2 // 3 + min(kmers, 2**18) + 64, _MOST_SLOTS), np.int64)


@kernel
def slot_of(table: Ints, forward: int, backward: int) -> int:
    """Return the slot that holds this k-mer, or else the empty one that would."""
    key = min(forward, backward)
    at = ((key ^ key >> 23) * 0x2545F4914F6CDD1D >> 32 & 0xFFFFFFFF) * table.size >> 32
    while table[at] and table[at] & KEY != key:
        at = at + 1 if at + 1 < table.size else 0
    return at


@kernel
def canonical_order(bits: Bits, lengths: Ints) -> Ints:
    """Order reads by their content, so that the order in which they came decides nothing."""
    keys, at = np.zeros(lengths.size, np.int64), 0
    for read in range(lengths.size):
        key = lengths[read]
        for i in range(at, at + lengths[read]):
            key = 5 * key + bits[i]
        keys[read], at = key * 0x2545F4914F6CDD1D, at + lengths[read]
    return np.argsort(keys)


@kernel
def _tail(bits: Bits, last: int, step: int, size: int, low_bit: int) -> int:
    """Return the bases that may be a tail: six to eight, of which one may be misread."""
    if size < 8:
        return 0
    odd = 0
    for i in range(6):
        odd += bits[last + step * i] != low_bit
    seventh, eighth = bits[last + 6 * step] == low_bit, bits[last + 7 * step] == low_bit
    return 0 if odd > (step < 0) else 6 + seventh + (seventh and eighth)


@kernel
def count(table: Ints, k: int, bits: Bits, starts: Ints, lengths: Ints, room: int) -> int:
    """Count reads less their tails: C and T at the end, or from a mate, G and A at the start."""
    for read in range(starts.size):
        at, size = starts[read], lengths[read] // 2
        last = size - _tail(bits, at + 2 * size - 1, -2, size, 1)
        first, forward, backward = _tail(bits, at + 1, 2, size, 0), 0, 0
        for i in range(first, last):
            base = 2 * np.int64(bits[at + 2 * i]) + bits[at + 2 * i + 1]
            forward = (forward << 2 | base) & (1 << 2 * k) - 1
            backward = backward >> 2 | 3 - base << 2 * k - 2
            if i - first >= k - 1:
                slot = slot_of(table, forward, backward)
                if not table[slot] and room:
                    table[slot], room = min(forward, backward) | 1 << COUNT, room - 1
                elif table[slot] and table[slot] >> COUNT < MOST:
                    table[slot] += 1 << COUNT
    return room
