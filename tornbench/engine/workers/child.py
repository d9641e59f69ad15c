"""The inside of a worker process."""

import faulthandler
import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any

from tornbench.core.errors import Unsupported, one_line
from tornbench.engine.faults import Crash, Declined, Refused
from tornbench.engine.workers import heartbeat

Task = Callable[[], Any]
READY = b"tornbench worker\n"


def attempt(task: Task) -> Any:
    """Return a task's result, or what went wrong."""
    heartbeat.watch_compiler()
    heartbeat.setting_up()
    try:
        return task()
    except Unsupported as error:
        return Declined(one_line(error) or "no reason given")
    except Refused as error:
        return error
    except (Exception, SystemExit) as error:
        trial = heartbeat.state[heartbeat.TRIAL]
        return Crash.of(error, trial if trial >= 0 else None)
    finally:
        heartbeat.state[heartbeat.TRIAL] = heartbeat.IDLE


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """Return the next message, or None once the other end has gone."""
    size = int.from_bytes(pipe.read(8))
    return message if size and len(message := pipe.read(size)) == size else None


def main(path: str, parent: int) -> None:
    """Serve pickled tasks. The file at `path` holds the heartbeat, and then any dying words."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    tasks, results = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # a plugin's prints must not mix with results
    sys.stdout = sys.stderr
    file = os.open(path, os.O_RDWR | os.O_APPEND)
    heartbeat.share(mmap.mmap(file, heartbeat.SIZE))
    faulthandler.enable(file, all_threads=False)
    if os.name == "posix":
        faulthandler.register(signal.SIGUSR1, file, all_threads=False)
        os.unlink(path)
    if sys.platform == "linux":  # only a forked pool finds the code of a single-file plugin
        multiprocessing.set_start_method("fork")
    results.write(b"\n" + READY)
    while payload := receive(tasks):
        try:
            result = pickle.dumps(attempt(pickle.loads(payload)))
        except BaseException as error:
            result = pickle.dumps(Crash.of(error))
        try:
            send(results, result)
        except OSError:
            break
    _end()


def _follow(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    _end()


def _end() -> None:
    """Leave no process behind, of those that a plugin started either."""
    if os.name == "posix":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)
