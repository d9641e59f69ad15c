"""One worker process, watched from outside and replaced when it hangs or dies.

It is a plain child in a process group of its own. So any process can start one, Ctrl-C reaches only
the caller, and whatever a plugin starts ends with it.
"""

import contextlib
import json
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from queue import Empty, SimpleQueue
from typing import IO, Any

from tornbench.engine.faults import Crash, RunError
from tornbench.engine.workers import child, heartbeat

SET_UP_FACTOR = 5  # tuning and design may take this many timeouts
_LONGEST_COMPILE = 900.0
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_START = (
    "import json, sys; sys.path[:], *arguments = json.loads(sys.argv.pop()); "
    "from tornbench.engine.workers.child import main; main(*arguments)"
)


class WorkerProcess:
    def __init__(self) -> None:
        self.died = False  # during the last task
        self._child: subprocess.Popen[bytes] | None = None
        self._closed = False
        self._lock = threading.RLock()

    def perform(self, payload: bytes, timeout: float) -> Any:
        """Run a pickled task, and return its result or a Crash."""
        self.died = False
        with self._lock:
            if self._closed:
                raise RunError("the run has ended")
            process = self._child or self._start()
        with contextlib.suppress(OSError, ValueError):  # its death is seen below
            assert process.stdin
            child.send(process.stdin, payload)
        seen, since = None, time.monotonic()
        while process.poll() is None:
            with contextlib.suppress(Empty):
                if result := self._results.get(timeout=0.1):
                    return pickle.loads(result)
            if (state := self._state.tolist()) != seen:
                seen, since = state, time.monotonic()
            if time.monotonic() - since > (limit := _limit(state, timeout)):
                if os.name == "posix":
                    process.send_signal(signal.SIGUSR1)
                    time.sleep(0.2)
                return self._autopsy(f"timed out after {limit:g} s")
        self.died, code = True, process.returncode
        names = {-number: number.name for number in signal.Signals}
        return self._autopsy(f"the worker died ({names.get(code, f'status {code}')})")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _start(self) -> "subprocess.Popen[bytes]":
        try:
            descriptor, self._path = tempfile.mkstemp(prefix="tornbench-")
            self._file = os.fdopen(descriptor, "w+b", buffering=0)
            self._file.write(bytes(heartbeat.SIZE))
            self._state = memoryview(mmap.mmap(descriptor, heartbeat.SIZE)).cast("q")
            self._state[heartbeat.TRIAL] = heartbeat.IDLE
            arguments = json.dumps([list(map(str, sys.path)), self._path, os.getpid()])
            flags = ["-P", *["-O"] * sys.flags.optimize]
            self._child = process = subprocess.Popen(
                [sys.executable, *flags, "-c", _START, arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
        except OSError as error:
            raise RunError(f"cannot start a worker: {error.strerror or error}") from None
        self._results: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._results), daemon=True).start()
        return process

    def _autopsy(self, cause: str) -> Crash:
        with self._lock:
            if self._child is None:
                return Crash(cause)
            trial = self._state[heartbeat.TRIAL]
            self._file.seek(heartbeat.SIZE)
            lines = self._file.read(8192).decode(errors="replace").splitlines()
            self._stop()
        harness = os.path.dirname(os.path.dirname(__file__))
        end = next((i for i, line in enumerate(lines) if harness in line), len(lines))
        return Crash(cause, "\n".join(lines[:end]).strip(), trial if trial >= 0 else None)

    def _stop(self) -> None:
        process, self._child = self._child, None
        if process is None:
            return
        with contextlib.suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        process.wait()
        self._file.close()
        with contextlib.suppress(OSError):
            assert process.stdin
            process.stdin.close()
        with contextlib.suppress(OSError):
            os.unlink(self._path)


def _limit(state: list[int], timeout: float) -> float:
    """Return the seconds that a worker may stay in this state."""
    limit = timeout * (SET_UP_FACTOR if state[heartbeat.TRIAL] == heartbeat.SETTING_UP else 1)
    if state[heartbeat.COMPILING] or state[heartbeat.TRIAL] == heartbeat.IDLE:
        return max(limit, _LONGEST_COMPILE)
    return limit


def _listen(pipe: IO[bytes], results: "SimpleQueue[bytes | None]") -> None:
    with pipe:
        while pipe.readline() not in (child.READY, b""):  # start-up scripts may print
            pass
        while result := child.receive(pipe):
            results.put(result)
    results.put(None)
