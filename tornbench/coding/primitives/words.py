"""Bits packed into 64-bit words, lowest bit first: bit i is bit `i & 63` of word `i >> 6`.

Kernels write `np.uint64(...)` often, for two reasons. numba does not keep a result unsigned when
one operand is signed, so the constants and shifts that meet a word are unsigned too. And an
unsigned index spares the test for a negative one, which counts in an inner loop.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from tornbench.coding.primitives.intrinsics import LANES, WORD_BYTES, popcount
from tornbench.core.interfaces.fragments import Bits
from tornbench.core.jit import kernel, leaf

Words: TypeAlias = NDArray[np.uint64]
Word: TypeAlias = Any  # a uint64 inside a kernel

ZERO = np.uint64(0)
ONE = np.uint64(1)
ALL = np.uint64(2**64 - 1)

ERASED = 2  # in an array of bits, this value or any above it marks an unknown bit

# 2^64 over the golden ratio. Its multiples spread evenly over all words, and SplitMix64 is `mix`
# of one multiple after another.
GOLDEN_STEP = 0x9E3779B97F4A7C15

# Inside a kernel, this makes a number an int64, so that numba compiles callees for one type only.
widen: Callable[[Any], int] = cast(Any, np.int64)


@leaf
def parity(word: Word) -> Word:
    """Return the sum of a word's bits, modulo 2."""
    return np.uint64(popcount(word) & 1)


@leaf
def get_bit(words: Words, at: int) -> Word:
    """Return the bit at position `at`."""
    return (words[np.uint64(at >> 6)] >> np.uint64(at & 63)) & ONE


@leaf
def get_word(words: Words, at: int) -> Word:
    """Return the 64 bits from position `at`. The array needs a spare word at its end."""
    index = np.uint64(at >> 6)
    shift = np.uint64(at & 63)
    low = words[index] >> shift
    # This shifts by 64 − shift in two steps, as a single shift by 64 is undefined.
    high = (words[index + ONE] << ONE) << (np.uint64(63) - shift)
    return low | high


@leaf
def or_word(words: Words, at: int, value: Word) -> None:
    """Set the ones of `value` from position `at`. The array needs a spare word at its end."""
    index = np.uint64(at >> 6)
    shift = np.uint64(at & 63)
    words[index] |= value << shift
    words[index + ONE] |= (value >> ONE) >> (np.uint64(63) - shift)  # two steps, as in get_word


@leaf
def low_mask(count: int) -> Word:
    """Return a word whose lowest `count` bits are ones, or all 64 if `count` is larger."""
    return ALL if count >= 64 else (ONE << np.uint64(count)) - ONE


@leaf
def mix(word: Word) -> Word:
    """Scramble a word with the finaliser of SplitMix64, whose constants these are."""
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def aligned_empty(count: int) -> Words:
    """Return `count` words that start on a cache line, so that no vector straddles two."""
    words = np.empty(count + LANES, np.uint64)
    words_into_line = widen(words.ctypes.data) // WORD_BYTES % LANES
    skip = (LANES - words_into_line) % LANES
    return words[skip : skip + count]


@kernel
def aligned_zeros(count: int) -> Words:
    """Like `aligned_empty`, with every word zero."""
    words = aligned_empty(count)
    for i in range(count):
        words[i] = ZERO
    return words


def pack(bits: Bits) -> Words:
    """Return `bits` as words, with the spare word that `get_word` needs."""
    words = np.zeros(bits.size // 64 + 2, np.uint64)
    packed = np.packbits(bits, bitorder="little")
    words.view(np.uint8)[: packed.size] = packed
    return words
