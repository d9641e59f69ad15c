"""The ``tornbench`` command, and ``python -m tornbench``."""

import os
import signal
import sys

_STOPS = (signal.SIGINT, signal.SIGTERM)  # a batch system's SIGTERM stops a run as Ctrl-C does


def script() -> int:
    for stop in _STOPS:
        signal.signal(stop, lambda *_: os._exit(130))  # nothing is under way yet
    from tornbench.cli import main

    try:
        for stop in _STOPS:
            signal.signal(stop, signal.default_int_handler)
        return main()
    except KeyboardInterrupt:
        return 130
    finally:
        for stop in _STOPS:
            signal.signal(stop, signal.SIG_IGN)


if __name__ == "__main__":
    sys.exit(script())
