"""A Reed-Solomon code as long as its field, for words that are nearly all zero.

A word is its nonzero `values` at their `places`, which are nonzero field elements. It is a codeword
if Σ value·place^j = 0 for each j under the number of parities.
"""

import numpy as np

from tornbench.coding import kernel
from tornbench_schemes.adversarial.field import Ints, evaluate, inverse, roots, times, trimmed


@kernel
def correct(
    places: Ints, values: Ints, erased: Ints, parities: int, modulus: int
) -> tuple[Ints, Ints]:
    """Return what to add where, the `erased` places first; or nothing, if errors are too many.

    It succeeds if twice the errors plus the erasures is at most `parities`.
    """
    syndromes = np.zeros(parities, np.int64)
    for i in range(places.size):
        term = values[i]
        for j in range(parities):
            syndromes[j] ^= term
            term = times(term, places[i], modulus)
    erasures = np.ones(1, np.int64)
    for place in erased:
        erasures = _product(erasures, np.array([1, place]), erasures.size + 1, modulus)
    errors = _shortest_register(
        _product(syndromes, erasures, parities, modulus)[erased.size :], modulus
    )
    where = np.concatenate((erased, roots(errors[::-1].copy(), modulus)))
    if where.size != erased.size + errors.size - 1 or 2 * where.size - erased.size > parities:
        return where[:0], where[:0]
    locator = _product(erasures, errors, where.size + 1, modulus)
    evaluator = _product(syndromes, locator, where.size, modulus)[::-1].copy()
    changes = np.empty(where.size, np.int64)
    for i in range(where.size):  # Forney's formula
        slope = 1
        for j in range(where.size):
            slope = times(slope, where[i] ^ where[j], modulus) if j != i else slope
        changes[i] = times(evaluate(evaluator, where[i], modulus), inverse(slope, modulus), modulus)
    return where, changes


@kernel
def _product(a: Ints, b: Ints, size: int, modulus: int) -> Ints:
    """Return the first `size` terms."""
    out = np.zeros(size, np.int64)
    for i in range(min(a.size, size)):
        for j in range(min(b.size, size - i)):
            out[i + j] ^= times(a[i], b[j], modulus)
    return out


@kernel
def _shortest_register(sequence: Ints, modulus: int) -> Ints:
    """Berlekamp and Massey's algorithm."""
    current, before = np.zeros(sequence.size + 1, np.int64), np.ones(1, np.int64)
    current[0], length, shift, scale = 1, 0, 1, 1
    for at in range(sequence.size):
        miss = 0
        for i in range(length + 1):
            miss ^= times(current[i], sequence[at - i], modulus)
        if miss:
            old, factor = trimmed(current).copy(), times(miss, scale, modulus)
            for i in range(before.size):
                current[i + shift] ^= times(before[i], factor, modulus)
            if 2 * length <= at:
                before, length, shift, scale = old, at + 1 - length, 0, inverse(miss, modulus)
        shift += 1
    return current[: length + 1]
