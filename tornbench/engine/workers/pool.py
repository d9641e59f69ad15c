"""Where tasks run: in worker processes on this machine, or in the caller's own process."""

import contextlib
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any

from tornbench.core import jit
from tornbench.core.identity import watching
from tornbench.core.stdout import diverted
from tornbench.engine.faults import Crash
from tornbench.engine.workers.child import Task, attempt
from tornbench.engine.workers.cpus import usable_cpus
from tornbench.engine.workers.process import WorkerProcess

Done = Callable[[Any], None]  # is given a task's result, perhaps in another thread

_LONGEST_WAIT_SECONDS = 0.2  # on Windows, Ctrl-C is noticed only between waits on a queue


class Pool(contextlib.AbstractContextManager["Pool"], ABC):
    """Runs tasks, which are calls without arguments. Leaving its `with` block ends its workers."""

    @property
    @abstractmethod
    def width(self) -> int:
        """How many tasks can run at once."""

    @property
    def depth(self) -> int:
        """How many tasks may be handed over at once. Those beyond the width wait in a queue."""
        return self.width

    @abstractmethod
    def submit(self, task: Task, done: Done, owner: object = None) -> None:
        """Start a task. The caller sees to it that no more than `depth` are unfinished.

        Args:
            task: What to run.
            done: Is called once with the result: the task's value, a Declined, a Crash, or an
                exception that must end the whole run.
            owner: Tasks of one owner go to the same worker where possible, as it holds their
                design.
        """

    def call(self, task: Task) -> Any:
        """Wait for a task's value, Declined or Crash. Raise an error that must end the run."""
        results: SimpleQueue[Any] = SimpleQueue()
        self.submit(task, results.put)
        result = _next_of(results)
        if isinstance(result, BaseException):
            raise result
        return result


def _next_of(results: SimpleQueue[Any]) -> Any:
    while True:
        with contextlib.suppress(Empty):
            return results.get(timeout=_LONGEST_WAIT_SECONDS)


class InlinePool(Pool):
    """Runs each task at once in this process, for debuggers and profilers. It has no timeout."""

    width = 1

    def __init__(self) -> None:
        jit.refresh()  # this process may hold kernels that were compiled before an edit
        watching.forget_inputs()

    def submit(self, task: Task, done: Done, owner: object = None) -> None:
        with diverted():
            done(attempt(task))

    def __exit__(self, *_: object) -> None:
        pass


class LocalPool(Pool):
    """Runs tasks in worker processes on this machine. A thread here waits on each busy one.

    Args:
        jobs: The number of workers, or None for one on each usable CPU.
        timeout: The seconds that one trial may take.
    """

    def __init__(self, jobs: int | None, timeout: float) -> None:
        self._timeout = timeout
        self._workers = [WorkerProcess() for _ in range(jobs or usable_cpus())]
        # Each idle worker, with the owner of its last task.
        self._idle: dict[WorkerProcess, object] = dict.fromkeys(self._workers)
        self._threads = ThreadPoolExecutor(len(self._workers), thread_name_prefix="tornbench")

    @property
    def width(self) -> int:
        return len(self._workers)

    def submit(self, task: Task, done: Done, owner: object = None) -> None:
        payload = pickled(task)
        if isinstance(payload, Crash):
            done(payload)
            return
        worker = self._best_idle_worker(owner)
        del self._idle[worker]
        self._threads.submit(self._perform, worker, payload, done, owner)

    def _best_idle_worker(self, owner: object) -> WorkerProcess:
        """Prefer a worker that last served this owner, and then one that has already started."""
        idle = self._idle.copy()  # other threads add to it
        familiar = [worker for worker, last_owner in idle.items() if last_owner is owner]
        started = [worker for worker, last_owner in idle.items() if last_owner is not None]
        candidates = familiar or started or list(idle)
        return candidates[0]

    def _perform(self, worker: WorkerProcess, payload: bytes, done: Done, owner: object) -> None:
        try:
            result = worker.perform(payload, self._timeout)
        except Exception as error:
            result = error
        self._idle[worker] = owner  # before `done`, which may lead to the next task
        done(result)

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()


def pickled(task: Task) -> bytes | Crash:
    """Return a task ready to travel, or a Crash if it holds a plugin that cannot."""
    try:
        return pickle.dumps(task)
    except Exception as error:
        return Crash.of(error)


def local_pool(jobs: int | None, timeout: float) -> Pool:
    """Return a pool of `jobs` worker processes. With 0, tasks run in this process."""
    return InlinePool() if jobs == 0 else LocalPool(jobs, timeout)
