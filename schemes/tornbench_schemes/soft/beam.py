"""A beam search over orders of the fragments, scored by the likelihood of the markers.

Marker j is a parity of the 64 bits up to `places[j]`, under `masks[j]`, whose lowest bit is the
marker itself. The beam keeps the best few partial orders that end at each position.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tornbench import Bits
from tornbench.coding import kernel

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]

_HOPELESS = -16.0  # bits of evidence against one placement
_BEHIND = 30.0  # bits by which an order may trail the best that reaches as far


@kernel
def _odd(word: int) -> int:
    for shift in (32, 16, 8, 4, 2, 1):
        word ^= word >> shift
    return word & 1


@kernel
def best_words(
    bits: Bits,
    lengths: Ints,
    places: Ints,
    masks: Ints,
    targets: Bits,
    gains: Reals,
    width: int,
) -> tuple[Bits, Reals]:
    """Return up to `width` words with scores. `gains` are for a right marker and a wrong one."""
    n, count, offsets = bits.size, lengths.size, np.cumsum(lengths) - lengths
    recent = np.empty(n, np.int64)  # each fragment's own bits up to each of its positions
    for f in range(count):
        window = 0
        for at in range(offsets[f], offsets[f] + lengths[f]):
            recent[at] = window = window << 1 | bits[at]
    reach = 0
    while (masks >> reach).any():
        reach += 1
    # An order is its score, its last bits, its last fragment, its place in the beam before that,
    # and the set of its fragments.
    scores, held = np.empty((n + 1, width)), np.zeros(n + 1, np.int64)
    orders = np.empty((n + 1, width, 4 + (count + 63) // 64), np.int64)
    worst, leading = np.zeros(n + 1, np.int64), np.full(n + 1, -np.inf)
    scores[0, 0], held[0], first, front = 0.0, 1, 0, -np.inf
    orders[0, 0] = 0
    prices = np.array([math.log2(count - used) for used in range(count)])
    for s in range(n):
        while first < places.size and places[first] < s:
            first += 1
        front = max(front, leading[s])
        if not held[s] or leading[s] < front - _BEHIND:
            continue
        for f in range(count):
            end, shift = s + lengths[f], offsets[f] - s
            if end > n:
                continue
            inner, gain = first, 0.0  # markers from `inner` on see this fragment alone
            while inner < places.size and places[inner] < min(end, s + reach - 1):
                inner += 1
            j = inner
            while j < places.size and places[j] < end and gain > _HOPELESS:
                gain += gains[_odd(recent[places[j] + shift] & masks[j]) ^ targets[j]]
                j += 1
            for b in range(held[s] if gain > _HOPELESS else 0):
                if orders[s, b, 4 + (f >> 6)] >> (f & 63) & 1:
                    continue
                score, window = scores[s, b] + gain - prices[orders[s, b, 3]], orders[s, b, 0]
                for j in range(first, inner):
                    seen = recent[places[j] + shift] | window << places[j] - s + 1
                    score += gains[_odd(seen & masks[j]) ^ targets[j]]
                slot = held[end] if held[end] < width else worst[end]
                if held[end] == width and score <= scores[end, slot]:
                    continue
                for word in range(4, orders.shape[2]):
                    orders[end, slot, word] = orders[s, b, word]
                earlier = window << lengths[f] if lengths[f] < 64 else 0
                orders[end, slot, 0] = recent[end - 1 + shift] | earlier
                orders[end, slot, 1], orders[end, slot, 2] = f, b
                orders[end, slot, 3] = orders[s, b, 3] + 1
                orders[end, slot, 4 + (f >> 6)] |= 1 << (f & 63)
                scores[end, slot], leading[end] = score, max(leading[end], score)
                held[end] = min(held[end] + 1, width)
                if held[end] == width:
                    worst[end] = scores[end].argmin()
    words = np.empty((held[n], n), np.uint8)
    for last in range(held[n]):
        end, b = n, last
        while end:
            f, b = orders[end, b, 1], orders[end, b, 2]
            for t in range(lengths[f]):
                words[last, end - lengths[f] + t] = bits[offsets[f] + t]
            end -= lengths[f]
    return words, scores[n, : held[n]].copy()
