"""What can befall a word besides its cuts: flipped bits, and lost fragments."""

import functools
import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Fragments, parameter
from tornbench.coding import IndependentTears, kernel

Ints = NDArray[np.int64]
Reals = NDArray[np.float64]

# Gaps are drawn in batches: their mean number, and this many standard deviations and gaps more. A
# second batch is then rare. Any margin gives the same law, but not the same tear for a seed.
_SPARE_DEVIATIONS = 4
_SPARE_GAPS = 4

_LARGEST_SCALE = 1e300  # keeps the draws finite where 1 / p overflows
_REMEMBERED_BOUNDS = 64  # each can take seconds to sample


def successes(p: float, stop: int, rng: Generator) -> Ints:
    """Return the positions from 1 to stop − 1 that each come up with probability p.

    It draws the gaps between them, so its time grows with their number and not with `stop`.
    """
    if p <= 0:
        return np.empty(0, np.int64)
    scale, batch = _waits(p, stop)
    positions = np.empty(batch, np.int64)
    count = _add_up_gaps(rng.exponential(scale, batch), 0, stop, positions)
    return positions[:count] if count < batch else _continued(positions, scale, stop, rng)


def successes_of_each(p: float, stop: int, rngs: Sequence[Generator]) -> list[Ints]:
    """Return the `successes` of each generator, in less time."""
    if p <= 0:
        return [successes(p, stop, rng) for rng in rngs]
    scale, batch = _waits(p, stop)
    waits = np.empty((len(rngs), batch))
    for rng, row in zip(rngs, waits, strict=True):
        rng.standard_exponential(out=row)
    positions = np.empty(waits.shape, np.int64)
    counts = _add_up_rows(waits * scale, stop, positions).tolist()
    return [
        row[:count] if count < batch else _continued(row, scale, stop, rng)
        for row, count, rng in zip(positions, counts, rngs, strict=True)
    ]


def _continued(positions: Ints, scale: float, stop: int, rng: Generator) -> Ints:
    """Draw further batches, after a first one that has not reached `stop`."""
    count = batch = positions.size
    while count == positions.size:
        more = np.empty(batch, np.int64)
        count += _add_up_gaps(rng.exponential(scale, batch), positions[-1], stop, more)
        positions = np.concatenate([positions, more])
    return positions[:count]


@functools.lru_cache
def _waits(p: float, stop: int) -> tuple[float, int]:
    """Return the mean of the exponential waits that give the gaps, and how many to draw at once."""
    mean = p * stop
    scale = min(-1 / math.log1p(-p), _LARGEST_SCALE) if p < 1 else 0.0
    return scale, int(mean + _SPARE_DEVIATIONS * math.sqrt(mean)) + _SPARE_GAPS


@kernel
def _add_up_gaps(waits: Reals, start: int, stop: int, positions: Ints) -> int:
    """Write the positions after `start` and before `stop`, and return how many there are.

    The whole part of an exponential wait, plus one, is a geometric gap.
    """
    position = start
    for i in range(waits.size):
        position += int(min(waits[i], stop)) + 1  # capped, to stay within an int64
        if position >= stop:
            return i
        positions[i] = position
    return waits.size


@kernel
def _add_up_rows(waits: Reals, stop: int, positions: Ints) -> Ints:
    counts = np.empty(len(waits), np.int64)
    for row in range(len(waits)):
        counts[row] = _add_up_gaps(waits[row], 0, stop, positions[row])
    return counts


def loss_parameter() -> Any:
    return parameter(0.0, "probability that a fragment is lost", low=0, high=1)


def min_length_parameter() -> Any:
    return parameter(0, "fragments of fewer bits are lost", low=0, high=2**31)


def flip_parameter() -> Any:
    return parameter(0.0, "probability that a bit is flipped", low=0, high=1)


class Damaging(Channel):
    """Flips bits, cuts at random, then drops fragments.

    A subclass says where the cuts fall, and declares these three parameters in the order it wants.

    Attributes:
        loss: The probability that a fragment is lost.
        min_length: Every fragment of fewer bits is lost.
        flip: The probability that a bit is flipped.
    """

    why_no_bound = "sampling could not fix it to within 0.002 at this target error"

    loss: float
    min_length: int
    flip: float

    @abstractmethod
    def _cuts(self, n: int, rng: Generator) -> Ints:
        """Return the positions before which the word is cut, rising within 1 to n − 1."""

    def _cuts_of_each(self, n: int, rngs: Sequence[Generator]) -> list[Ints]:
        return [self._cuts(n, rng) for rng in rngs]

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        """Flip bits, cut the word, and return the fragments that are not lost."""
        n = len(codeword)
        cuts = self._cuts(n, rng)

        keep = None
        if self.loss or self.min_length:
            lengths = np.diff(cuts, prepend=0, append=n)
            spared = rng.random(lengths.size) >= self.loss
            keep = spared & (lengths >= self.min_length)

        if self.flip:
            flipped = successes(self.flip, n + 1, rng) - 1  # positions from 0 to n − 1
            codeword = np.array(codeword, np.uint8)  # a copy
            codeword[flipped] ^= 1

        return Fragments.cut(codeword, cuts, rng, keep)

    def transmit_many(self, codewords: Bits, rngs: Sequence[Generator]) -> Sequence[Fragments]:
        """Cut all the words in one call, if nothing else befalls them."""
        if self.loss or self.min_length or self.flip:
            return super().transmit_many(codewords, rngs)
        n = codewords.shape[1]
        return Fragments.cut_many(codewords, self._cuts_of_each(n, rngs), rngs)

    @functools.lru_cache(_REMEMBERED_BOUNDS)  # noqa: B019 (channels are small and frozen)
    def random_coding_bound(self, n: int, target_fer: float) -> float | None:
        """Give the rate that a random code achieves, to within 0.002 or one bit.

        Args:
            n: The block length.
            target_fer: The frame error rate to meet.

        Returns:
            The rate, or None if a few seconds' sampling cannot fix it so closely.
        """
        lengths, shares = self._length_table(n)
        law = IndependentTears(lengths, shares, self.loss, self.min_length, self.flip)
        return law.random_coding_bound(n, target_fer)

    @abstractmethod
    def _length_table(self, n: int) -> tuple[Ints, Reals]:
        """Return the lengths that `_cuts` draws independently, and the probability of each."""
