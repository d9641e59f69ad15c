"""Keeps every worker busy with the requests of many questions.

A question is a generator, which yields a request and waits for its answer. A Call becomes one task,
and a Count becomes many, each a batch of trials. The driver goes round one loop: it hands out tasks
while the pool has room, waits for a result, and resumes each question that the result answers. All
of that happens in the caller's thread. The pool's threads only put results on a queue.

Every task is watched, and brings back the inputs that its plugins have used. With a store, a
request first looks there for its answer or its trials. A worker may audit those by running a few
again. If they come out otherwise, something that the plugins use has changed unseen, and each
question about the same code starts afresh.
"""

import functools
import logging
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from tornbench.core.errors import Unsupported
from tornbench.core.identity.watching import Readings, digest_now, shown
from tornbench.engine.faults import Crash, Declined, Refused, RefusedOnCluster
from tornbench.engine.identity.packing import Packed, watched
from tornbench.engine.measuring.archive import NOT_STORED, Archive
from tornbench.engine.measuring.job import LONGEST_BATCH_SECONDS, Audit, Job
from tornbench.engine.measuring.question import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.store.store import Store
from tornbench.engine.trials.audit import Verdict, audit, sample
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.batch_task import BatchTask, Work
from tornbench.engine.workers.child import Task
from tornbench.engine.workers.pool import Pool

log = logging.getLogger("tornbench")

# Is told how many questions are answered, with fractions for those under way, and the trials run.
Progress = Callable[[float, int], None]

_LONGEST_WAIT_SECONDS = 0.5  # for a result, before the loop goes round to save and show progress
_IMPORT_AGAIN = "if it was edited or set since it was imported, import it again, or give -j 0"
_INPUT_DIFFERS = "changed during the run, or is not the same in a worker as it is here"
_WORKERS_DIFFER = (
    "the seed does not fix the design or the tears: two workers made different ones. Draw all "
    "randomness from the rng that is given, and none from hash() of text"
)


class Watched(NamedTuple):
    """What a task returned, or its Declined or Crash, and the inputs that it rests on."""

    result: Any
    readings: Readings


class _Finished(NamedTuple):
    """A task that has come back. Its job may have moved on from `request` meanwhile."""

    job: Job
    request: Call | Count
    task: Task
    result: Any


class Driver:
    """Answers questions with the workers of a pool, and with the trials in a store if given one."""

    def __init__(self, pool: Pool, store: Store | None, progress: Progress) -> None:
        self._pool = pool
        self._archive = Archive(store) if store else None
        self._progress = progress
        self._waiting: deque[Question] = deque()
        self._started: list[Question] = []  # those that have ended too
        self._jobs: list[Job] = []  # of the started questions that have not ended
        self._finished: SimpleQueue[_Finished] = SimpleQueue()
        self._calls_sent: set[str] = set()  # their keys
        self._call_answers: dict[str, Watched] = {}
        self._inputs: dict[str, dict[str, str | None]] = {}  # by code
        self._running = 0  # tasks that the pool has
        self._trials_run = 0

    def answer(self, questions: Sequence[Question]) -> None:
        """Take each question to its end, after which it holds its row.

        A question that has been answered before takes its steps again, and goes on from there.
        However this ends, all that is known by then has been saved.

        Raises:
            Refused: If a worker cannot run the caller's code.
            RunError: If the pool or the store fails.
        """
        asked = set(questions)
        self._started = [question for question in self._started if question not in asked]
        self._waiting.extend(questions)
        try:
            while True:
                self._fill_pool()
                self._report_progress()
                if not self._jobs and not self._waiting:
                    return
                if self._archive:
                    self._archive.save_if_due()  # while the workers are busy
                self._await_result()
        finally:
            if self._archive:
                self._archive.save()

    @property
    def trials_reused(self) -> int:
        """How many trials have been taken from the store."""
        return self._archive.trials_reused if self._archive else 0

    def _report_progress(self) -> None:
        unanswered = sum(1 - job.question.share_done for job in self._jobs)
        self._progress(len(self._started) - unanswered, self._trials_run)

    # Handing out tasks.

    def _fill_pool(self) -> None:
        """Serve a job without a worker, or else start the next, or else add a worker to one."""
        while self._running < self._pool.depth:
            if self._serve_one(job for job in self._jobs if not job.running):
                continue
            if self._waiting:
                self._start(self._waiting.popleft())
            elif not self._serve_one(sorted(self._jobs, key=lambda job: job.running)):
                return

    def _start(self, question: Question) -> None:
        question.inputs = self._inputs.setdefault(question.code, {})
        if self._archive:
            self._archive.bring_up_to_date(question)
        job = Job(question)
        self._started.append(question)
        self._jobs.append(job)
        self._advance(job, None)

    def _serve_one(self, jobs: Iterable[Job]) -> bool:
        """Submit a task of the first job that has one to give. Say whether any had."""
        for job in jobs:
            request = job.request
            if isinstance(request, Count):
                task = self._next_batch_task(job, request)
                if task:
                    request.ledger.claim(task.trials)
                    self._submit(job, request, task)
                    return True
            elif isinstance(request, Call) and request.key not in self._calls_sent:
                self._calls_sent.add(request.key)
                self._submit(job, request, request.task)
                return True
        return False

    def _next_batch_task(self, job: Job, count: Count) -> BatchTask | None:
        width = self._pool.width
        workers = 1 if self._waiting else math.ceil(width / len(self._jobs))
        trials = job.next_batch(count.ledger, workers, width, would_queue=self._running >= width)
        if not trials:
            return None
        return BatchTask(
            count.point,
            count.metrics,
            trials,
            most_errors=count.ledger.errors_left,
            most_seconds=LONGEST_BATCH_SECONDS,
            with_checksums=self._archive is not None,
            one_by_one=job.one_by_one,
        )

    def _submit(self, job: Job, request: Call | Count, task: Task) -> None:
        def done(result: Any) -> None:
            self._finished.put(_Finished(job, request, task, result))

        job.running += 1
        self._running += 1
        self._pool.submit(functools.partial(_watch, task, job.question.plugins), done, job)

    # Taking results.

    def _await_result(self) -> None:
        try:
            job, request, task, returned = self._finished.get(timeout=_LONGEST_WAIT_SECONDS)
        except Empty:
            return
        job.running -= 1
        self._running -= 1
        _raise_if_fatal(returned)
        result, readings = (returned, {}) if isinstance(returned, Crash) else returned
        self._note_inputs(job.question, readings)
        if isinstance(request, Count):
            assert isinstance(task, BatchTask)
            request.ledger.release(task.trials)
            self._take_batch(job, request, result)
        elif job.audit and job.request is request:
            self._end_audit(job, job.audit, result)
        else:
            self._answer_call(request, Watched(result, readings))

    def _answer_call(self, call: Call, answer: Watched) -> None:
        self._call_answers[call.key] = answer
        for job in list(self._jobs):  # a copy, as jobs may end
            if isinstance(job.request, Call) and job.request.key == call.key:
                self._advance(job, self._shared_answer(job.question, job.request))

    def _shared_answer(self, question: Question, call: Call) -> Any:
        """Take the answer that a worker has given in this run, with the inputs that it rests on."""
        answer, readings = self._call_answers[call.key]
        self._note_inputs(question, readings)
        if self._archive:
            self._archive.note_answer(question, call, answer)
        return answer

    def _note_inputs(self, question: Question, readings: Readings) -> None:
        """Add to the record of a question's code. Refuse an input that is not the caller's own."""
        new = {
            name: one for name, one in readings.items() if question.inputs.get(name) != one.digest
        }
        for name, reading in new.items():
            if digest_now(name) not in (reading.digest, None) and reading.is_firm:
                raise Refused(f"{question.scheme.spec} uses {shown(name)}, which {_INPUT_DIFFERS}")
            question.inputs[name] = reading.digest
        if new and self._archive:
            self._archive.note_inputs(question)

    def _take_batch(self, job: Job, count: Count, result: Work | Crash | Declined) -> None:
        ledger = count.ledger
        if isinstance(result, Work) and not job.agrees_with_others(count.point.k, result.signature):
            result = Crash(_WORKERS_DIFFER)
        if isinstance(result, Crash):
            self._note_crash(job, count, result)
        elif isinstance(result, Work):
            self._note_work(job, count, result)
            if result.crash:
                self._note_crash(job, count, result.crash)
            ledger.add(result.batch)
        if job.request is not count:  # it was done before this batch came back
            return
        if ledger.done:
            self._advance(job, ledger.crash or ledger.counts)
        elif isinstance(result, Declined):
            if self._archive:
                self._archive.note_answer(job.question, count, result)
            self._advance(job, result)

    def _note_crash(self, job: Job, count: Count, crash: Crash) -> None:
        """The trials before a crash are still owed. Run alone, they show which crashes first."""
        if not crash.in_group:
            count.ledger.fail(crash)
        elif not job.one_by_one:
            scheme = job.question.scheme.spec
            log.warning("%s goes on with one word at a time: in a group, %s", scheme, crash.cause)
        job.one_by_one = True

    def _note_work(self, job: Job, count: Count, work: Work) -> None:
        trials = len(work.batch.outcomes)
        if not trials:
            return
        job.note_pace(trials, work.batch.seconds)
        self._trials_run += trials
        started_afresh_since = count.point.version != job.question.version
        if self._archive and not started_afresh_since:
            self._archive.note_batch(job.question, count, work.batch)

    def _advance(self, job: Job, answer: Any) -> None:
        """Resume a question until it ends or needs a worker."""
        while answer is not NOT_STORED:
            job.resume(answer)
            if job.request is None:
                self._jobs.remove(job)
                if self._archive:
                    self._archive.note_change(job.question)
                return
            answer = self._known_answer(job, job.request)

    # Reusing what is stored.

    def _known_answer(self, job: Job, request: Call | Count) -> Any:
        """Return the answer to a request if that takes no worker, or else NOT_STORED."""
        if isinstance(request, Call) and request.key in self._call_answers:
            return self._shared_answer(job.question, request)
        if not self._archive:
            return NOT_STORED
        if isinstance(request, Count) and (stored := self._archive.stored(job.question, request)):
            if not self._archive.wants_audit(job.question, stored):
                return self._reuse(request, stored)
            job.audit = Audit(request, stored)
            job.request = Call(
                functools.partial(audit, request.point, request.metrics, sample(stored))
            )
            return NOT_STORED
        return self._archive.answer(job.question, request)

    def _reuse(self, count: Count, stored: Sequence[Batch]) -> Any:
        """Count stored trials. Return the counts if they are all that is needed."""
        assert self._archive
        for batch in stored:
            count.ledger.add(batch)
        self._archive.trials_reused += count.ledger.counts.trials
        return count.ledger.counts if count.ledger.done else NOT_STORED

    def _end_audit(self, job: Job, ended: Audit, verdict: Crash | Declined | Verdict) -> None:
        assert self._archive
        job.audit = None
        if isinstance(verdict, Crash):
            self._advance(job, verdict)
        elif isinstance(verdict, Declined):
            self._start_afresh(job.question, f"it now declines k = {ended.count.point.k}")
        elif verdict.fault:
            self._start_afresh(job.question, verdict.fault)
        else:
            self._archive.note_audit(verdict.seconds)
            job.request = ended.count
            self._advance(job, self._reuse(ended.count, ended.stored))

    def _start_afresh(self, failed: Question, why: str) -> None:
        """Ask again each question of the same code, as any of its stored trials may be stale."""
        assert self._archive
        self._archive.condemn(failed, why)
        code = failed.code
        for job in list(self._jobs):
            if job.question.code == code:
                job.request = None  # so that its tasks still under way resume nothing
                self._jobs.remove(job)
        again = [question for question in self._started if question.code == code]
        self._started = [question for question in self._started if question.code != code]
        self._waiting = deque(
            [failed, *(one for one in again if one is not failed), *self._waiting]
        )


def _watch(task: Task, plugins: Sequence[Packed]) -> Watched:
    """Run a task in a worker. Even a scheme's refusal rests on the inputs that led to it."""

    def run() -> Any:
        try:
            return task()
        except Unsupported as refusal:
            return Declined.of(refusal)

    return Watched(*watched(run, plugins))


def _raise_if_fatal(result: Any) -> None:
    """A Crash or a Declined ends one question, but an exception ends the whole run."""
    if isinstance(result, Refused) and not isinstance(result, RefusedOnCluster):
        # A worker on this machine reads the same files as the caller, only later.
        raise Refused(f"a worker is refused: {result}; {_IMPORT_AGAIN}")
    if isinstance(result, BaseException):
        raise result
