"""Channels in which an adversary chooses the cuts. A simulation tries one of its strategies."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Fragments, UsageError, parameter

Tearing = tuple[tuple[int, ...], tuple[int, ...]]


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

    def most_breaks(self, n: int) -> tuple[int, int]:
        return (n - 1) // self.min_length, 0

    def tearings(self, n: int) -> Iterator[Tearing]:
        low, high = self.min_length, self.max_length or self.min_length
        cuts: list[int] = []
        while True:  # count up, as an odometer does
            if n - (last := cuts[-1] if cuts else 0) <= high:
                yield tuple(cuts), ()
            if last + low < n:
                cuts.append(last + low)
                continue
            while cuts and cuts[-1] == min(n - 1, high + (cuts[-2] if len(cuts) > 1 else 0)):
                cuts.pop()
            if not cuts:
                return
            cuts[-1] += 1


@attrs.frozen
class Breaks(_Adversarial):
    """Makes at most `t` cuts: every strategy makes all t, if the word has room for them.

    It may then drop whole fragments of `lost` bits in all. Every strategy drops the longest that
    it can afford, until it can afford none.

    >>> len(Breaks(t=3).transmit(np.zeros(100, np.uint8), np.random.default_rng()))
    4
    """

    name = "breaks"

    t: int = parameter(4, "number of cuts", low=0, high=2**30)
    lost: int = parameter(0, "most bits in the fragments that are dropped", low=0, high=2**30)

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        cuts, keep, left = self._cuts(len(codeword), rng), None, self.lost
        if left:
            lengths = np.diff(cuts, prepend=0, append=len(codeword))
            keep = np.ones(lengths.size, np.bool_)
            for piece in np.lexsort((rng.random(lengths.size), -lengths)):
                if lengths[piece] <= left:
                    keep[piece], left = False, left - lengths[piece]
        return Fragments.cut(codeword, cuts, rng, keep)

    def most_breaks(self, n: int) -> tuple[int, int]:
        return min(self.t, n - 1), self.lost

    def tearings(self, n: int) -> Iterator[Tearing]:
        for count in range(min(self.t, n - 1) + 1):
            for cuts in itertools.combinations(range(1, n), count):
                yield cuts, ()
                if self.lost:
                    lengths = [b - a for a, b in itertools.pairwise((0, *cuts, n))]
                    yield from ((cuts, dropped) for dropped in _affordable(lengths, 0, self.lost))

    def _cuts(self, n: int, rng: Generator) -> NDArray[np.int64]:
        t = min(self.t, n - 1)
        if self.strategy == "even":
            return np.arange(1, t + 1) * n // (t + 1)
        # A cluster spans t·log n boundaries, so that its fragments are too short to be placed.
        span = n - 1 if self.strategy == "random" else min(n - 1, t * (n - 1).bit_length())
        return rng.integers(1, n - span + 1) + np.sort(rng.choice(span, t, replace=False))


def _affordable(lengths: list[int], first: int, bits: int) -> Iterator[tuple[int, ...]]:
    """Yield each set of pieces, from `first` on, that holds at most `bits`."""
    for piece in range(first, len(lengths)):
        if lengths[piece] <= bits:
            yield (piece,)
            for more in _affordable(lengths, piece + 1, bits - lengths[piece]):
                yield piece, *more
