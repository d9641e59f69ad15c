"""What a worker is doing, in shared memory that outlives a hang or a death.

The worker writes to `state` as it goes, and its parent reads the same memory. A state that stays
the same for too long is a hang. After a hang or a death, the state names the trial to blame.
"""

import contextlib
import ctypes
import functools
import mmap
import os
from collections.abc import Iterator

from tornbench.core import numba_internals

# What `Heartbeat.trial` holds outside any trial.
SETTING_UP = -1  # in a task: tuning, designing or checking
IDLE = -2  # starting up, or between tasks


class Heartbeat(ctypes.Structure):
    """A worker's signs of life. A change to any of them restarts the clock of its timeout.

    Attributes:
        trial: The number of the trial being run, or SETTING_UP or IDLE.
        group: How many trials a plugin has been given in one call, or 0. `trial` is their last.
        steps: Counts the steps forward that leave `trial` as it was.
        compiling: How many compilations are under way. They nest, as one kernel calls another.
        compiled: How many compilations have ended.
        process_id: The worker's own, or 0 until it has started.
    """

    __slots__ = ()  # so that a misspelt field is an error
    _fields_ = (
        ("trial", ctypes.c_int64),
        ("group", ctypes.c_int64),
        ("steps", ctypes.c_int64),
        ("compiling", ctypes.c_int64),
        ("compiled", ctypes.c_int64),
        ("process_id", ctypes.c_int64),
    )

    @property
    def running_trial(self) -> int | None:
        """The number of the trial being run, or None outside any."""
        trial: int = self.trial
        return None if trial in (SETTING_UP, IDLE) else trial

    @contextlib.contextmanager
    def in_group(self, trials: range) -> Iterator[None]:
        """Note that any of these trials may be to blame for what happens in a block."""
        self.trial = trials[-1]
        self.group = len(trials)
        self.steps += 1
        try:
            yield
        except Exception as error:
            if len(trials) > 1:
                error.add_note(
                    f"It had a group of {len(trials)}. If one word alone passes, use check."
                )
            raise
        finally:
            self.group = 0


SIZE = ctypes.sizeof(Heartbeat)

state = Heartbeat()  # of this process; no other can see it until `share` is called


def share(memory: mmap.mmap) -> None:
    """Keep this process's state in `memory` from now on."""
    global state
    state = Heartbeat.from_buffer(memory)
    state.process_id = os.getpid()


def setting_up() -> None:
    """Restart the clock, for work outside any trial."""
    state.trial = SETTING_UP
    state.steps += 1


@functools.cache
def watch_compiler() -> None:
    """Note when numba compiles or loads code, which no timing should include."""

    def started() -> None:
        state.compiling += 1

    def ended() -> None:
        state.compiling -= 1
        state.compiled += 1

    numba_internals.on_compiling(started, ended)
