"""How a task can end badly, in a form that crosses from a worker to its caller."""

import traceback
from pathlib import Path
from types import TracebackType
from typing import Any, Protocol, runtime_checkable

import attrs

from tornbench.core.errors import ContractError, UsageError, describe, one_line

_PACKAGE = Path(__file__).parents[1]
_HARNESS_FOLDERS = (
    str(_PACKAGE / "engine"),
    str(_PACKAGE / "api"),
    str(_PACKAGE / "core" / "identity"),
)
_LONGEST_CAUSE = 300  # characters, as a cause becomes part of a row's status


class Refused(UsageError):
    """A worker cannot run the very code that the caller holds. The message says what differs."""


class RefusedOnCluster(Refused):
    """A refusal whose message is complete: it also says which of a cluster's workers it is."""

    @classmethod
    def of(cls, address: str, cause: object) -> "RefusedOnCluster":
        return cls(f"worker {address} is refused: {cause}")


class RunError(RuntimeError):
    """A run cannot go on, as when its disk is full or its scheduler is lost.

    A fault in a plugin does not raise this from `run` or `compare`: it marks its own row as
    crashed, and the other rows finish.

    Attributes:
        results: The `Results` that `run` or `compare` had gathered when it stopped. It is None if
            the error came from anywhere else.
    """

    results: Any = None


@runtime_checkable
class _MayLieOutside(Protocol):
    outside_python: bool


def lies_outside_python(subject: object) -> bool:
    """Say whether a scheme is another program, or an exception is the fault of one."""
    return isinstance(subject, _MayLieOutside) and subject.outside_python


@attrs.frozen
class Crash:
    """An exception in a task, or the hang or death of its worker.

    Attributes:
        cause: One line that says what happened.
        traceback: Where it happened in the plugin's code, or nothing if that is not known. For a
            fault that lies in no Python code, it holds the notes on the exception instead.
        trial: The number of the trial, or None if the crash came outside any trial.
        outside_python: Whether the fault is another program's, where no traceback leads.
        in_group: Whether a worker hung or died in one call for several trials. Their number may be
            the only cause, as the time and memory of all add up.
    """

    cause: str
    traceback: str = ""
    trial: int | None = None
    outside_python: bool = False
    in_group: bool = False

    @classmethod
    def of(cls, error: BaseException, trial: int | None = None) -> "Crash":
        if isinstance(error, ContractError):  # the harness raised it, so no frame is the plugin's
            return cls(one_line(error), "", trial)
        if lies_outside_python(error):
            notes = "\n".join(getattr(error, "__notes__", ()))
            return cls(one_line(error)[:_LONGEST_CAUSE], notes, trial, outside_python=True)
        if isinstance(error, MemoryError):  # the line that asked last is seldom the one at fault
            return cls(describe(error)[:_LONGEST_CAUSE], "", trial)
        frames = _from_the_plugin_on(error.__traceback__)
        text = "".join(traceback.format_exception(type(error), error, frames))
        return cls(describe(error)[:_LONGEST_CAUSE], text.rstrip(), trial)


def _from_the_plugin_on(frames: TracebackType | None) -> TracebackType | None:
    """Skip the harness's frames at the start of a traceback, but never its last frame."""
    while frames and frames.tb_next:
        if not frames.tb_frame.f_code.co_filename.startswith(_HARNESS_FOLDERS):
            break
        frames = frames.tb_next
    return frames


class Crashed(Exception):
    """Carries a `Crash` to code that would rather catch it than be handed it."""

    def __init__(self, crash: Crash) -> None:
        super().__init__(crash)
        self.crash = crash


@attrs.frozen
class Declined:
    """A scheme raised Unsupported."""

    reason: str

    @classmethod
    def of(cls, refusal: Exception) -> "Declined":
        return cls(one_line(refusal) or "no reason given")
