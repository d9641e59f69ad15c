"""Finds the highest k that meets a target error rate, and confirms it on fresh trials.

The search only proposes. It finds the edge at which half the frames fail, then steps down from it
with ever larger samples, as if the error rate fell off like a normal tail.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import attrs

from tornbench.core.statistics import upper_limit
from tornbench.engine.measuring.requests import Steps
from tornbench.engine.planning.sample_sizes import MOST_TRIALS, TAIL, allowed_errors
from tornbench.engine.trials.ledger import Counts

SEARCH_TRIALS = 10**12  # the first trial of the search
_CONFIRMATIONS = 8
_FEWEST_ALLOWED = 3  # errors in a retry: to aim at none would give up much rate
_ERRORS_A_PROBE = 10
_HOPED_FOR = 0.93  # the chance that a confirmation passes at the error rate aimed at


@attrs.frozen
class Probe:
    """The counts at k, which is the nearest at or below the k asked for that the scheme serves."""

    k: int
    counts: Counts

    @property
    def fer(self) -> float:
        return (self.counts.errors + 0.3) / (self.counts.trials + 0.6)


# Runs k on these trials until this many errors, with metrics or not. None if k cannot be served.
Prober = Callable[[int, range, int, bool], Steps[Probe | None]]


class Search:
    def __init__(self, probe: Prober, n: int, target: float, trials: int) -> None:
        self._probe, self._target, self._trials = probe, target, trials
        self._grain = max(1, n // 4096)
        self._edge_fer = max(0.5, (1 + target) / 2)
        self._edge = n + 1
        # The nearer the target is to the edge, the better the edge must be known.
        self._edge_trials = max(16, min(round(trials * target / 3.2), round(1600 * target), 128))

    def run(self, most: int) -> Steps[Probe | None]:
        """Return the confirmation that passed at some k up to `most`, or None."""
        best = yield from self._find_edge(most)
        sizes = [max(self._trials * 2 // 5, 64)]
        while sizes[0] >= 10 * self._edge_trials:
            sizes.insert(0, sizes[0] // 4)
        for size in sizes:
            if best is not None:
                best = yield from self._close_in(best, size)
        return None if best is None else (yield from self._confirm(best))

    def _try(self, k: int, size: int, errors: int) -> Steps[Probe | None]:
        return self._probe(k, range(SEARCH_TRIALS, SEARCH_TRIALS + size), errors, False)

    def _find_edge(self, most: int) -> Steps[Probe | None]:
        low, high, best, sharp = 0, most + 1, None, True
        limit = math.floor(self._edge_trials * self._edge_fer) + 1
        k = most if most < self._edge - 1 else (most + 1) // 2
        while high - low > (1 if sharp or best is None else self._grain):
            probe = yield from self._try(k, self._edge_trials, limit)
            if probe and probe.counts.errors < limit:
                low, best = k, probe
            else:
                high, sharp = k, probe is None
            k = (low + high) // 2 if best else high // 4 or high - 1
        self._edge = best.k + high - low if best else 0
        return best

    def _close_in(self, start: Probe, size: int) -> Steps[Probe | None]:
        """Return a probe of this size near the error rate that it can measure, or well under it."""
        wanted = max(self._target, _ERRORS_A_PROBE / size)
        limit = math.ceil(2.5 * wanted * size)
        low, high, best, step = 0, self._edge, None, self._grain
        k = self._towards(start, wanted, rise=False)
        while True:
            probe = yield from self._try(k, size, limit)
            if probe and wanted / 2 <= probe.fer <= min(2 * wanted, (1 + wanted) / 2):
                return probe
            if probe and probe.fer < wanted:
                low, best = k, probe
            else:
                high = probe.k if probe else k
            if high - low <= (self._grain if best else 1):
                return best
            guess = self._towards(probe, wanted) if probe else k
            if best:
                margin = max(1, (high - low) // 4)
                k = min(max(guess, low + margin), high - margin)
            else:
                k, step = max(1, min(guess, high - step)), 3 * step

    def _confirm(self, last: Probe) -> Steps[Probe | None]:
        most, step = self._edge - 1, self._grain
        for attempt in range(_CONFIRMATIONS):
            tail = TAIL / 2**attempt
            size = self._trials
            while attempt and allowed_errors(size, self._target, tail) < _FEWEST_ALLOWED:
                size += size // 8 + 1
            allowed = allowed_errors(size, self._target, tail)
            aim = upper_limit(allowed, size, _HOPED_FOR)
            k = min(most, self._towards(last, aim, rise=last.counts.errors >= _ERRORS_A_PROBE / 2))
            first = attempt * MOST_TRIALS
            probe = yield from self._probe(k, range(first, first + size), allowed + 1, True)
            if probe and probe.counts.errors <= allowed:
                return probe
            last, k = probe or last, probe.k if probe else k
            if k == 1:
                break
            most, step = max(1, k - step), 3 * step
        return None

    def _towards(self, probe: Probe, fer: float, rise: bool = True) -> int:
        """Return the k at which the error rate should be `fer`, judging by one probe."""

        def depth(rate: float) -> float:
            return NormalDist().inv_cdf(self._edge_fer) - NormalDist().inv_cdf(rate)

        if not (rise or probe.counts.errors):
            return probe.k
        factor = max(depth(fer) / max(depth(probe.fer), 0.25), 0.5 if rise else 1)
        gap = max(1, round((self._edge - probe.k) * factor))
        return max(1, self._edge - gap)
