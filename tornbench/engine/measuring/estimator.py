"""Gives a row its estimate once the search has ended, and spends trials to narrow it."""

from tornbench.engine.measuring.crossing import Crossing, crossing
from tornbench.engine.measuring.requests import Steps
from tornbench.engine.measuring.sampler import Sampler

USUAL_PRECISION = 0.005  # the margin that an estimate aims at by default, as a rate

# These only steer.
_LEAST_NEXT_MARGIN = 0.45  # of the present one
_NEXT_FINE_MARGIN = 0.75  # of the present one, once that is within the usual precision
_TOWARDS_THE_END = (0.8, 0.7, 0.9)  # of the next margin; they vary, to show a curve that is jagged
_PROBE_PARTS = 16  # a probe adds one part in so many to the trials so far
_LEAST_PROBE_ERRORS = 5  # that it expects


class Estimator:
    """The estimate of one row, whose search has `confirmed` a size, or else 0."""

    def __init__(self, sampler: Sampler, n: int, target: float, confirmed: int) -> None:
        self._sampler = sampler
        self._curve = sampler.curve
        self._usual_margin = USUAL_PRECISION * n
        self._target = target
        self._confirmed = confirmed

    def estimate(self) -> Crossing:
        """Return the crossing as it is known now, at sizes that the scheme may serve."""
        return self._at_served_sizes(crossing(self._curve, self._target))

    def sharpen(self, margin: float, trials: float) -> Steps[None]:
        """Probe until the estimate is within `margin` bits, or so many more trials are spent.

        The probes do not depend on either, so that a run which asks for more can resume this one.
        """
        most = self._curve.spent + trials
        while self._curve.spent < most:
            found = crossing(self._curve, self._target)
            if self._at_served_sizes(found).margin <= margin:
                return
            k = self._size_to_probe(self._within_bounds(found))
            if k is None:
                return
            size = max(self._curve.spent / _PROBE_PARTS, _LEAST_PROBE_ERRORS / self._target)
            yield from self._sampler.probe(k, size, errors=2 * size * self._target)

    def _size_to_probe(self, found: Crossing) -> int | None:
        """Return a size towards the interval's further end, or None if it has no size inside."""
        lowest_inside = self._sampler.following(found.low)
        if lowest_inside >= found.high:
            return None
        share = _TOWARDS_THE_END[len(self._sampler.counts) % len(_TOWARDS_THE_END)]
        distance = share * self._next_margin(found.margin)
        if found.high - found.k > found.k - found.low:
            return max(round(found.k + distance), lowest_inside)
        return max(round(found.k - distance), 1)

    def _next_margin(self, margin: float) -> float:
        """Return the margin to aim at. A size just inside it is the cheapest to rule out."""
        if margin <= self._usual_margin:
            return _NEXT_FINE_MARGIN * margin
        return max(self._usual_margin, _LEAST_NEXT_MARGIN * margin)

    def _within_bounds(self, found: Crossing) -> Crossing:
        """Cut the interval off at the confirmed size, and at the highest that is served."""
        low = self._sampler.served(found.low)
        if found.high >= self._confirmed:  # or else later trials have contradicted the confirmation
            low = max(low, self._confirmed)
        high = min(found.high, max(self._sampler.served(self._curve.limit), self._confirmed))
        return Crossing(min(max(found.k, low), high), low, high)

    def _at_served_sizes(self, found: Crossing) -> Crossing:
        """A crossing that lies between two served sizes counts as the lower."""
        served = self._sampler.served
        k, low, high = self._within_bounds(found)
        if served(int(k)) < int(k):
            k = served(int(k))
        if high == found.high and served(high - 1) < high - 1:  # it misses, and follows a gap
            high = max(served(high - 1), low)
        return Crossing(min(max(k, low), high), low, high)
