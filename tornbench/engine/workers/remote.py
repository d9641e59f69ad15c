"""What runs on a Dask worker.

A task does not run in the Dask worker itself, but in a child process there, which is watched as a
local one is. So a plugin that hangs or dies costs the cluster no worker. A child is kept between
tasks, with its compiled code and its designs, and only ever serves one run.
"""

import pickle
import threading
from typing import Any

from tornbench.core.identity.digests import harness_digest
from tornbench.engine.faults import Refused, RefusedOnCluster
from tornbench.engine.workers.process import WorkerProcess

OTHER_HARNESS = "its tornbench differs from the one here"
_IDLE_SECONDS = 300  # after which a child is ended, as its run may have vanished without a word


class _Children:
    """The child processes of one Dask worker, which its threads take and give back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._run_of: dict[WorkerProcess, str] = {}
        self._idle: dict[WorkerProcess, threading.Timer] = {}  # each with the timer that ends it

    def take(self, run_id: str) -> WorkerProcess:
        """Return an idle child of this run, or else a new one."""
        with self._lock:
            for child in self._idle:
                if self._run_of[child] == run_id:
                    self._idle.pop(child).cancel()
                    return child
            child = WorkerProcess()
            self._run_of[child] = run_id
            return child

    def give_back(self, child: WorkerProcess) -> None:
        with self._lock:
            if child not in self._run_of:  # its run ended during the task
                return
            timer = threading.Timer(_IDLE_SECONDS, self._end_if_idle, args=(child,))
            timer.daemon = True
            self._idle[child] = timer
            timer.start()

    def end_run(self, run_id: str) -> None:
        with self._lock:
            children = [child for child, run in self._run_of.items() if run == run_id]
            for child in children:
                self._forget(child)
        for child in children:
            child.close()

    def _end_if_idle(self, child: WorkerProcess) -> None:
        with self._lock:
            if child not in self._idle:
                return
            self._forget(child)
        child.close()

    def _forget(self, child: WorkerProcess) -> None:
        del self._run_of[child]
        if child in self._idle:
            self._idle.pop(child).cancel()


_children = _Children()


def perform(run_id: str, callers_harness: str, payload: bytes, timeout: float) -> bytes:
    """Run a pickled task in a child, and return its pickled result.

    Args:
        run_id: Names the run that the task belongs to.
        callers_harness: The digest of the caller's tornbench, which must be the one here.
        payload: The pickled task.
        timeout: The seconds that one trial may take.
    """
    from distributed import get_worker

    if callers_harness == harness_digest():
        result = _perform_in_child(run_id, payload, timeout)
    else:
        result = Refused(OTHER_HARNESS)
    if isinstance(result, Refused):
        result = RefusedOnCluster.of(get_worker().address, result)
    return pickle.dumps(result)


def _perform_in_child(run_id: str, payload: bytes, timeout: float) -> Any:
    child = _children.take(run_id)
    try:
        result = child.perform(payload, timeout)
        if child.died:  # on a cluster the cause is often not the plugin, so try once more
            result = child.perform(payload, timeout)
        return result
    finally:
        _children.give_back(child)


def end_run(run_id: str) -> None:
    """End the children of a run, busy or idle."""
    _children.end_run(run_id)
