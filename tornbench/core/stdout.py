"""Keeps what a plugin prints out of the results."""

import contextlib
import os
import sys
from collections.abc import Iterator


@contextlib.contextmanager
def diverted() -> Iterator[None]:
    """Send standard output to standard error, that of C code and child processes too."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
            undo.callback(os.close, saved := os.dup(1))
            os.dup2(2, 1)
            undo.callback(os.dup2, saved, 1)
        undo.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield
