"""The inside of a worker process."""

import faulthandler
import mmap
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from tornbench.core.errors import Unsupported, one_line
from tornbench.engine.faults import Crash, Declined, Refused
from tornbench.engine.workers import heartbeat

Task = Callable[[], Any]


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
        return Crash.of(
            error,
            heartbeat.state[heartbeat.TRIAL] if heartbeat.state[heartbeat.TRIAL] >= 0 else None,
        )
    finally:
        heartbeat.state[heartbeat.TRIAL] = heartbeat.IDLE


def serve(payload: bytes) -> bytes:
    try:
        return pickle.dumps(attempt(pickle.loads(payload)))
    except BaseException as error:
        return pickle.dumps(Crash.of(error))


def start(path: str, parent: int) -> None:
    """Share the heartbeat through the file at `path`, after which go any dying words."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent,), daemon=True).start()
    os.dup2(2, 1)  # a plugin's prints must not mix with results
    sys.stdout = sys.stderr
    file = os.open(path, os.O_RDWR | os.O_APPEND)
    heartbeat.share(mmap.mmap(file, heartbeat.SIZE))
    faulthandler.enable(file, all_threads=False)
    if os.name == "posix":
        faulthandler.register(signal.SIGUSR1, file, all_threads=False)
        os.unlink(path)


def _follow(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
