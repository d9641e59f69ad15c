"""Ends a command as soon as it reads a file that it is going to write.

The caller's process opens every input, if only to digest it: a study, a plugin's files, a channel's
lengths, and whatever a worker was seen to read. So nothing has to list them.
"""

import contextlib
import functools
import os
import sys
from collections.abc import Iterable
from typing import Any

_outputs: dict[tuple[int, int], str] = {}  # the name of each, by its device and inode


class WouldOverwrite(BaseException):
    """An input is an output too. This is no Exception, so that no plugin takes it for its own."""


def guard(outputs: Iterable[str]) -> None:
    """Raise WouldOverwrite where any of these is opened for reading, until the next call."""
    _outputs.clear()
    for name in filter(os.path.isfile, outputs):
        status = os.stat(name)
        _outputs[status.st_dev, status.st_ino] = name
        _listen()


@functools.cache
def _listen() -> None:
    sys.addaudithook(_on_event)


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or not _outputs or arguments[2] & os.O_WRONLY:
        return
    with contextlib.suppress(OSError, TypeError, ValueError):
        status = os.stat(arguments[0])
        if name := _outputs.get((status.st_dev, status.st_ino)):
            raise WouldOverwrite(f"{name} is an input too, and would be overwritten")
