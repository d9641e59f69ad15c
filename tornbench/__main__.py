"""The ``tornbench`` command, and ``python -m tornbench``.

Ctrl-C must end the command without a traceback at any moment, even while it is still importing.
So this module imports nothing of tornbench until it has taken over the signals.
"""

import gc
import os
import signal
import sys
from collections.abc import Callable

_INTERRUPTED = 128 + signal.SIGINT  # the status that a shell gives a command ended by Ctrl-C
# Python's default of 700 has the collector walk a large run's rows again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _on_stop(handler: Callable[..., object] | signal.Handlers) -> None:
    signal.signal(signal.SIGINT, handler)
    signal.signal(signal.SIGTERM, handler)  # which is how a batch system stops a job


def script() -> int:
    """Run the command that `sys.argv` names, and return its exit status."""
    _on_stop(lambda *_: os._exit(_INTERRUPTED))  # nothing is under way yet, so leave at once
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would slow the workers
    from tornbench.cli import main

    try:
        _on_stop(signal.default_int_handler)  # raises KeyboardInterrupt, so a run can wind up
        return main()
    except KeyboardInterrupt:
        return _INTERRUPTED
    finally:
        _on_stop(signal.SIG_IGN)  # the work is over, and a late signal would only print a traceback


if __name__ == "__main__":
    sys.exit(script())
