"""Turns arrays with a byte for each bit into packed words and back, inside kernels."""

from typing import NamedTuple

import numpy as np

from tornbench.coding.primitives.intrinsics import bytes_with, store_bytes
from tornbench.coding.primitives.words import ONE, ZERO, Words
from tornbench.core.interfaces.fragments import Bits
from tornbench.core.jit import kernel, leaf

VALUE_MASK = np.uint8(0x01)  # the part of a byte that holds the bit
_ERASED_MASK = np.uint8(0xFE)  # and the part that is not zero in ERASED, or any value above it


class Received(NamedTuple):
    """A packed word of which some bits may be unknown. Both arrays are zero past its end.

    Attributes:
        bits: The values, with 0 for each unknown one.
        erased: Marks the unknown ones.
    """

    bits: Words
    erased: Words


@kernel
def blank_received(length: int) -> Received:
    """Return `length` known zeros, with the spare word that `get_word` needs."""
    planes = np.zeros((2, length // 64 + 2), np.uint64)
    return Received(planes[0], planes[1])


@leaf
def pack_into(words: Words, values: Bits, mask: np.uint8) -> None:
    """Set bit i of `words` if `values[i] & mask` is not zero, and clear the rest of that word."""
    whole_words = values.size >> 6
    for word in range(whole_words):
        words[word] = bytes_with(values, 64 * word, mask)
    last = np.uint64(0)
    for i in range(values.size & 63):
        is_set = (values[np.uint64(64 * whole_words + i)] & mask) != 0
        last |= np.uint64(is_set) << np.uint64(i)
    words[whole_words] = last


@leaf
def pack_received(received: Received, values: Bits) -> None:
    """Fill `received` from values that are each 0, 1, or ERASED or more."""
    for word in range(values.size >> 6, received.bits.size):
        received.bits[word] = ZERO
        received.erased[word] = ZERO
    pack_into(received.bits, values, VALUE_MASK)
    pack_into(received.erased, values, _ERASED_MASK)
    for word in range(received.bits.size):
        received.bits[word] &= ~received.erased[word]


@leaf
def unpack_received(received: Received, values: Bits) -> None:
    """Fill `values` from the start of `received`, with ERASED for each unknown bit."""
    whole_words = values.size >> 6
    for word in range(whole_words):
        store_bytes(values, 64 * word, received.bits[word], received.erased[word])
    bits = received.bits[whole_words]
    erased = received.erased[whole_words]
    for i in range(values.size & 63):
        bit = (bits >> np.uint64(i)) & ONE
        is_erased = (erased >> np.uint64(i)) & ONE
        values[np.uint64(64 * whole_words + i)] = bit | (is_erased << ONE)
