"""How break-resilient words are written: blocks that each start with a run of zeros.

A block is `run` zeros, a one, m + 1 bits with no such run, and a one. Each of the first blocks is
followed by four parities of m + 2 such bits, parted by ones. Ones at the start pad the word.
"""

import numpy as np

from tornbench import Bits
from tornbench.coding import kernel
from tornbench_schemes.adversarial.field import Ints


def completions(m: int, run: int) -> Ints:
    """Count the ways to add i bits after z zeros without a `run`, by i and z."""
    table = np.zeros((m + 3, run + 1), np.int64)
    table[0, :run] = 1
    for i in range(m + 2):
        table[i + 1, :run] = table[i, 0] + table[i, 1:]
    return table


@kernel
def _write(word: Bits, at: int, size: int, value: int, table: Ints) -> int:
    """Write the run-free word that has this rank. Return its end."""
    zeros = 0
    for left in range(size - 1, -1, -1):
        one = value >= table[left, zeros + 1]
        value -= one * table[left, zeros + 1]
        word[at], zeros, at = one, 0 if one else zeros + 1, at + 1
    return at


@kernel
def _read(bits: Bits, at: int, size: int, table: Ints) -> int:
    """Return the rank, or −1 if it is that of no value of size − 1 bits."""
    value = zeros = 0
    for left in range(size - 1, -1, -1):
        if bits[at]:
            value += table[left, zeros + 1]
        zeros, at = 0 if bits[at] else zeros + 1, at + 1
        if zeros == table.shape[1] - 1:
            return -1
    return value if value < 1 << size - 1 else -1


@kernel
def write_word(n: int, padding: int, blocks: Ints, parities: Ints, table: Ints) -> Bits:
    m, run = table.shape[0] - 3, table.shape[1] - 1
    word, at = np.ones(n, np.uint8), padding
    for i in range(blocks.size):
        word[at : at + run] = 0
        at = _write(word, at + run + 1, m + 1, blocks[i], table) + 1
        for j in range(4 * i, min(4 * i + 4, parities.size)):
            at = _write(word, at, m + 2, parities[j], table) + (j % 4 < 3)
    return word


@kernel
def read_fragments(bits: Bits, lengths: Ints, groups: int, table: Ints) -> tuple[Ints, Ints]:
    """Return each two data blocks that are seen side by side, and each parity or −1."""
    m, run = table.shape[0] - 3, table.shape[1] - 1
    links, count = np.empty((bits.size // (m + run) + 1, 2), np.int64), 0
    parities, end = np.full(4 * groups, -1), 0
    for length in lengths:
        at, end, zeros, last, last_end = end, end + length, 0, -1, -1
        while at + m + 3 <= end:
            if not bits[at] or zeros < run:
                zeros, at = 0 if bits[at] else zeros + 1, at + 1
                continue
            block, start = _read(bits, at + 1, m + 1, table), at - run
            at, zeros = at + m + 3, 0
            if block >= groups:
                if last_end == start:
                    links[count, 0], links[count, 1], count = last, block, count + 1
                last, last_end = block, at
            elif block >= 0:
                for j in range(min(4, (end - at + 1) // (m + 3))):
                    parities[4 * block + j] = _read(bits, at + j * (m + 3), m + 2, table)
    return links[:count], parities
