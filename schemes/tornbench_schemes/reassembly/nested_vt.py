"""Nested Varshamov-Tenengolts codes (Nassirpour, Shomorony and Vahid)."""

import math

import attrs
from numpy.random import Generator

from tornbench import Channel, Code, Scheme
from tornbench_schemes.reassembly.code import Check, ReassemblyCode
from tornbench_schemes.reassembly.nesting import Nested
from tornbench_schemes.reassembly.search import FIXED, VT


@attrs.frozen
class NestedVT(Nested):
    """Nested blocks, each followed by parity bits that spell out its VT sum.

    A block x_1 ... x_d gets q = ⌈(1 + √(8d + 1)) / 2⌉ bits of weights q, ..., 1, set greedily to
    add up to Σ i·x_i mod (d + q + 1). Public random bits pad the word to n.

    >>> import tornbench
    >>> NestedVT(branching=3).sized(2016, 1665, tornbench.get_channel("torn-paper:alpha=0.05"))
    NestedVT(section=185, branching=3, layers=3, steps=1000000, unique=False)
    """

    name = "nested-vt"
    palette = 4

    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        shape = self._shape(n, k, _parity_bits)
        checks, length = shape.checks(_parity_bits, VT), shape.length(_parity_bits)
        if length < n:
            checks.append(Check(start=0, end=length, size=n - length, kind=FIXED))
        return ReassemblyCode(n, k, checks, rng, self.steps, self.unique)

    def sized(self, n: int, k: int, channel: Channel) -> Scheme:
        return attrs.evolve(self, **self._shape(n, k, _parity_bits)._asdict())


def _parity_bits(length: int) -> int:
    return (math.isqrt(8 * length) + 3) // 2
