"""Finds where a scheme's error rate crosses a target, on the same tears at every size and commit.

The rate that `compare` confirms rests on one design, and on the path of a search. Any change of a
random draw moves both. Here two commits meet the same tears, and each size has many designs.
"""

import bisect
import functools
import math
import statistics

from tornbench.api.measure import run
from tornbench.benchmarking.workloads import SIZES_NEAR_A_RATE
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.rows import Row
from tornbench.engine.faults import RunError

_ERRORS_AT_THE_CROSSING = 500  # by default
_DESIGNS = 25
_FIRST_STEP = 0.04  # of the size: about as far as a confirmed size lies under the crossing


def checked(row: Row) -> Row:
    if row.crashed:
        raise RunError(f"{row.scheme} at n = {row.n}: {row.status}")
    return row


def crossing(
    scheme: Scheme, channel: Channel, n: int, target_fer: float, trials: int | None, confirmed: int
) -> float:
    """Return the size at which the error rate crosses the target, from a confirmed size upwards.

    Between two sizes, the logarithm of the error rate is taken to be a line.
    """
    each = math.ceil((trials or _ERRORS_AT_THE_CROSSING / target_fer) / _DESIGNS)
    plenty = math.ceil(4 * target_fer * each) + 1  # errors, after which a design has missed
    seeds = range(_DESIGNS)

    @functools.cache
    def error_rate(k: int) -> float | None:
        rows = run(scheme, channel, n=n, k=k, trials=each, max_errors=plenty, seed=seeds, jobs=0)
        rates = [row.fer for row in map(checked, rows) if row.fer is not None]
        return statistics.fmean(rates) if rates else None

    def served(k: int) -> int:
        sizes = range(k, confirmed, -1)[:SIZES_NEAR_A_RATE]
        return next((size for size in sizes if error_rate(size) is not None), confirmed)

    def misses(k: int) -> bool:
        return served(k) > confirmed and (error_rate(served(k)) or 0) > target_fer

    low = confirmed
    step = max(round(_FIRST_STEP * confirmed), 1)
    while low + step <= n and not misses(low + step):
        low += step
        step *= 2
    between = range(low + 1, min(low + step, n + 1))
    above = low + 1 + bisect.bisect_left(between, True, key=misses)
    below = served(above - 1)
    under = error_rate(below)
    over = error_rate(above) if above <= n else None
    if not (under and over and under < target_fer < over):
        return below
    return below + (above - below) * math.log(target_fer / under) / math.log(over / under)
