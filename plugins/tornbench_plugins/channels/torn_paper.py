"""The channel that cuts each boundary independently, under its three names."""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench import UsageError, parameter
from tornbench_plugins.channels import damage

_DEFAULT_ALPHA = 0.5
_LONGEST_LISTED = 300  # mean lengths. One fragment in e^300 is longer, which no target can feel.


@attrs.frozen
class TornPaper(damage.Damaging):
    """Cuts each boundary with probability p = α / log n. It can also flip bits and lose fragments.

    It flips each bit with probability `flip`, and cuts each of the n − 1 boundaries independently.
    It then drops each fragment with probability `loss`, and every one under `min_length` bits.
    Logarithms are to base 2.

    The capacity is e^−α under cuts alone (Shomorony and Vahid, "Communicating over the Torn-Paper
    Channel", arXiv:2005.12895). Under loss it is (1 − loss)·(1 + α(t − 1))·e^(−αt), with
    t = max(1, min_length / log n) (Ravi, Vahid and Shomorony, 2021). Under flips the same
    authors bound it (arXiv:2407.05544), and none is shown. That model is as in Walter, Abu-Sini,
    Weinhardt and Wachter-Zeh, arXiv:2601.11501.

    Args:
        alpha: The mean number of cuts in log n bits. It is 0.5 if neither it nor `p` is given.
        p: The probability of a cut at each boundary, to give instead of `alpha`.
        loss: The probability that a fragment is lost.
        min_length: Every fragment of fewer bits is lost.
        flip: The probability that a bit is flipped.

    Raises:
        UsageError: If a parameter is out of range, or both `alpha` and `p` are given.

    Examples:
        >>> TornPaper(p=1).transmit(np.zeros(8, np.uint8), np.random.default_rng(0))
        <8 fragments, 8 bits>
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
            object.__setattr__(self, "alpha", _DEFAULT_ALPHA)

    def validate(self, n: int) -> None:
        """Check that α gives a probability.

        Args:
            n: The block length.

        Raises:
            UsageError: If α / log n exceeds 1.
        """
        self._cut_probability(n)

    def capacity(self, n: int) -> float | None:
        """Return the share of bits in useful fragments, less log n bits to place each of them.

        A fragment is useful if it arrives and is longer than log n bits.

        Args:
            n: The block length, which turns `p` into α and `min_length` into t.

        Returns:
            (1 − loss)·(1 + α(t − 1))·e^(−αt), or None if bits are flipped.
        """
        if self.flip:
            return None
        alpha = self._alpha(n)
        t = max(1.0, self.min_length / math.log2(n))  # the shortest useful length, over log n
        without_loss = (1 + alpha * (t - 1)) * math.exp(-alpha * t)
        return (1 - self.loss) * without_loss

    def torn_paper_alpha(self, n: int) -> float | None:
        """Return α, or None if a bit can be flipped or a fragment lost."""
        if self.loss or self.min_length > 1 or self.flip:
            return None
        return self._alpha(n)

    def _cut_probability(self, n: int) -> float:
        if self.alpha is None:
            return self.p or 0.0
        p = self.alpha / math.log2(max(n, 2))  # log 1 is zero
        if p > 1:
            raise UsageError(f"alpha={self.alpha:g} makes p = {p:.4g} at n = {n}, which exceeds 1")
        return p

    def _alpha(self, n: int) -> float:
        if self.alpha is None:
            return self._cut_probability(n) * math.log2(n)
        return float(self.alpha)

    def _length_table(self, n: int) -> tuple[damage.Ints, damage.Reals]:
        """Return the geometric law. Its last length stands for all the longer ones too."""
        p = self._cut_probability(n)
        longest = n if p * n <= _LONGEST_LISTED else math.ceil(_LONGEST_LISTED / p)
        lengths = np.arange(1, longest + 1, dtype=np.int64)
        shares: damage.Reals = np.power(1.0 - p, lengths - 1)  # of those at least so long
        shares[:-1] *= p
        return lengths, shares

    def _cuts(self, n: int, rng: Generator) -> NDArray[np.int64]:
        return damage.successes(self._cut_probability(n), n, rng)

    def _cuts_of_each(self, n: int, rngs: Sequence[Generator]) -> list[damage.Ints]:
        return damage.successes_of_each(self._cut_probability(n), n, rngs)


@attrs.frozen
class LossyTornPaper(TornPaper):
    """torn-paper, named for its `loss` and `min_length`. No scheme's formula is shown on it.

    The model, the parameters and their defaults are those of `TornPaper`. The capacity is
    (1 − loss)·(1 + α(t − 1))·e^(−αt), with t = max(1, min_length / log n) (Ravi, Vahid and
    Shomorony, 2021).

    Examples:
        >>> round(LossyTornPaper(alpha=0.5, min_length=24).capacity(4096), 4)
        0.5518
    """

    name = "lossy-torn-paper"

    def torn_paper_alpha(self, n: int) -> None:
        """Return None even if nothing is lost, so that no scheme's formula is shown."""
        return None


@attrs.frozen
class NoisyTornPaper(LossyTornPaper):
    """torn-paper, named for its `flip`. No scheme's formula is shown on it.

    The model, the parameters and their defaults are those of `TornPaper`, but `flip` comes third.
    Under flips only bounds on the capacity are known. The model is from Walter, Abu-Sini, Weinhardt
    and Wachter-Zeh, "Coding Schemes for the Noisy Torn Paper Channel", arXiv:2601.11501.

    Examples:
        >>> NoisyTornPaper(p=0, flip=1).transmit(np.zeros(3, np.uint8), np.random.default_rng())[0]
        array([1, 1, 1], dtype=uint8)
    """

    name = "noisy-torn-paper"

    # attrs moves a field that is declared again to the end, which puts these two after `flip`.
    loss: float = damage.loss_parameter()
    min_length: int = damage.min_length_parameter()
