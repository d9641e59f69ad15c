"""Runs tasks on a Dask cluster. This is the caller's half, and `remote` is the workers'."""

import contextlib
import functools
import logging
import math
import pickle
import time
import uuid
from typing import Any

from tornbench.core.errors import UsageError, describe
from tornbench.core.identity.digests import harness_digest
from tornbench.engine.faults import Crash, RefusedOnCluster, RunError
from tornbench.engine.workers import remote
from tornbench.engine.workers.child import Task
from tornbench.engine.workers.pool import Done, Pool, pickled

log = logging.getLogger("tornbench")

_CONNECT_SECONDS = 5
_CLOSE_SECONDS = 2
_RECOUNT_SECONDS = 2  # between asking the scheduler how many threads it has
# An adaptive cluster grows only while over five seconds of work a thread is queued. This many
# batches of half a second make twelve.
_TASKS_PER_THREAD = 24
_MOST_QUEUED = 1024  # tasks beyond those that can run, however wide the cluster
_RESENDS = 5  # of a task that Dask gave up because the workers that held it died


class ClusterPool(Pool):
    """A pool of a Dask cluster's threads.

    Args:
        address: The scheduler to connect to, if there is no `client`.
        client: The caller's own `distributed.Client`, which is left open, or None.
        timeout: The seconds that one trial may take.

    Raises:
        UsageError: If the scheduler cannot be reached, or a worker has another tornbench.
    """

    def __init__(self, address: str | None, client: Any, timeout: float) -> None:
        self._timeout = timeout
        self._run_id = uuid.uuid4().hex  # other runs may share the workers
        self._owns_client = client is None
        self._client = _connect(str(address)) if client is None else client
        self._unfinished: set[Any] = set()  # futures; Dask drops a task if nobody holds its own
        self._threads = 0
        self._counted_at = -math.inf
        self._closed = False
        try:
            self._check_workers()
        except BaseException:
            self.__exit__()
            raise

    def _check_workers(self) -> None:
        """Refuse a worker with another tornbench now. One that joins later refuses each task."""
        if not hasattr(self._client, "nthreads"):
            raise UsageError(f"client must be a distributed.Client, not {self._client!r}")
        digests = self._client.run(harness_digest, on_error="return")
        for address, answer in digests.items():
            if isinstance(answer, BaseException):
                raise RefusedOnCluster.of(address, describe(answer))
            if answer != harness_digest():
                raise RefusedOnCluster.of(address, remote.OTHER_HARNESS)
        if not digests:
            log.warning("the scheduler has no workers yet: waiting for one")

    @property
    def width(self) -> int:
        """The cluster's threads and one more, so that even a cluster with none is given work."""
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            self._threads = self._count_threads()
            self._counted_at = time.monotonic()
        return self._threads + 1

    @property
    def depth(self) -> int:
        return min(_TASKS_PER_THREAD * self.width, self.width + _MOST_QUEUED)

    def _count_threads(self) -> int:
        try:
            if not self._is_connected():
                raise OSError("the connection closed")
            return int(sum(self._client.nthreads().values()))
        except Exception as error:
            raise _lost_scheduler(error) from None

    def _is_connected(self) -> bool:
        return bool(self._client.status == "running")

    def submit(self, task: Task, done: Done, owner: object = None) -> None:
        payload = pickled(task)
        if isinstance(payload, Crash):
            done(payload)
        else:
            self._send(payload, done, _RESENDS)

    def _send(self, payload: bytes, done: Done, resends_left: int) -> None:
        try:
            future = self._client.submit(
                remote.perform,
                self._run_id,
                harness_digest(),
                payload,
                self._timeout,
                key=f"tornbench-{uuid.uuid4().hex}",  # or Dask would take equal tasks for one
            )
        except Exception as error:
            done(_lost_scheduler(error))
            return
        self._unfinished.add(future)
        future.add_done_callback(functools.partial(self._finish, payload, done, resends_left))

    def _finish(self, payload: bytes, done: Done, resends_left: int, future: Any) -> None:
        from distributed import KilledWorker

        self._unfinished.discard(future)
        if self._closed:
            return
        try:
            result = pickle.loads(future.result())
        except BaseException as error:
            if isinstance(error, KilledWorker) and resends_left:
                self._send(payload, done, resends_left - 1)
                return
            result = RunError(f"the cluster failed: {describe(error)}")
        done(result)

    def __exit__(self, *_: object) -> None:
        self._closed = True
        with contextlib.suppress(Exception):
            if self._is_connected():
                self._client.cancel(list(self._unfinished))
                self._client.run(remote.end_run, self._run_id, on_error="ignore")
        if self._owns_client:
            with contextlib.suppress(Exception):
                self._client.close(timeout=_CLOSE_SECONDS)


def _lost_scheduler(error: Exception) -> RunError:
    return RunError(f"lost the scheduler: {describe(error)}")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise UsageError("--scheduler needs Dask: install tornbench[cluster]") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        # Dask starts the cause with "in <the connector object>: ", which tells a user nothing.
        _, _, cause = describe(error.__cause__ or error).rpartition(">: ")
        raise UsageError(f"cannot reach the scheduler at {address}: {cause}") from None
