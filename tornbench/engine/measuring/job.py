"""A question while it is being answered, and how its trials are cut into batches.

The numbers here are empirical, and only steer: they trade the cost of handing out a batch against
idle workers and wasted trials. None can change a count, as a ledger adds trials up in order.
"""

import math
from collections.abc import Sequence
from typing import Any

import attrs

from tornbench.core.errors import Unsupported
from tornbench.engine.faults import Crash, Crashed, Declined
from tornbench.engine.measuring.question import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.ledger import Ledger
from tornbench.engine.trials.simulations import LEAST_TRIAL_SECONDS

_BATCH_SECONDS = 0.5  # what a batch is cut to take
LONGEST_BATCH_SECONDS = 2 * _BATCH_SECONDS  # a worker ends one early, if its trials are slower
# A count is not cut finer than this to share it out. Few workers can be kept fed with finer cuts.
_SHORTEST_BATCH_SECONDS = 0.1
_SHORTEST_SECONDS_A_WORKER = 0.01
_FIRST_BATCH = 16  # trials, which show how long one takes


@attrs.frozen
class Audit:
    """A count that waits while a worker checks the stored batches that could serve it."""

    count: Count
    stored: Sequence[Batch]


class Job:
    """A question that has started and not ended.

    Attributes:
        request: What it waits for, or None once it has ended or been dropped.
        audit: The count that is held up while `request` is the call that audits its stored trials.
        running: How many of its tasks the pool has.
        one_by_one: Whether each of its trials is to be a group of its own, as a group has crashed.
    """

    def __init__(self, question: Question) -> None:
        self.question = question
        self.request: Call | Count | None = None
        self.audit: Audit | None = None
        self.running = 0
        self.one_by_one = False
        self._signatures: dict[int, int] = {}  # by k
        self._steps = question.steps()
        self._trial_seconds: float | None = None  # in its latest batch

    def resume(self, answer: Any) -> None:
        """Give the question the answer to its request, and take its next request, if any."""
        try:
            if isinstance(answer, Crash):
                self.request = self._steps.throw(Crashed(answer))
            elif isinstance(answer, Declined):
                self.request = self._steps.throw(Unsupported(answer.reason))
            else:
                self.request = self._steps.send(answer)
        except StopIteration:
            self.request = None

    def agrees_with_others(self, k: int, signature: int) -> bool:
        """Note a worker's signature of a point, and say whether every worker's was the same."""
        return self._signatures.setdefault(k, signature) == signature

    def note_pace(self, trials: int, seconds: float) -> None:
        self._trial_seconds = max(seconds / trials, LEAST_TRIAL_SECONDS)

    def next_batch(self, ledger: Ledger, workers: int, width: int, would_queue: bool) -> range:
        """Return the trials to hand out next. There are none if no further worker is worth it.

        Args:
            ledger: That of the count which the job waits for.
            workers: How many workers the job can expect to have.
            width: How many the pool has in all.
            would_queue: Whether every worker is busy, so that the batch would have to wait.
        """
        free = ledger.unclaimed()
        if self._trial_seconds is None:
            return range(0) if self.running else free[:_FIRST_BATCH]
        seconds_left = len(free) * self._trial_seconds
        shortest = min(_SHORTEST_BATCH_SECONDS, width * _SHORTEST_SECONDS_A_WORKER)
        if self.running:
            if seconds_left < shortest / 2:
                return range(0)
            if would_queue and ledger.likely_needed() <= 0:
                return range(0)
        seconds = min(max(seconds_left / workers, shortest), _BATCH_SECONDS)
        return free[: math.ceil(seconds / self._trial_seconds)]
