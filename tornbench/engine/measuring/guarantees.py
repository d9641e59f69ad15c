"""The tests that carry the guarantees of `compare`. They hold however the search steers.

- A reported rate misses the target at most 5% of the time. Each *confirmation* runs one size on
  fresh trials, and the levels of all confirmations add up to that risk.
- In 99% of runs, no *easy* size is left over it: one whose error rate is under a quarter of the
  target. The search ends only once that is shown, and the levels of its looks add up to 1%.
- `rate_high` is shown to miss the target at a level of 0.2%, or at a lower one where so many sizes
  were tried that their levels would add up to over 5%.
"""

import math
from typing import NamedTuple

from tornbench.core.statistics import chance_of_so_many
from tornbench.engine.measuring.curve import ErrorCurve
from tornbench.engine.planning.sample_sizes import (
    MOST_TRIALS,
    RISK,
    allowed_errors,
    level_of_attempt,
)

_EASY = 0.25  # of the target
_RISK_OF_EASY = 0.01
_MISS = 0.002


class Confirmation(NamedTuple):
    """A test of one size, which passes if its `trials` make at most `allowed` errors."""

    trials: range
    allowed: int

    @classmethod
    def of(cls, attempt: int, trials: int, target: float) -> "Confirmation":
        """Return the test for an attempt, on trials that no other has. Attempts count from 0."""
        first = attempt * MOST_TRIALS
        trials = min(trials, MOST_TRIALS)
        allowed = allowed_errors(trials, target, level_of_attempt(attempt, RISK))
        return cls(range(first, first + trials), allowed)

    @property
    def deviation(self) -> float:
        """The standard deviation of the errors, where they are about as many as are allowed."""
        return math.sqrt((self.allowed + 1) * (1 - self.allowed / len(self.trials)))


def is_not_easy(curve: ErrorCurve, k: int, further: int, target: float, look: int) -> bool:
    """Say whether the errors from k up to `further` are too many for all those sizes to be easy.

    The curve must hold only trials that were run after k was chosen. Earlier ones helped to choose
    it, and a search stops where its luck was bad. The search's looks count from 0.
    """
    sizes = curve.sizes[(curve.sizes >= k) & (curve.sizes <= further)].tolist()
    if not sizes:
        return False
    chance = chance_of_so_many(*curve.between(k, further), _EASY * target)
    if len(sizes) > 1:
        highest_alone = chance_of_so_many(*curve[sizes[-1]], _EASY * target)
        chance = 2 * min(chance, highest_alone)  # twice, as there are two tests
    return chance <= level_of_attempt(look, _RISK_OF_EASY)


def lowest_miss(curve: ErrorCurve, above: int, target: float) -> int | None:
    """Return the lowest size over `above` whose own trials show it to miss the target."""
    sizes = curve.sizes[curve.sizes > above].tolist()
    level = min(_MISS, RISK / max(len(sizes), 1))
    return next((k for k in sizes if curve.is_over(k, target, level)), None)
