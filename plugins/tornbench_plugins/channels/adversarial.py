"""Channels in which an adversary chooses the cuts. A simulation tries one of its strategies."""

import math
from typing import Literal

import attrs
import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel, Fragments, UsageError, parameter


@attrs.frozen
class _Adversarial(Channel):
    why_no_bound = "it averages over random cuts, and an adversary's are not random"

    strategy: Literal["random", "even", "clustered"] = parameter(
        "random", "how the cuts are placed: random, even or clustered"
    )

    def caveat(self) -> str:
        return (
            f"This channel is adversarial and only the {self.strategy} strategy was tried: "
            "the error rate is a lower bound on the worst case."
        )


@attrs.frozen
class BoundedTornPaper(_Adversarial):
    """Every fragment but the last has `min_length` to `max_length` bits.

    As n grows with log n / min_length fixed, the zero-error capacity is 1 − log n / min_length.

    >>> BoundedTornPaper(min_length=48).capacity(4096)
    0.75
    """

    name = "bounded-torn-paper"
    capacity_label = "zero-error formula"

    min_length: int = parameter(64, "bits in the shortest fragment", low=1, high=2**30)
    max_length: int | None = parameter(
        None, "bits in the longest; twice min_length if not given", low=1, high=2**31
    )

    def __attrs_post_init__(self) -> None:
        if self.max_length is None:
            object.__setattr__(self, "max_length", 2 * self.min_length)
        elif self.max_length < self.min_length:
            raise UsageError(f"max_length must be at least min_length, which is {self.min_length}")

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        n, low, high = len(codeword), self.min_length, self.max_length or self.min_length
        count = n // low + 1
        if self.strategy == "random":
            lengths = rng.integers(low, high + 1, count)
        elif self.strategy == "even":
            lengths = np.full(count, rng.integers(low, high + 1))
        else:  # the shortest fragments over half the word, and the longest elsewhere
            lengths = np.full(count, high)
            first = rng.integers(n // (2 * high) + 1)
            lengths[first : first + count // 2] = low
        cuts = lengths.cumsum()
        return Fragments.cut(codeword, cuts[cuts < n], rng)

    def capacity(self, n: int) -> float:
        return max(0.0, 1 - math.log2(n) / self.min_length)

    def guaranteed_length(self, n: int) -> int:
        return self.min_length


@attrs.frozen
class Breaks(_Adversarial):
    """Makes at most `t` cuts: every strategy makes all t, if the word has room for them.

    >>> len(Breaks(t=3).transmit(np.zeros(100, np.uint8), np.random.default_rng()))
    4
    """

    name = "breaks"

    t: int = parameter(4, "number of cuts", low=0, high=2**30)

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        n = len(codeword)
        t = min(self.t, n - 1)
        if self.strategy == "even":
            return Fragments.cut(codeword, np.arange(1, t + 1) * n // (t + 1), rng)
        # A cluster spans t·log n boundaries, so that its fragments are too short to be placed.
        span = n - 1 if self.strategy == "random" else min(n - 1, t * (n - 1).bit_length())
        cuts = rng.integers(1, n - span + 1) + np.sort(rng.choice(span, t, replace=False))
        return Fragments.cut(codeword, cuts, rng)
