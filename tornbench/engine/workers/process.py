"""One worker process, watched from outside and replaced when it hangs or dies.

Each has an executor to itself, since a death breaks a whole executor.
"""

import contextlib
import mmap
import os
import pickle
import re
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, wait
from typing import Any

from tornbench.engine.faults import Crash, RunError
from tornbench.engine.workers import child, heartbeat

SET_UP_FACTOR = 5  # tuning and design may take this many timeouts
_LONGEST_COMPILE = 900.0
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_spawning = threading.Lock()


class WorkerProcess:
    def __init__(self) -> None:
        self.died = False  # during the last task
        self._executor: Any = None
        self._closed = False
        self._lock = threading.RLock()

    def perform(self, payload: bytes, timeout: float) -> Any:
        """Run a pickled task, and return its result or a Crash."""
        from loky import BrokenProcessPool

        self.died = False
        try:
            future = self._submit(payload)
            if limit := self._watch(future, timeout):
                if os.name == "posix":
                    os.kill(self._pid, signal.SIGUSR1)
                    time.sleep(0.2)
                return self._autopsy(f"timed out after {limit:g} s")
            return pickle.loads(future.result())
        except BrokenProcessPool as error:
            self.died = True
            code = re.search(r"\{(\w+)\((-?\d+)\)", str(error))
            how = f" ({code[1] if code[1] != 'EXIT' else 'status ' + code[2]})" if code else ""
            return self._autopsy(f"the worker died{how}")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _submit(self, payload: bytes) -> "Future[bytes]":
        with self._lock:
            if self._closed:
                raise RunError("the run has ended")
            if self._executor is None:
                self._start()
            future: Future[bytes] = self._executor.submit(child.serve, payload)
            return future

    def _start(self) -> None:
        from loky import ProcessPoolExecutor

        try:
            descriptor, self._path = tempfile.mkstemp(prefix="tornbench-")
            self._file = os.fdopen(descriptor, "w+b", buffering=0)
            self._file.write(bytes(heartbeat.SIZE))
            self._state = memoryview(mmap.mmap(descriptor, heartbeat.SIZE)).cast("q")
            self._state[heartbeat.TRIAL] = heartbeat.IDLE
            with _spawning:
                self._executor = ProcessPoolExecutor(
                    1, initializer=child.start, initargs=(self._path, os.getpid()), env=_ONE_THREAD
                )
                with _shielded():
                    self._executor.submit(int)
            (self._pid,) = self._executor._processes
        except OSError as error:
            raise RunError(f"cannot start a worker: {error.strerror or error}") from None

    def _watch(self, future: "Future[bytes]", timeout: float) -> float | None:
        """Wait for the task. Return the limit that one step of it overran, if any did."""
        seen, since = None, time.monotonic()
        while not wait([future], 0.1).done and not self._closed:
            state = self._state.tolist()
            if state != seen:
                seen, since = state, time.monotonic()
            limit = timeout * (
                SET_UP_FACTOR if state[heartbeat.TRIAL] == heartbeat.SETTING_UP else 1
            )
            if state[heartbeat.COMPILING] or state[heartbeat.TRIAL] == heartbeat.IDLE:
                limit = max(limit, _LONGEST_COMPILE)
            if time.monotonic() - since > limit:
                return limit
        return None

    def _autopsy(self, cause: str) -> Crash:
        with self._lock:
            if self._executor is None:
                return Crash(cause)
            trial = self._state[heartbeat.TRIAL]
            self._file.seek(heartbeat.SIZE)
            lines = self._file.read(8192).decode(errors="replace").splitlines()
            self._stop()
        harness = os.path.dirname(os.path.dirname(__file__))
        end = next((i for i, line in enumerate(lines) if harness in line), len(lines))
        return Crash(cause, "\n".join(lines[:end]).strip(), trial if trial >= 0 else None)

    def _stop(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)
            self._file.close()
            with contextlib.suppress(OSError):
                os.unlink(self._path)


@contextlib.contextmanager
def _shielded() -> Iterator[None]:
    """Block Ctrl-C in this thread, so that a worker cannot get it while it starts."""
    with contextlib.ExitStack() as undo:
        if os.name == "posix":
            from multiprocessing import resource_tracker

            resource_tracker.ensure_running()  # its start would lift the block
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            undo.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
