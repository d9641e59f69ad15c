"""Adds up batches that arrive in any order. Only an unbroken prefix of trials ever counts.

A ledger is given a range of trial numbers. The prefix is the trials from the start of that range up
to the first that is still missing. A batch that lies beyond the prefix waits until the gap before
it is filled, and trials that are in the prefix already are skipped. The limit on errors is
tested after every trial of the prefix, and not after every batch. So the counts are those of one
worker that runs the trials one by one, however they were really shared out.

A ledger also keeps the claims: the ranges of trials that workers are running now.
"""

import math
from collections.abc import Collection, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from tornbench.core.statistics import Tally
from tornbench.engine.faults import Crash
from tornbench.engine.trials.batch import CORRECT, DECLARED, VALUE_TYPE, WRONG, Batch


@attrs.frozen
class Counts:
    """The sums over some trials.

    Attributes:
        failures: The trials in which the decoder gave up.
        undetected: The trials in which it returned a wrong message.
        tallies: The sums of each metric's values.
    """

    trials: int = 0
    failures: int = 0
    undetected: int = 0
    tallies: tuple[Tally, ...] = ()

    @property
    def errors(self) -> int:
        return self.failures + self.undetected


class Ledger:
    """Counts `trials` in order, and stops at `max_errors` errors.

    Attributes:
        metrics: The keys of the metrics to add up, which every batch must hold.
        kept: The keys of those whose every value is to be kept too.
        counts: The sums over the prefix.
        outcomes: The outcome of each trial in the prefix.
        machines: Those that ran them, as their batches say.
        seconds: The time that they took.
    """

    def __init__(
        self,
        trials: range,
        max_errors: int | None,
        metrics: Sequence[str] = (),
        kept: Collection[str] = (),
    ) -> None:
        self.trials = trials
        self.max_errors = math.inf if max_errors is None else max_errors
        self.metrics = metrics
        self.counts = Counts(tallies=(Tally(),) * len(metrics))
        self.outcomes = bytearray()
        self.seconds = 0.0
        self.machines: set[str | None] = set()
        self._values = {key: bytearray() for key in kept}
        self._waiting: list[Batch] = []  # not yet counted; the earliest is last
        self._claims: list[range] = []
        self._crash: Crash | None = None  # the earliest that is known
        self._end = trials.stop  # or the trial of that crash

    @property
    def _next_trial(self) -> int:
        """The number of the first trial after the prefix."""
        return self.trials.start + self.counts.trials

    @property
    def errors_left(self) -> float:
        """The further errors that would stop the count."""
        return self.max_errors - self.counts.errors

    @property
    def done(self) -> bool:
        """Whether the prefix has reached the last trial, a crash, or its most errors."""
        return self._next_trial >= self._end or self.errors_left <= 0

    @property
    def crash(self) -> Crash | None:
        """The crash that the prefix has run into. One beyond the stopping point never counts."""
        return self._crash if self.done and self.errors_left > 0 else None

    def tallies(self) -> list[Tally]:
        """Return all that is known of each metric over the prefix."""
        return [
            attrs.evolve(
                tally,
                values=np.frombuffer(self._values.get(key, b""), VALUE_TYPE).copy(),
                left_out=self.counts.trials - tally.count,
            )
            for key, tally in zip(self.metrics, self.counts.tallies, strict=True)
        ]

    def unclaimed(self) -> range:
        """Return the first run of trials that nobody has done or is doing."""
        taken = self._claims + [range(batch.start, batch.stop) for batch in self._waiting]
        first_free = self._next_trial
        for span in sorted(taken, key=lambda span: span.start):
            if span.start > first_free:
                return range(first_free, min(span.start, self._end))
            first_free = max(first_free, span.stop)
        return range(first_free, self._end)

    def likely_needed(self) -> float:
        """Estimate the trials still to be claimed, given that errors may stop the count."""
        # Adding one to each count keeps this finite before the first error.
        trials_per_error = (self.counts.trials + 1) / (self.counts.errors + 1)
        until_stopped = self.errors_left * trials_per_error
        return until_stopped - sum(len(span) for span in self._claims)

    def claim(self, span: range) -> None:
        """Note that a worker has been given these trials."""
        self._claims.append(span)

    def release(self, span: range) -> None:
        """Note that the worker is back. Any of its trials that it did not run are free again."""
        self._claims.remove(span)

    def fail(self, crash: Crash) -> None:
        """End the count before the trial that crashed. A crash outside any trial ends it now."""
        trial = self._next_trial if crash.trial is None else crash.trial
        if trial < self._end:
            self._crash = crash
            self._end = trial

    def add(self, batch: Batch) -> None:
        """Take a batch, which may overlap others, and count as far as is now possible."""
        self._waiting.append(batch)
        self._waiting.sort(key=lambda batch: batch.start, reverse=True)
        self._extend_prefix()

    def _extend_prefix(self) -> None:
        while self._waiting and not self.done:
            if self._waiting[-1].start > self._next_trial:
                return
            self._count(self._waiting.pop())

    def _count(self, batch: Batch) -> None:
        """Add those of a batch's trials that follow the prefix, until the count stops."""
        first = self._next_trial - batch.start
        outcomes = self._up_to_a_stop(batch.outcomes[first : self._end - batch.start])
        counted = slice(first, first + len(outcomes))
        tallies = []
        for key, tally in zip(self.metrics, self.counts.tallies, strict=True):
            column = batch.column(key)[counted]
            values = column[~np.isnan(column)]
            tallies.append(_extended(tally, values))
            if key in self._values:
                self._values[key] += values.tobytes()
        self.outcomes += outcomes
        self.seconds += batch.seconds * len(outcomes) / max(len(batch.outcomes), 1)
        self.machines.update([batch.machine] if outcomes else ())
        self.counts = Counts(
            trials=self.counts.trials + len(outcomes),
            failures=self.counts.failures + outcomes.count(DECLARED),
            undetected=self.counts.undetected + outcomes.count(WRONG),
            tallies=tuple(tallies),
        )

    def _up_to_a_stop(self, outcomes: bytes) -> bytes:
        """Cut the outcomes that follow the prefix after the last error that is allowed."""
        failed = np.frombuffer(outcomes, np.uint8) != CORRECT
        stops = np.flatnonzero(failed.cumsum() >= self.errors_left)
        return outcomes[: stops[0] + 1] if stops.size else outcomes


def _extended(tally: Tally, values: NDArray[np.float64]) -> Tally:
    """Add the values one at a time, so that rounding cannot depend on where batches end.

    That is what `cumsum` does, whereas `sum` adds in pairs.
    """
    if values.size == 0:
        return tally
    total = np.append(tally.total, values).cumsum()[-1]
    squares = np.append(tally.squares, values * values).cumsum()[-1]
    return Tally(tally.count + values.size, float(total), float(squares))
