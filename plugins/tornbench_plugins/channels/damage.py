"""What can befall a word besides its cuts: flipped bits, and lost fragments."""

import functools
import math
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Fragments, parameter
from tornbench.coding import random_coding_bound


def successes(p: float, stop: int, rng: Generator) -> NDArray[np.int64]:
    """Return the positions from 1 to stop − 1 that each come up with probability p."""
    if p <= 0:
        return np.empty(0, np.int64)
    scale = -1 / math.log1p(-p) if p < 1 else 0.0
    count = int(p * stop + 4 * math.sqrt(p * stop)) + 4

    def gaps() -> NDArray[np.int64]:  # geometric
        return np.minimum(rng.exponential(min(scale, 1e300), count), stop).astype(np.int64) + 1

    positions = gaps().cumsum()
    while positions[-1] < stop:
        positions = np.concatenate([positions, positions[-1] + gaps().cumsum()])
    return positions[: positions.searchsorted(stop)]


def loss_parameter() -> Any:
    return parameter(0.0, "probability that a fragment is lost", low=0, high=1)


def min_length_parameter() -> Any:
    return parameter(0, "fragments of fewer bits are lost", low=0, high=2**31)


def flip_parameter() -> Any:
    return parameter(0.0, "probability that a bit is flipped", low=0, high=1)


class Damaging(Channel):
    """Flips bits, cuts at random, then drops fragments."""

    why_no_bound = "too few sampled tears reach so small an error rate"

    loss: float
    min_length: int
    flip: float

    @abstractmethod
    def _cuts(self, n: int, rng: Generator) -> NDArray[np.int64]: ...

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        return self._tear(codeword, rng)[0]

    @functools.lru_cache(64)  # noqa: B019
    def random_coding_bound(self, n: int, target_fer: float) -> float | None:
        return random_coding_bound(self, n, target_fer, self._tear)

    def _tear(self, word: Bits, rng: Generator) -> tuple[Fragments, int, int]:
        """Return the fragments, the flips in them, and the runs of lost fragments."""
        cuts, keep, flips, gaps = self._cuts(len(word), rng), None, 0, 0
        if self.loss or self.min_length:
            lengths = np.diff(cuts, prepend=0, append=len(word))
            keep = (rng.random(lengths.size) >= self.loss) & (lengths >= self.min_length)
            gaps = int(np.count_nonzero(keep[:-1] > keep[1:])) + (not keep[0])
        if self.flip:
            word, flipped = np.array(word, np.uint8), successes(self.flip, len(word) + 1, rng) - 1
            word[flipped] ^= 1
            flips = (
                flipped.size if keep is None else keep[cuts.searchsorted(flipped, "right")].sum()
            )
        return Fragments.cut(word, cuts, rng, keep), int(flips), gaps
