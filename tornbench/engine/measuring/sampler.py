"""Runs the trials of a search, at sizes that the scheme serves, and keeps their counts."""

import math
from collections.abc import Callable

from tornbench.core.errors import Unsupported
from tornbench.engine.measuring.curve import ErrorCurve, Gap
from tornbench.engine.measuring.guarantees import Confirmation
from tornbench.engine.measuring.requests import Call, Count, Steps

FIRST_PROBE = 10**12  # the number of its first trial, beyond those of any confirmation
_FIRST_SCOUT = 10**15  # and beyond those of any probe


class Sampler:
    """Asks the driver for trials. Where the scheme declines a size, it notes what is served.

    Args:
        new_count: Makes the request for a size, some trials, the errors at which to stop, and
            whether to measure the metrics.
        nearest_served: Makes the request for the next size under one that the scheme serves.
        most: The largest size to try.

    Attributes:
        counts: Every count that the curve holds.
        refusal: The reason that the scheme last gave for declining.
    """

    def __init__(
        self,
        new_count: Callable[[int, range, int, bool], Count],
        nearest_served: Callable[[int], Call],
        most: int,
    ) -> None:
        self.curve = ErrorCurve(limit=most + 1)
        self.counts: list[Count] = []
        self.refusal = ""
        self._new_count = new_count
        self._nearest_served = nearest_served
        self._declined: set[int] = set()
        self._next_probe = FIRST_PROBE
        self._next_scout = _FIRST_SCOUT
        self._most = most

    def served(self, k: int) -> int:
        """Return the highest size up to k that is not known to be declined, or 0."""
        k = min(k, self.curve.limit - 1)
        while k in self._declined:
            k -= 1
        return max(k, 0)

    def following(self, k: int) -> int:
        """Return the next size over k that is not known to be declined."""
        k += 1
        while k in self._declined:
            k += 1
        return k

    def middle(self, gap: Gap, resolution: int) -> int | None:
        """Return the size that halves a gap, or None if the gap is no wider than `resolution`."""
        lowest = self.following(gap.below)
        highest = self.served(gap.above - 1)
        if highest - lowest + 1 < resolution:
            return None
        return self.served((lowest + highest) // 2)

    def since(self, first: Count) -> ErrorCurve:
        """Return the curve of one count and all later ones."""
        curve = ErrorCurve(self.curve.limit)
        for count in self.counts[self.counts.index(first) :]:
            curve.add(count.point.k, count.ledger.counts.errors, count.ledger.counts.trials)
        return curve

    def probe(self, k: int, trials: float, errors: float) -> Steps[None]:
        """Run some more trials at k or the nearest size under it, or until so many errors.

        No other count has these trials. A trial has the same tear at every size, so counts that
        shared some would fail together, and could not be pooled as if they were independent.
        """
        while k := self.served(k):
            numbers = range(self._next_probe, self._next_probe + math.ceil(trials))
            count = self._new_count(k, numbers, math.ceil(errors), False)
            if (yield from self._run(count)):
                self._next_probe += count.ledger.counts.trials
                return
            if k >= self.curve.limit:  # none near it is served, so the search must choose again
                return

    def scout(self, k: int, trials: int, errors: int) -> Steps[Count | None]:
        """Run trials that the curve does not keep, at k or, if sizes have gaps, the next under it.

        Returns:
            Their count, or None if the scheme declines.
        """
        numbers = range(self._next_scout, self._next_scout + trials)
        self._next_scout = numbers.stop
        count = self._new_count(k, numbers, errors, False)
        try:
            yield count
        except Unsupported:
            has_gaps = any(size < self.curve.sizes[-1] for size in self._declined)
            lower = (yield self._nearest_served(k)) if has_gaps else None
            return (yield from self.scout(lower, trials, errors)) if lower else None
        return count

    def restart_at(self, first: Count) -> None:
        """Forget all counts but one, and any limit that it shows to be none."""
        limit = self.curve.limit if first.point.k < self.curve.limit else self._most + 1
        self.counts = [first]
        self.curve = self.since(first)
        self.curve.limit = limit

    def confirm(self, k: int, test: Confirmation) -> Steps[Count | None]:
        """Return the count of a confirmation, or None if the scheme declines k."""
        count = self._new_count(k, test.trials, test.allowed + 1, True)
        return count if (yield from self._run(count)) else None

    def _run(self, count: Count) -> Steps[bool]:
        k = count.point.k
        try:
            yield count
        except Unsupported as reason:
            self.refusal = str(reason)
            lower = yield self._nearest_served(k)
            if lower is None:
                self.curve.limit = k
            else:
                self._declined.update(range(lower + 1, k + 1))
            return False
        self.counts.append(count)
        self.curve.add(k, count.ledger.counts.errors, count.ledger.counts.trials)
        return True
