"""The channel that cuts each boundary independently, under its three names."""

import math

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import UsageError, parameter
from tornbench_plugins.channels import damage


@attrs.frozen
class TornPaper(damage.Damaging):
    """Cuts each boundary with probability p = α / log n. It can also flip bits and lose fragments.

    The capacity is e^−α. Under loss, with t = max(1, min_length / log n), it is
    (1 − loss)·(1 + α(t − 1))·e^(−αt). Under flips it is unknown.

    >>> round(TornPaper(alpha=0.5).capacity(4096), 4)
    0.6065
    >>> round(TornPaper(alpha=0.5, loss=0.1).capacity(4096), 4)
    0.5459
    """

    name = "torn-paper"

    alpha: float | None = parameter(None, "cuts per log n bits; 0.5 if p is not given", low=0)
    p: float | None = parameter(None, "probability of a cut at each boundary", low=0, high=1)
    loss: float = damage.loss_parameter()
    min_length: int = damage.min_length_parameter()
    flip: float = damage.flip_parameter()

    def __attrs_post_init__(self) -> None:
        if self.alpha is not None and self.p is not None:
            raise UsageError("give alpha or p, not both")
        if self.alpha is None and self.p is None:
            object.__setattr__(self, "alpha", 0.5)

    def validate(self, n: int) -> None:
        self._p(n)

    def capacity(self, n: int) -> float | None:
        alpha, t = self._alpha(n), max(1.0, self.min_length / math.log2(n))
        covered = (1 + alpha * (t - 1)) * math.exp(-alpha * t)
        return None if self.flip else (1 - self.loss) * covered

    def torn_paper_alpha(self, n: int) -> float | None:
        return None if self.loss or self.min_length > 1 or self.flip else self._alpha(n)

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
        return damage.successes(self._p(n), n, rng)


@attrs.frozen
class LossyTornPaper(TornPaper):
    """torn-paper, named for its `loss` and `min_length`. No scheme's formula is shown on it."""

    name = "lossy-torn-paper"

    def torn_paper_alpha(self, n: int) -> None:
        return None


@attrs.frozen
class NoisyTornPaper(LossyTornPaper):
    """torn-paper, named for its `flip`. No scheme's formula is shown on it.

    >>> import numpy as np
    >>> NoisyTornPaper(p=0, flip=1).transmit(np.zeros(3, np.uint8), np.random.default_rng())[0]
    array([1, 1, 1], dtype=uint8)
    """

    name = "noisy-torn-paper"

    # Declared again so that `flip` comes third.
    loss: float = damage.loss_parameter()
    min_length: int = damage.min_length_parameter()
