"""What a worker is doing, in shared memory that outlives a hang or a death."""

import functools
from typing import Any

TRIAL, STEPS, COMPILING, COMPILED = range(4)
SETTING_UP, IDLE = -1, -2  # values of TRIAL
SIZE = 32

state = memoryview(bytearray(SIZE)).cast("q")


def share(memory: Any) -> None:
    global state
    state = memoryview(memory).cast("q")


def setting_up() -> None:
    """Restart the clock, for work outside any trial."""
    state[TRIAL] = SETTING_UP
    state[STEPS] += 1


@functools.cache
def watch_compiler() -> None:
    """Note when numba compiles or loads code, which no timing should include."""
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            state[COMPILING] += 1

        def on_end(self, _: Any) -> None:
            state[COMPILING] -= 1
            state[COMPILED] += 1

    event.register("numba:compiler_lock", Listener())
