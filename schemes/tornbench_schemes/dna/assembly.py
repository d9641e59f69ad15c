"""Greedy assembly: from a common k-mer, extend both ways by the commonest next base."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits, Fragments
from tornbench.coding import kernel
from tornbench_schemes.dna import kmers
from tornbench_schemes.dna.kmers import COUNT, KEY, MOST, USED, Ints, slot_of

_READS_AT_ONCE = 2**17


class Contigs(NamedTuple):
    """Contig c runs from edges[c] to edges[c + 1]. `sureness` has a log-ratio for each bit."""

    bases: Bits
    sureness: NDArray[np.float32]
    edges: Ints


def assemble(reads: Fragments, bases: int, report: Callable[[float], None]) -> Contigs:
    """The k-mers are long enough that few occur twice among so many `bases`."""
    k = min((bases.bit_length() + 18) // 2, kmers.LONGEST)
    table = kmers.empty_table(int(np.maximum(reads.lengths // 2 - k, 0).sum()))
    order, starts = kmers.canonical_order(reads.bits, reads.lengths), reads.lengths.cumsum()
    slots = room = table.size * 9 // 10
    for at in range(0, order.size, _READS_AT_ONCE):
        report(0.7 * at / order.size)
        some = order[at : at + _READS_AT_ONCE]
        sizes = reads.lengths[some]
        room = kmers.count(table, k, reads.bits, starts[some] - sizes, sizes, room)
    report(0.7)
    return _contigs(table, k, 2 * (slots - room) + 2 * k)


@kernel
def _contigs(table: Ints, k: int, room: int) -> Contigs:
    bases, sureness = np.empty(room, np.uint8), np.empty((room, 2), np.float32)
    edges, count, votes = np.zeros(room // (2 * k) + 2, np.int64), 0, np.zeros(4, np.int64)
    for least in (8, 3, 1):
        for seed in range(table.size):
            if table[seed] & USED or table[seed] >> COUNT < least:
                continue
            first, forward, backward = edges[count], table[seed] & KEY, 0
            for i in range(k):
                bases[first + i] = forward >> 2 * (k - 1 - i) & 3
                backward |= 3 - np.int64(bases[first + i]) << 2 * i  # type: ignore[assignment]
                for bit in range(2):
                    sureness[first + i, bit] = _sureness(table[seed] >> COUNT, 0, bit)
            table[seed] |= USED
            end = _extend(table, k, forward, backward, bases, sureness, first + k, votes)
            for i in range((end - first + 1) // 2):  # turn it round, and extend its other end
                a, b = first + i, end - 1 - i
                bases[a], bases[b] = 3 - bases[b], 3 - bases[a]
                for bit in range(2):
                    sureness[a, bit], sureness[b, bit] = sureness[b, bit], sureness[a, bit]
            end = _extend(table, k, backward, forward, bases, sureness, end, votes)
            if end - first >= 2 * k:  # one misread base gives up to 2k − 1
                edges[count + 1], count = end, count + 1
    return Contigs(bases[: edges[count]], sureness[: edges[count]], edges[: count + 1])


@kernel
def _extend(
    table: Ints,
    k: int,
    forward: int,
    backward: int,
    bases: Bits,
    sureness: NDArray[np.float32],
    end: int,
    votes: Ints,
) -> int:
    while True:
        forward, backward = forward << 2 & (1 << 2 * k) - 1, backward >> 2
        best = chosen = 0
        for base in range(4):
            slot = slot_of(table, forward | base, backward | 3 - base << 2 * k - 2)
            votes[base] = table[slot] >> COUNT & MOST
            if base == 0 or votes[base] > votes[best]:
                best, chosen = base, slot
        if not votes[best] or table[chosen] & USED:
            return end
        table[chosen] |= USED
        forward, backward, bases[end] = forward | best, backward | 3 - best << 2 * k - 2, best
        sureness[end, 0] = _sureness(
            votes[best] + votes[best ^ 1], votes[best ^ 2] + votes[best ^ 3], 0
        )
        sureness[end, 1] = _sureness(
            votes[best] + votes[best ^ 2], votes[best ^ 1] + votes[best ^ 3], 1
        )
        end += 1


@kernel
def _sureness(votes: int, against: int, bit: int) -> float:
    """Most errors swap A with G or C with T, and so spare the second bit."""
    if against:
        return min(1.5 * math.log(max(votes / against, 1.0)) + 0.3 * max(votes - against, 0), 9.0)
    return min(3.8 + votes + bit, 9.0)
