"""One worker process, watched from outside and replaced when it hangs or dies.

It is a plain child in a `Group` of its own, which `posix` and `windows` each make in their way. So
any process can start one, Ctrl-C reaches only the caller, and whatever a plugin starts ends too.

Tasks go down the child's standard input, and results come up its standard output. The two sides
also share a status file. It starts with the child's `heartbeat`, which tells a slow task from a
hung one. After that comes the child's stack, which it writes on a fatal signal or when asked.
"""

import contextlib
import json
import mmap
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import attrs

from tornbench.core.identity.watching import THREAD_VARIABLES
from tornbench.engine.faults import Crash, RunError
from tornbench.engine.workers import heartbeat, pipes
from tornbench.engine.workers.heartbeat import Heartbeat
from tornbench.engine.workers.systems import system

SET_UP_FACTOR = 5  # tuning and design may take this many timeouts
# Starting up and compiling are not held to the timeout. This ends only a child that is stuck there.
_LONGEST_COMPILE_SECONDS = 900.0
_WATCH_SECONDS = 0.1  # between looks at the heartbeat; a result ends the wait at once
# A longer gap between two looks counts as this much. The machine was asleep, and on Windows the
# clock runs on meanwhile.
_LONGEST_GAP_SECONDS = 2.0
_STACK_SECONDS = 0.2  # given to a hung child to write its stack
# Given to it after that, at most, to leave its task. `Popen.wait` alone holds that up for 0.25 s.
_UNWIND_SECONDS = 0.4
_ANSWER_SECONDS = 2.0  # more for one that has left it, as its plugin may still be cleaning up
_LONGEST_STACK = 8192  # bytes that are read of it, from the innermost call on

# As a stack spells it, with any letter beyond ASCII escaped.
_ENGINE_FOLDER = str(Path(__file__).parents[1]).encode("ascii", "backslashreplace").decode()
# There is a worker for each core, so the threads of a numerical library would only compete.
_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")
# The child takes on the parent's import path before it imports anything of ours.
_START_SCRIPT = (
    "import json, sys; sys.path[:], *arguments = json.loads(sys.argv.pop()); "
    "from tornbench.engine.workers.child import main; main(*arguments)"
)


class WorkerProcess:
    """Runs one task at a time in a child, which it starts when it needs one.

    Attributes:
        died: Whether the child died during the last task, other than by timing out.
    """

    def __init__(self) -> None:
        self.died = False
        self._child: _Child | None = None
        self._closed = False
        self._lock = threading.RLock()  # another thread may call `close` during a task

    def perform(self, payload: bytes, timeout: float) -> Any:
        """Run a pickled task, and return its result, or a Crash if the child hangs or dies.

        Args:
            payload: The pickled task.
            timeout: The seconds that one trial may take.

        Raises:
            RunError: If no child can be started, or this worker is closed.
        """
        self.died = False
        child = self._started_child()
        child.send(payload)
        stillness = _Stillness()
        while child.is_running():
            result = child.receive(_WATCH_SECONDS)
            if result:
                return pickle.loads(result)
            beat = child.latest_beat()
            limit = _seconds_allowed(beat, timeout)
            if stillness.seconds(beat) > limit:
                child.ask_for_stack()
                return self._crash(f"timed out after {limit:g} s")
        self.died = True
        return self._crash(f"the worker died ({child.cause_of_death()})")

    def close(self) -> None:
        """End the child, even in the middle of a task, and start no other."""
        with self._lock:
            self._closed = True
            self._end_child()

    def _started_child(self) -> "_Child":
        with self._lock:
            if self._closed:
                raise RunError("the run has ended")
            if self._child is None:
                try:
                    self._child = _Child()
                except OSError as error:
                    raise RunError(f"cannot start a worker: {error.strerror or error}") from None
            return self._child

    def _crash(self, cause: str) -> Crash:
        """Say where a hung or dead child had got to, and end it."""
        with self._lock:
            if self._child is None:  # it was `close` that ended it
                return Crash(cause)
            beat = self._child.latest_beat()
            stack = self._child.plugin_stack()
            last_word = self._child.interrupt()
            self._end_child()
            crash = Crash(cause, stack)
            if isinstance(last_word, Crash) and last_word.outside_python:
                # It was waiting for another program, of which the stack tells nothing.
                crash = attrs.evolve(last_word, cause=cause)
            return attrs.evolve(crash, trial=beat.running_trial, in_group=beat.group > 1)

    def _end_child(self) -> None:
        child = self._child
        self._child = None
        if child is not None:
            child.end()


class _Stillness:
    """Times how long a heartbeat has stayed as it is."""

    def __init__(self) -> None:
        self._last_beat = b""
        self._last_look = time.monotonic()
        self._seconds = 0.0

    def seconds(self, beat: Heartbeat) -> float:
        """Take a new look at the heartbeat, and return the time since it last changed."""
        now = time.monotonic()
        if bytes(beat) == self._last_beat:
            self._seconds += min(now - self._last_look, _LONGEST_GAP_SECONDS)
        else:
            self._seconds = 0.0
        self._last_beat = bytes(beat)
        self._last_look = now
        return self._seconds


def _seconds_allowed(beat: Heartbeat, timeout: float) -> float:
    """Return how long a worker's heartbeat may stay as it is."""
    limit = SET_UP_FACTOR * timeout if beat.trial == heartbeat.SETTING_UP else timeout
    if beat.compiling or beat.trial == heartbeat.IDLE:
        return max(limit, _LONGEST_COMPILE_SECONDS)
    return limit


class _Child:
    """One process that runs `child.main`, with its pipes and its status file."""

    def __init__(self) -> None:
        self._status_file = tempfile.NamedTemporaryFile(  # noqa: SIM115 - `end` closes it
            prefix="tornbench-", buffering=0, delete=system.DELETES_ON_CLOSE
        )
        self._status_file.write(bytes(Heartbeat(trial=heartbeat.IDLE)))
        self._shared_memory = mmap.mmap(self._status_file.fileno(), heartbeat.SIZE)
        self._group = system.Group()
        try:
            self._process = self._group.start(
                _command(self._status_file.name, self._group.key),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                # With no console, as under pythonw, a plugin must still be able to print.
                stderr=subprocess.DEVNULL if sys.__stderr__ is None else None,
                env=os.environ | _ONE_THREAD,
            )
        except OSError:
            self._remove_status_file()
            raise
        assert self._process.stdin and self._process.stdout
        self._to_child = self._process.stdin
        self._from_child = self._process.stdout
        self._results: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        """Move results from the pipe to a queue, on which one can wait with a time limit."""
        with self._from_child as pipe:
            pipes.skip_greeting(pipe)
            while result := pipes.receive(pipe):
                self._results.put(result)
        self._results.put(None)  # wakes whoever waits for a child that has gone

    def send(self, payload: bytes) -> None:
        """Send a task. If the child has gone, that is left for `is_running` to tell."""
        with contextlib.suppress(OSError, ValueError):
            pipes.send(self._to_child, payload)

    def receive(self, seconds: float) -> bytes | None:
        """Return the next result, if one comes in time."""
        try:
            return self._results.get(timeout=seconds)
        except Empty:
            return None

    def is_running(self) -> bool:
        return self._process.poll() is None

    def latest_beat(self) -> Heartbeat:
        """Return a copy of the heartbeat as it stands."""
        return Heartbeat.from_buffer_copy(self._shared_memory)

    @property
    def _worker_id(self) -> int:
        """The id of the Python that runs tasks. Under a launcher, `_process` is another process."""
        process_id: int = self.latest_beat().process_id
        return process_id

    def cause_of_death(self) -> str:
        return system.cause_of_death(self._process.returncode)

    def ask_for_stack(self) -> None:
        if self.is_running() and self._group.ask_for_stack(self._worker_id):
            time.sleep(_STACK_SECONDS)

    def interrupt(self) -> Any:
        """Raise KeyboardInterrupt in a hung task, and return how it ends, or None if it goes on."""
        if not (self.is_running() and self._group.interrupt(self._worker_id)):
            return None
        result = self.receive(_UNWIND_SECONDS)
        if not result and self.is_running() and self.latest_beat().trial == heartbeat.IDLE:
            result = self.receive(_ANSWER_SECONDS)
        return pickle.loads(result) if result else None

    def plugin_stack(self) -> str:
        """Return the stack that the child wrote, from the innermost call out to the engine's."""
        self._status_file.seek(heartbeat.SIZE)
        stack = self._status_file.read(_LONGEST_STACK).decode(errors="replace")
        lines = []
        for line in stack.splitlines():
            if _ENGINE_FOLDER in line:
                break
            lines.append(line)
        return "\n".join(lines).strip()

    def end(self) -> None:
        """Kill the child and all that it started, and remove its status file."""
        self._group.kill(self._process, self._worker_id)
        self._process.wait()
        # A worker that was still starting under a launcher ends at either of these.
        self._remove_status_file()
        with contextlib.suppress(OSError):
            self._to_child.close()

    def _remove_status_file(self) -> None:
        self._status_file.close()
        with contextlib.suppress(OSError):  # as a rule it has gone by now
            os.unlink(self._status_file.name)


def _command(status_path: str, group_key: str) -> list[str]:
    """Return the command line of a child that imports and runs code just as this process does."""
    flags = ["-P"]  # keeps the working folder off the import path
    if sys.flags.optimize:
        flags.append("-" + "O" * sys.flags.optimize)
    import_path = [str(folder) for folder in sys.path]
    arguments = json.dumps([import_path, status_path, group_key])
    return [sys.executable, *flags, "-c", _START_SCRIPT, arguments]
