"""The inside of a worker process: it reads pickled tasks, runs them, and writes back results."""

import faulthandler
import gc
import mmap
import os
import pickle
import signal
import sys
from collections.abc import Callable
from typing import IO, Any

from tornbench.core.errors import Unsupported
from tornbench.engine.faults import Crash, Declined, Refused
from tornbench.engine.workers import heartbeat, pipes
from tornbench.engine.workers.systems import system

Task = Callable[[], Any]

_STDIN = 0
_STDOUT = 1
_STDERR = 2

# Python's default of 700 has the collector walk all of numba again and again while it is imported.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# Once glibc has freed a block this large, it keeps smaller ones for reuse. Until then it hands each
# group's arrays back to the system, which takes 4% of a run.
_LARGE_BLOCK_BYTES = 2**24


def attempt(task: Task) -> Any:
    """Return a task's result, or what went wrong: a Declined, a Refused or a Crash."""
    heartbeat.watch_compiler()
    heartbeat.setting_up()
    try:
        return task()
    except Unsupported as error:
        return Declined.of(error)
    except Refused as error:
        return error
    except (Exception, SystemExit) as error:
        return Crash.of(error, heartbeat.state.running_trial)
    finally:
        heartbeat.state.trial = heartbeat.IDLE


def main(status_path: str, group_key: str) -> None:
    """Serve tasks from standard input until the parent has gone.

    Args:
        status_path: A file that the parent reads. It holds the heartbeat, and after that the
            stack of a worker that hangs or dies.
        group_key: The key of the `Group` that the parent holds for this worker.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # what Ctrl-C means is for the parent to decide
    system.join(group_key)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    bytes(_LARGE_BLOCK_BYTES)
    tasks, results = _take_over_standard_streams()
    try:
        _report_to(status_path)
    except FileNotFoundError:  # the run ended while this process was starting
        system.end()
    pipes.greet(results)
    while payload := pipes.receive(tasks):
        result = _perform(payload)
        try:
            pipes.send(results, result)
        except OSError:
            break
    system.end()


def _take_over_standard_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Return the pipes from and to the parent, and put them out of any plugin's reach.

    From here on a plugin reads nothing from standard input, and prints to standard error.
    """
    from_parent = os.fdopen(os.dup(_STDIN), "rb")
    to_parent = os.fdopen(os.dup(_STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    sys.stdout = sys.stderr
    return from_parent, to_parent


def _report_to(status_path: str) -> None:
    """Keep the heartbeat in the file, and append the stack on a fatal signal or when asked."""
    file = system.open_status_file(status_path)
    faulthandler.enable(file, all_threads=False)
    heartbeat.share(mmap.mmap(file, heartbeat.SIZE))


def _perform(payload: bytes) -> bytes:
    """Run a pickled task, and pickle its result. A failure of either pickle is a crash too."""
    try:
        task = pickle.loads(payload)
        return pickle.dumps(attempt(task))
    except BaseException as error:
        return pickle.dumps(Crash.of(error))
