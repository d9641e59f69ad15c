"""Keeps every worker busy with the requests of many questions."""

import contextlib
import functools
import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from queue import Empty, SimpleQueue
from typing import Any

from tornbench.core.errors import Unsupported
from tornbench.engine.faults import Crash, Crashed, Declined, Refused
from tornbench.engine.measuring.archive import Archive
from tornbench.engine.measuring.questions import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.store.store import Store
from tornbench.engine.trials.batch import Batch, Work, run_batch
from tornbench.engine.trials.ledger import Ledger
from tornbench.engine.workers.pool import Pool

_BATCH_SECONDS = 0.5
_FIRST_BATCH = 16
_WORTH_SHARING = 0.1  # seconds of trials for which a second worker joins a point

_RESTART = "if its file was edited since it was imported, import it again"

Progress = Callable[[float, int], None]  # questions answered, trials run


class _Job:
    def __init__(self, question: Question) -> None:
        self.question, self.steps = question, question.steps()
        self.request: Call | Count | None = None
        self.audited: tuple[Count, Sequence[Batch]] | None = None  # while the request is an audit
        self.flying = 0
        self.pace: float | None = None  # seconds a trial


class Driver:
    def __init__(self, pool: Pool, store: Store | None, progress: Progress) -> None:
        self._pool, self._progress = pool, progress
        self._archive = Archive(store) if store else None
        self._started: list[Question] = []
        self._waiting: deque[Question] = deque()
        self._active: list[_Job] = []
        self._results: SimpleQueue[tuple[_Job, Call | Count, range, Any]] = SimpleQueue()
        self._answers: dict[Hashable, Any] = {}
        self._called: set[Hashable] = set()
        self._flying = self._trials = 0

    def answer(self, questions: Sequence[Question]) -> None:
        self._waiting.extend(questions)
        try:
            while True:
                while self._flying < self._pool.depth and self._dispatch():
                    pass
                done = len(self._started) - sum(1 - job.question.share for job in self._active)
                self._progress(done, self._trials)
                if not (self._active or self._waiting):
                    break
                if self._archive:
                    self._archive.save()  # while the workers are busy
                with contextlib.suppress(Empty):
                    self._receive(*self._results.get(timeout=0.5))
        finally:
            if self._archive:
                self._archive.save(now=True)

    def _dispatch(self) -> bool:
        """Serve the first job without a worker, or start the next, or add a worker to one."""
        if any(self._send(job) for job in self._active if not job.flying):
            return True
        if self._waiting:
            self._started.append(self._waiting.popleft())
            self._active.append(_Job(self._started[-1]))
            self._advance(self._active[-1], None)
            return True
        return any(self._send(job) for job in sorted(self._active, key=lambda job: job.flying))

    def _send(self, job: _Job) -> bool:
        request, span = job.request, range(0)
        if isinstance(request, Count):
            if not (span := self._span(job, request.ledger)):
                return False
            request.ledger.claim(span)
            limits = (span, request.ledger.errors_left, 2 * _BATCH_SECONDS, bool(self._archive))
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

    def _span(self, job: _Job, ledger: Ledger) -> range:
        free = ledger.unclaimed()
        if job.pace is None:
            return free[: 0 if job.flying else _FIRST_BATCH]
        if job.flying and len(free) * job.pace < _WORTH_SHARING / 2:
            return free[:0]
        if job.flying and self._flying >= self._pool.width and ledger.likely_needed() <= 0:
            return free[:0]
        sharers = 1 if self._waiting else math.ceil(self._pool.width / len(self._active))
        seconds = min(_BATCH_SECONDS, max(len(free) * job.pace / sharers, _WORTH_SHARING))
        unbroken = max(ledger.trials_left, len(ledger.trials) / 16)  # before it could stop as easy
        return free[: math.ceil(min(seconds / job.pace, unbroken))]

    def _receive(self, job: _Job, request: Call | Count, span: range, result: Any) -> None:
        job.flying -= 1
        self._flying -= 1
        if isinstance(result, Refused) and not str(result).startswith("worker"):
            raise Refused(f"a worker is refused: {result}; {_RESTART}")
        if isinstance(result, BaseException):
            raise result
        if isinstance(request, Count):
            self._add(job, request, span, result)
        elif job.audited and job.request is request:
            self._end_audit(job, *job.audited, result)
        else:
            self._answers[request.key] = result
            for other in list(self._active):
                if isinstance(other.request, Call) and other.request.key == request.key:
                    self._advance(other, result)

    def _add(self, job: _Job, count: Count, span: range, result: Work | Crash | Declined) -> None:
        ledger = count.ledger
        ledger.release(span)
        if isinstance(result, Crash):
            ledger.fail(result)
        elif isinstance(result, Work):
            if trials := len(result.batch.outcomes):
                job.pace = max(result.seconds / trials, 1e-6)
                self._trials += trials
                if self._archive and count.point.version == job.question.version:
                    self._archive.note(job.question, [(count.point.key, result.batch)])
            if result.crash:
                ledger.fail(result.crash)
            ledger.add(result.batch)
        if job.request is count and (ledger.done or isinstance(result, Declined)):
            self._advance(job, (ledger.crash or ledger.counts) if ledger.done else result)

    def _end_audit(self, job: _Job, count: Count, stored: Sequence[Batch], result: Any) -> None:
        job.audited = None
        if isinstance(result, Crash):
            return self._advance(job, result)
        if result:
            why = f"it now declines k = {count.point.k}" if isinstance(result, Declined) else result
            return self._start_afresh(job.question, why)
        for batch in stored:
            count.ledger.add(batch)
        job.request = count
        if count.ledger.done:
            self._advance(job, count.ledger.counts)

    def _start_afresh(self, failed: Question, why: str) -> None:
        """Ask again each question of the same code, as any of its stored trials may be stale."""
        assert self._archive
        version = failed.version + 1
        for job in [job for job in self._active if job.question.code == failed.code]:
            job.request = None
            self._active.remove(job)
        again = [question for question in self._started if question.code == failed.code]
        self._started = [question for question in self._started if question.code != failed.code]
        self._waiting.extendleft(reversed(again))
        for question in self._waiting:
            if question.code == failed.code:
                question.restart(version)
        self._archive.set_aside(failed, f"{why}, so something that it uses has changed")

    def _advance(self, job: _Job, answer: Any) -> None:
        """Resume a question until it needs a worker."""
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
                if self._archive:
                    self._archive.note(job.question)
                return
            if isinstance(job.request, Call):
                if job.request.key not in self._answers:
                    return
                answer = self._answers[job.request.key]
            elif job.request.ledger.done:
                answer = job.request.ledger.counts
            else:
                fresh = not job.request.ledger.counts.trials
                if self._archive and fresh and (stored := self._archive.stored(job.request)):
                    job.audited = job.request, stored
                    job.request = self._archive.audit(*job.audited)
                return
