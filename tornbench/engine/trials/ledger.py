"""Adds up batches that arrive in any order. Only an unbroken prefix of trials ever counts."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from tornbench.core.statistics import Tally
from tornbench.engine.faults import Crash
from tornbench.engine.trials.batch import DECLARED, WRONG, Batch


@attrs.frozen
class Counts:
    trials: int = 0
    failures: int = 0
    undetected: int = 0
    tallies: tuple[Tally, ...] = ()

    @property
    def errors(self) -> int:
        return self.failures + self.undetected


@attrs.frozen
class Corridor:
    """Wald's two lines. Counting stops once the errors reach either."""

    low_slope: float = 0.0
    under: float = math.inf
    high_slope: float = 0.0
    over: float = math.inf

    def floor(self, trials: Any) -> Any:
        return self.low_slope * trials - self.under

    def ceiling(self, trials: Any) -> Any:
        return self.high_slope * trials + self.over


class Ledger:
    """Counts `trials` in order, and stops at `max_errors` errors or on leaving its `corridor`."""

    def __init__(self, trials: range, max_errors: int | None, metrics: Sequence[str] = ()) -> None:
        self.trials, self.metrics = trials, metrics
        self.max_errors = math.inf if max_errors is None else max_errors
        self.corridor = Corridor()
        self.counts = Counts(tallies=(Tally(),) * len(metrics))
        self.outcomes = bytearray()
        self._ahead: list[Batch] = []
        self._claims: list[range] = []
        self._crash: Crash | None = None
        self._stop = trials.stop  # or the first trial known to crash

    @property
    def _next(self) -> int:
        return self.trials.start + self.counts.trials

    @property
    def errors_left(self) -> float:
        """The fewest further errors that could stop the count."""
        most: float = min(self.max_errors, self.corridor.ceiling(self.counts.trials))
        return most - self.counts.errors

    @property
    def trials_left(self) -> float:
        """The fewest further trials in which the errors could fall to the corridor's floor."""
        room: float = self.counts.errors - self.corridor.floor(self.counts.trials)
        return room / self.corridor.low_slope if self.corridor.low_slope else math.inf

    @property
    def _stopped(self) -> bool:
        return self.errors_left <= 0 or self.trials_left <= 0

    @property
    def done(self) -> bool:
        return self._next >= self._stop or self._stopped

    @property
    def crash(self) -> Crash | None:
        """The crash that the prefix has run into. One beyond the stopping point never counts."""
        return self._crash if self.done and not self._stopped else None

    def unclaimed(self) -> range:
        """Return the first run of trials that nobody has done or is doing."""
        taken = [*self._claims, *(range(batch.start, batch.stop) for batch in self._ahead)]
        at = self._next
        for span in sorted(taken, key=lambda span: span.start):
            if span.start > at:
                return range(at, min(span.start, self._stop))
            at = max(at, span.stop)
        return range(at, self._stop)

    def likely_needed(self) -> float:
        """Estimate the trials still to be claimed, given that errors may stop the count."""
        until_stopped = self.errors_left * (self.counts.trials + 1) / (self.counts.errors + 1)
        return min(until_stopped, self.trials_left) - sum(map(len, self._claims))

    def claim(self, span: range) -> None:
        self._claims.append(span)

    def release(self, span: range) -> None:
        self._claims.remove(span)

    def fail(self, crash: Crash) -> None:
        at = self._next if crash.trial is None else crash.trial
        if at < self._stop:
            self._crash, self._stop = crash, at

    def add(self, batch: Batch) -> None:
        self._ahead.append(batch)
        self._ahead.sort(key=lambda batch: -batch.start)
        self._catch_up()

    def widen(self, corridor: Corridor) -> None:
        """Go on counting within another corridor."""
        self.corridor = corridor
        self._catch_up()

    def _catch_up(self) -> None:
        while self._ahead and self._ahead[-1].start <= self._next and not self.done:
            self._absorb(self._ahead[-1])
            if self._ahead[-1].stop <= self._next:
                self._ahead.pop()

    def _absorb(self, batch: Batch) -> None:
        first, last = self._next - batch.start, self._stop - batch.start
        failed = np.frombuffer(batch.outcomes[first:last], np.uint8) > 0
        errors = self.counts.errors + failed.cumsum()
        trials = self.counts.trials + 1 + np.arange(failed.size)
        most = np.minimum(self.max_errors, self.corridor.ceiling(trials))
        (stops,) = np.nonzero((errors >= most) | (errors <= self.corridor.floor(trials)))
        if stops.size:
            last = first + int(stops[0]) + 1
        outcomes, old = batch.outcomes[first:last], self.counts
        tallies = tuple(
            _extended(tally, batch.values[metric][8 * first : 8 * last])
            for tally, metric in zip(old.tallies, self.metrics, strict=True)
        )
        self.outcomes += outcomes
        self.counts = Counts(
            old.trials + len(outcomes),
            old.failures + outcomes.count(DECLARED),
            old.undetected + outcomes.count(WRONG),
            tallies,
        )


def _extended(tally: Tally, data: bytes) -> Tally:
    """Add the values one at a time, so that rounding cannot depend on where batches end."""
    values = np.frombuffer(data, "<f8")
    values = values[~np.isnan(values)]
    total = np.append(tally.total, values).cumsum()[-1]
    squares = np.append(tally.squares, values * values).cumsum()[-1]
    return Tally(tally.count + values.size, float(total), float(squares))
