"""The outcome of one check, and how checks are run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import attrs

from tornbench.engine.faults import Crash, Declined, Refused
from tornbench.engine.identity.packing import Packed
from tornbench.engine.workers.pool import Pool


class Fault(Exception):
    """Raised by a check, with what it saw."""


@attrs.frozen
class Finding:
    check: str
    fault: str | None = None
    mend: str = ""
    traceback: str = ""


@attrs.frozen
class _Seen:
    fault: str


def _guarded(task: Callable[[], Any]) -> Any:
    try:
        return task()
    except Fault as fault:
        return _Seen(str(fault))


class Examiner:
    """Runs checks in one worker. A second worker stands for a process that has seen nothing."""

    def __init__(self, pool: Pool, fresh: Pool) -> None:
        self.findings: list[Finding] = []
        self.value: Any = None  # what the last check returned
        self._pools = pool, fresh

    def passes(
        self, check: str, mend: str, task: Callable[..., Any], *args: Any, fresh: bool = False
    ) -> bool:
        """Run a check. One name may be run more than once, and keeps its first fault."""
        try:
            self.value = result = self._pools[fresh].call(partial(_guarded, partial(task, *args)))
        except Refused as error:
            result = _Seen(str(error))
        finding = Finding(check)
        if isinstance(result, _Seen):
            finding = Finding(check, result.fault, mend)
        elif isinstance(result, Crash):
            finding = Finding(check, result.cause, mend, result.traceback)
        elif isinstance(result, Declined):
            finding = Finding(check, f"Unsupported: {result.reason}", mend)
        if not any(old.check == check and old.fault for old in self.findings):
            self.findings = [old for old in self.findings if old.check != check] + [finding]
        return finding.fault is None

    def reaches_a_worker(self, packed: Packed) -> bool:
        mend = (
            "Keep only plain parameters on the object. Make files, locks, generators and "
            "connections inside its methods."
        )
        return self.passes("reaches a worker", mend, _arrive, packed)


def _arrive(packed: Packed) -> None:
    packed.open()
