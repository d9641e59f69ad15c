"""A run's use of its store: what it reuses once audited, what it sets aside, and when it saves."""

import logging
import time
from collections.abc import Iterable, Sequence
from functools import partial

from tornbench.engine.measuring.questions import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.store.store import Store
from tornbench.engine.store.versions import subject
from tornbench.engine.trials.audit import audit, sample
from tornbench.engine.trials.batch import Batch

log = logging.getLogger("tornbench")

_SAVE_SECONDS = 0.5
_SAVING_SHARE = 0.03  # of the time, at most


class Archive:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._versions: dict[object, set[str | None]] = {}
        self._fingerprints: set[str | None] = set()
        for row in store.rows(outcomes=False):
            self._versions.setdefault(subject(row), set()).add(row.fingerprint)
            self._fingerprints.add(row.fingerprint)
        self._told: set[tuple[str, str]] = set()
        self._batches: list[tuple[str, Batch]] = []
        self._changed: dict[Question, None] = {}
        self._due = 0.0

    def stored(self, count: Count) -> Sequence[Batch]:
        return self._store.batches(count.point.key, count.ledger.trials, count.ledger.metrics)

    @staticmethod
    def audit(count: Count, stored: Sequence[Batch]) -> Call:
        return Call(partial(audit, count.point, count.metrics, sample(stored)))

    def set_aside(self, question: Question, why: str) -> None:
        """Say that a question's stored trials are not used, unless an earlier run said so."""
        names = (question.scheme.spec, question.channel.spec)
        if question.row().fingerprint not in self._fingerprints and names not in self._told:
            self._told.add(names)
            log.warning(
                "%s on %s starts afresh, and its stored trials are set aside: %s", *names, why
            )

    def note(self, question: Question, batches: Iterable[tuple[str, Batch]] = ()) -> None:
        self._batches += batches
        self._changed[question] = None

    def save(self, now: bool = False) -> None:
        """Commit what is new, if it is time to: a commit for each result would hold workers up."""
        if not self._changed or not (now or time.monotonic() >= self._due):
            return
        began, rows = time.monotonic(), {question: question.row() for question in self._changed}
        for question, row in rows.items():
            if row.trials and self._versions.get(subject(row), set()) - {row.fingerprint}:
                self.set_aside(question, "its code, its data files, Python or tornbench changed")
        self._store.save(self._batches, rows.values())
        self._batches, self._changed = [], {}
        self._due = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)
