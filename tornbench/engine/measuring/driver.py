"""Keeps every worker busy with the requests of many questions."""

import functools
import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from queue import Empty, SimpleQueue
from typing import Any

from tornbench.core.errors import Unsupported
from tornbench.engine.faults import Crash, Crashed, Declined, Refused
from tornbench.engine.measuring.questions import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.store.store import Store
from tornbench.engine.trials.batch import Batch, PackedPoint, run_batch
from tornbench.engine.workers.pool import Pool

_BATCH_SECONDS = 0.5
_FIRST_BATCH = 16
_WORTH_SHARING = 0.1  # seconds of trials for which a second worker joins a point

Progress = Callable[[float, int], None]  # questions answered, trials run


class _Job:
    def __init__(self, question: Question) -> None:
        self.question, self.steps = question, question.steps()
        self.request: Call | Count | None = None
        self.flying = 0
        self.pace: float | None = None  # seconds a trial


class Driver:
    def __init__(self, pool: Pool, store: Store | None, progress: Progress) -> None:
        self._pool, self._store, self._progress = pool, store, progress
        self._waiting: deque[Question] = deque()
        self._active: list[_Job] = []
        self._results: SimpleQueue[tuple[_Job, Call | Count, range, Any]] = SimpleQueue()
        self._answers: dict[Hashable, Any] = {}
        self._called: set[Hashable] = set()
        self._flying = self._finished = self._trials = 0
        self._new_batches: list[tuple[str, Batch]] = []
        self._changed: dict[Question, None] = {}

    def answer(self, questions: Sequence[Question]) -> None:
        self._waiting.extend(questions)
        try:
            while True:
                while self._flying < self._pool.width and self._dispatch():
                    pass
                self._save()  # while the workers are busy
                shares = sum(job.question.share for job in self._active)
                self._progress(self._finished + shares, self._trials)
                if not (self._active or self._waiting):
                    return
                try:
                    self._receive(*self._results.get(timeout=0.5))
                except Empty:
                    continue
        except KeyboardInterrupt:
            self._save()
            raise

    def _dispatch(self) -> bool:
        """Serve the first job without a worker, or start the next, or add a worker to one."""
        if any(self._send(job) for job in self._active if not job.flying):
            return True
        if self._waiting:
            self._active.append(_Job(self._waiting.popleft()))
            self._advance(self._active[-1], None)
            return True
        return any(self._send(job) for job in sorted(self._active, key=lambda job: job.flying))

    def _send(self, job: _Job) -> bool:
        request, span = job.request, range(0)
        if isinstance(request, Count):
            if not (span := self._span(job, request)):
                return False
            request.ledger.claim(span)
            limits = (span, request.ledger.errors_left, 2 * _BATCH_SECONDS)
            task: Any = functools.partial(run_batch, request.point, request.metrics, *limits)
        elif request is None or request.key in self._called:
            return False
        else:
            self._called.add(request.key)
            task = request.task
        job.flying += 1
        self._flying += 1
        self._pool.submit(task, lambda got: self._results.put((job, request, span, got)), job)
        return True

    def _span(self, job: _Job, request: Count) -> range:
        ledger = request.ledger
        free = ledger.unclaimed()
        if ledger.trials_left < len(free):
            free = free[: max(math.ceil(ledger.trials_left), len(ledger.trials) // 16)]
        if job.pace is None:
            return free[: 0 if job.flying else _FIRST_BATCH]
        if job.flying and len(free) * job.pace < _WORTH_SHARING / 2:
            return free[:0]
        sharers = 1 if self._waiting else math.ceil(self._pool.width / len(self._active))
        seconds = min(_BATCH_SECONDS, max(len(free) * job.pace / sharers, _WORTH_SHARING))
        return free[: math.ceil(seconds / job.pace)]

    def _receive(self, job: _Job, request: Call | Count, span: range, result: Any) -> None:
        job.flying -= 1
        self._flying -= 1
        if isinstance(result, Refused) and not str(result).startswith("worker"):
            raise Refused(f"a worker is refused: {result}; was it edited during the run?")
        if isinstance(result, BaseException):
            raise result
        if isinstance(request, Call):
            self._answers[request.key] = result
            for other in list(self._active):
                if isinstance(other.request, Call) and other.request.key == request.key:
                    self._advance(other, result)
            return
        ledger = request.ledger
        ledger.release(span)
        if isinstance(result, Crash):
            ledger.fail(result)
        elif not isinstance(result, Declined):
            self._note(job, request.point, result.batch, result.seconds)
            if result.crash:
                ledger.fail(result.crash)
            ledger.add(result.batch)
        if job.request is request and (ledger.done or isinstance(result, Declined)):
            self._advance(job, (ledger.crash or ledger.counts) if ledger.done else result)

    def _note(self, job: _Job, point: PackedPoint, batch: Batch, seconds: float) -> None:
        if batch.outcomes:
            job.pace = max(seconds / len(batch.outcomes), 1e-6)
            self._trials += len(batch.outcomes)
            self._new_batches.append((point.key, batch))
            self._changed[job.question] = None

    def _advance(self, job: _Job, answer: Any) -> None:
        """Resume a question until it needs a worker."""
        self._changed[job.question] = None
        while True:
            try:
                if isinstance(answer, Crash):
                    job.request = job.steps.throw(Crashed(answer))
                elif isinstance(answer, Declined):
                    job.request = job.steps.throw(Unsupported(answer.reason))
                else:
                    job.request = job.steps.send(answer)
            except StopIteration:
                job.request = None
                self._active.remove(job)
                self._finished += 1
                return
            if isinstance(job.request, Call):
                if job.request.key not in self._answers:
                    return
                answer = self._answers[job.request.key]
            else:
                if self._store:
                    self._store.fill(job.request.point.key, job.request.ledger)
                if not job.request.ledger.done:
                    return
                answer = job.request.ledger.counts

    def _save(self) -> None:
        if self._store and (self._new_batches or self._changed):
            self._store.save(self._new_batches, [question.row() for question in self._changed])
        self._new_batches, self._changed = [], {}
