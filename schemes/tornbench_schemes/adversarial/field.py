"""Arithmetic in GF(2^d), with no tables. A polynomial is an array, constant term first."""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from tornbench.coding import kernel

Ints = NDArray[np.int64]


@functools.cache
def irreducible(degree: int) -> int:
    """Return the least irreducible polynomial over GF(2), by Ben-Or's test."""

    def coprime(a: int, b: int) -> bool:
        while b:
            while a.bit_length() >= b.bit_length():
                a ^= b << a.bit_length() - b.bit_length()
            a, b = b, a
        return a == 1

    def passes(modulus: int) -> bool:
        powers = itertools.accumulate(
            range(degree // 2), lambda x, _: times(x, x, modulus), initial=2
        )
        return all(coprime(modulus, x ^ 2) for x in itertools.islice(powers, 1, None))

    return next(filter(passes, itertools.count((1 << degree) + 1, 2)))


@kernel
def times(a: int, b: int, modulus: int) -> int:
    product = 0
    while b:
        product ^= a & -(b & 1)
        a, b = min(a << 1, a << 1 ^ modulus), b >> 1
    return product


@kernel
def inverse(a: int, modulus: int) -> int:
    """Return a^(2^d − 2)."""
    result, size = 1, modulus >> 2
    while size:
        a = times(a, a, modulus)
        result, size = times(result, a, modulus), size >> 1
    return result


@kernel
def evaluate(polynomial: Ints, x: int, modulus: int) -> int:
    value = 0
    for i in range(polynomial.size - 1, -1, -1):
        value = times(value, x, modulus) ^ polynomial[i]
    return value


@kernel
def trimmed(polynomial: Ints) -> Ints:
    size = polynomial.size
    while size and not polynomial[size - 1]:
        size -= 1
    return polynomial[:size]


@kernel
def _divide(a: Ints, monic: Ints, modulus: int) -> Ints:
    """Leave the remainder in the first terms of `a`, and return the quotient, which follows."""
    degree = monic.size - 1
    for top in range(a.size - 1, degree - 1, -1):
        for i in range(degree if a[top] else 0):
            a[top - degree + i] ^= times(monic[i], a[top], modulus)
    return a[degree:]


@kernel
def _common_factor(monic: Ints, other: Ints, modulus: int) -> Ints:
    a, b = monic.copy(), trimmed(other)
    while b.size:
        scale = inverse(b[-1], modulus)
        for i in range(b.size):
            b[i] = times(b[i], scale, modulus)
        _divide(a, b, modulus)
        a, b = b, trimmed(a[: b.size - 1])
    return a


@kernel
def roots(monic: Ints, modulus: int) -> Ints:
    """Return the roots by Berlekamp's trace algorithm: fewer than the degree, unless it splits."""
    found, count, factors = np.empty(monic.size, np.int64), 0, [(monic, 1)]
    while factors:
        factor, basis = factors.pop()
        if factor.size == 2:
            found[count], count = factor[0], count + 1
        if factor.size <= 2 or basis > modulus >> 1:
            continue
        degree = factor.size - 1
        power, trace = np.zeros(2 * degree, np.int64), np.zeros(degree, np.int64)
        power[1], size = basis, modulus >> 1
        while size:
            for i in range(degree - 1, -1, -1):
                trace[i] ^= power[i]
                power[2 * i], power[2 * i + 1] = times(power[i], power[i], modulus), 0
            _divide(power, factor, modulus)
            size >>= 1
        if power[1] != basis or np.count_nonzero(power[:degree]) > 1:
            break  # x^(2^d) ≠ x, so it is no product of distinct linear factors
        part = _common_factor(factor, trace, modulus)
        factors.append((_divide(factor.copy(), part, modulus), 2 * basis))
        factors.append((part, 2 * basis))
    return found[:count]
