"""Channels that cut each boundary independently: plain, lossy and noisy."""

import math

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import Bits, Channel, Fragments, UsageError, parameter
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


@attrs.frozen
class _Tearing(Channel):
    alpha: float | None = parameter(None, "cuts per log n bits; 0.5 if p is not given", low=0)
    p: float | None = parameter(None, "probability of a cut at each boundary", low=0, high=1)

    def __attrs_post_init__(self) -> None:
        if self.alpha is not None and self.p is not None:
            raise UsageError("give alpha or p, not both")
        if self.alpha is None and self.p is None:
            object.__setattr__(self, "alpha", 0.5)

    def validate(self, n: int) -> None:
        self._p(n)

    def _p(self, n: int) -> float:
        if self.alpha is None:
            return self.p or 0.0
        p = self.alpha / math.log2(max(n, 2))
        if p > 1:
            raise UsageError(f"alpha={self.alpha:g} makes p = {p:.4g} at n = {n}, which exceeds 1")
        return p

    def _alpha(self, n: int) -> float:
        return self._p(n) * math.log2(n) if self.alpha is None else float(self.alpha)

    def _cuts(self, n: int, rng: Generator) -> NDArray[np.int64]:
        return successes(self._p(n), n, rng)


@attrs.frozen
class TornPaper(_Tearing):
    """Cuts each boundary with probability p = α / log n. The capacity is e^−α.

    >>> round(TornPaper(alpha=0.5).capacity(4096), 4)
    0.6065
    """

    name = "torn-paper"

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        return Fragments.cut(codeword, self._cuts(len(codeword), rng), rng)

    def capacity(self, n: int) -> float:
        return math.exp(-self._alpha(n))

    def random_coding_bound(self, n: int, target_fer: float) -> float | None:
        return random_coding_bound(self, n, target_fer)

    def torn_paper_alpha(self, n: int) -> float:
        return self._alpha(n)


@attrs.frozen
class LossyTornPaper(_Tearing):
    """Tears, then drops each fragment with probability `loss`, and all under `min_length`.

    With t = max(1, min_length / log n), the capacity is (1 − loss)·(1 + α(t − 1))·e^(−αt).

    >>> round(LossyTornPaper(alpha=0.5, loss=0.1).capacity(4096), 4)
    0.5459
    """

    name = "lossy-torn-paper"

    loss: float = parameter(0.0, "probability that a fragment is lost", low=0, high=1)
    min_length: int = parameter(0, "fragments of fewer bits are lost", low=0, high=2**31)

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        cuts = self._cuts(len(codeword), rng)
        lengths = np.diff(cuts, prepend=0, append=len(codeword))
        keep = (rng.random(lengths.size) >= self.loss) & (lengths >= self.min_length)
        return Fragments.cut(codeword, cuts, rng, keep)

    def capacity(self, n: int) -> float:
        alpha, t = self._alpha(n), max(1.0, self.min_length / math.log2(n))
        return (1 - self.loss) * (1 + alpha * (t - 1)) * math.exp(-alpha * t)


@attrs.frozen
class NoisyTornPaper(_Tearing):
    """Flips each bit with probability `flip`, then tears. The capacity is unknown in general.

    >>> NoisyTornPaper(p=0, flip=1).transmit(np.zeros(3, np.uint8), np.random.default_rng())[0]
    array([1, 1, 1], dtype=uint8)
    """

    name = "noisy-torn-paper"

    flip: float = parameter(0.0, "probability that a bit is flipped", low=0, high=1)

    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        cuts, word = self._cuts(len(codeword), rng), np.array(codeword, np.uint8)
        word[successes(self.flip, word.size + 1, rng) - 1] ^= 1
        return Fragments.cut(word, cuts, rng)

    def capacity(self, n: int) -> float | None:
        return None if self.flip else math.exp(-self._alpha(n))
