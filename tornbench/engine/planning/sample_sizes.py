"""How many trials confirm a target error rate."""

import math

from tornbench.core.statistics import upper_limit

MOST_TRIALS = 10**9  # confirmation i has the trials from i times this
TAIL = 0.025  # of the first confirmation. It halves with each, so that all add up to under 5%.


def fewest_trials(target: float) -> int:
    """Return the trials that confirm `target` if none fails."""
    return math.ceil(math.log(TAIL) / math.log1p(-target))


def default_trials(n: int, target: float) -> int:
    """Longer codes have steeper error curves, so a wide interval costs them little rate."""
    effort = 50 if n <= 2**14 else 20 if n <= 2**16 else 10
    return math.ceil(effort / min(target, 0.025))


def allowed_errors(trials: int, target: float, tail: float) -> int:
    low, high = 0, trials
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if upper_limit(middle, trials, tail) <= target else (low, middle)
    return low
