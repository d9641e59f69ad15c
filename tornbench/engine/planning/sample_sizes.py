"""How many trials confirm a target error rate."""

import bisect
import functools
import math

from tornbench.core.statistics import chance_of_so_many, upper_limit

MOST_TRIALS = 10**9  # confirmation i has the trials from i times this
_RISK = 0.05  # of reporting a rate that misses the target, over all confirmations


def tail(attempt: int) -> float:
    """Return the one-sided level of a confirmation. The levels add up to the risk."""
    return _RISK / ((attempt + 1) * (attempt + 2))


def fewest_trials(target: float) -> int:
    """Return the trials that confirm `target` if none fails."""
    return math.ceil(math.log(tail(0)) / math.log1p(-target))


def default_trials(n: int, target: float) -> int:
    """Longer codes have steeper error curves, so a wide interval costs them little rate."""
    return math.ceil((50 if n <= 2**16 else 10) / min(target, 0.025))


@functools.lru_cache(1024)
def allowed_errors(trials: int, target: float, level: float) -> int:
    """Return the most errors that still confirm `target`, or −1."""
    return bisect.bisect(range(trials), target, key=lambda e: upper_limit(e, trials, level)) - 1


@functools.lru_cache(1024)
def telling_errors(trials: int, rate: float, level: float) -> int:
    """Return the fewest errors that show the error rate to be over `rate`."""
    counts = range(trials + 1)
    return bisect.bisect(counts, -level, key=lambda e: -chance_of_so_many(e, trials, rate))
