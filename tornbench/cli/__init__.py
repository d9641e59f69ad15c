"""The command line: thin commands over the Python interface."""

import errno
import io
import logging
import os
import stat
import sys
from collections.abc import Sequence

import click

from tornbench.cli import overwriting, status
from tornbench.cli.commands import dna, measure, plugins, store
from tornbench.core.errors import UsageError, describe, one_line
from tornbench.engine.faults import RunError

log = logging.getLogger("tornbench")

_STDOUT_DESCRIPTOR = 1


@click.group(
    commands=[*measure.COMMANDS, *store.COMMANDS, *dna.COMMANDS, *plugins.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="tornbench")
def cli() -> None:
    """Measured, head-to-head benchmarks of codes for the torn-paper channel.

    Start with: tornbench compare
    """


class _StderrHandler(logging.Handler):
    """Looks `sys.stderr` up for each message, as the progress bar replaces it while it shows."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"tornbench: {record.getMessage()}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. By default, the arguments are `sys.argv`'s."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            _choose_encoding(stream)
    handler = _StderrHandler()
    log.addHandler(handler)
    try:
        return _run_command(arguments)
    finally:
        log.removeHandler(handler)
        overwriting.guard([])


def _choose_encoding(stream: io.TextIOWrapper) -> None:
    if sys.platform == "win32" and not stream.isatty() and not os.environ.get("PYTHONIOENCODING"):
        # So that `>` gives the bytes that -o does, and not a legacy code page with other line ends.
        stream.reconfigure(encoding="utf-8", newline="\n")
    stream.reconfigure(errors="backslashreplace")  # for an α where the encoding has none


def _run_command(arguments: Sequence[str] | None) -> int:
    """Turn each way in which a command is expected to fail into a message and a status."""
    try:
        returned = cli.main(arguments, "tornbench", standalone_mode=False)
        return status.SUCCESS if returned is None else int(returned)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message(), err=True)
        return status.BAD_USAGE
    except click.ClickException as error:
        log.error("error: %s", one_line(error.format_message()))
        return status.BAD_USAGE
    except (UsageError, overwriting.WouldOverwrite) as error:
        log.error("error: %s", one_line(error))
        return status.BAD_USAGE
    except RunError as error:
        log.error("error: %s", error)
        return status.FAILURE
    except MemoryError as error:
        log.error("error: out of memory (%s)", describe(error))
        return status.FAILURE
    except OSError as error:
        if not _is_closed_pipe_on_windows(error):
            log.error("error: %s", error)
        _discard_stdout()
        return status.FAILURE
    except (click.Abort, KeyboardInterrupt):
        return status.INTERRUPTED
    except SystemExit:  # how click ends when the pipe that it writes to is closed
        return status.FAILURE


def _is_closed_pipe_on_windows(error: OSError) -> bool:
    """Windows calls a write to a pipe that has lost its reader an invalid argument."""
    if sys.platform != "win32" or error.errno != errno.EINVAL or error.filename is not None:
        return False
    return stat.S_ISFIFO(os.fstat(_STDOUT_DESCRIPTOR).st_mode)


def _discard_stdout() -> None:
    """If standard output is on a full disk, Python's last flush of it would fail again at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), _STDOUT_DESCRIPTOR)
