"""A run's use of its store: what it may reuse, what it says is set aside, and when it saves.

All that is stored for a question lies under its fingerprint, which joins its code and a *version*.
With that goes a record of the inputs that the code was seen to use. If one of them has changed, the
question moves on to a version that is named after the change, and so starts afresh.
"""

import contextlib
import logging
import os
import sys
import time
from collections.abc import Sequence
from typing import Any

from tornbench.core.identity.digests import digest
from tornbench.core.identity.watching import digest_now, shown
from tornbench.core.rows import Row
from tornbench.engine.faults import Crash, Declined
from tornbench.engine.measuring.question import Question
from tornbench.engine.measuring.requests import Call, Count
from tornbench.engine.store.records import ANSWER, INPUTS, MALFORMED, Note
from tornbench.engine.store.store import NewBatch, Store
from tornbench.engine.store.versions import Subject, subject
from tornbench.engine.trials.batch import Batch

log = logging.getLogger("tornbench")

NOT_STORED: Any = object()

# A commit for each result would hold the workers up. These limits trade that against how much work
# a kill can lose.
_SECONDS_BETWEEN_SAVES = 0.5  # at least
_SAVING_SHARE = 0.03  # of the time, at most

_AUDITING_SHARE = 0.03  # of the time that the stored trials took, after each code's first audit

# Two entries among the inputs that are none of the code's own.
_PLACE = "place"  # the folders from which it found its files
_FAILED_AUDIT = "audit"  # which never holds


class Archive:
    """Stands between the driver and the store, and gathers what is new until it is time to save.

    Attributes:
        trials_reused: How many trials have been taken from the store.
    """

    def __init__(self, store: Store) -> None:
        self.trials_reused = 0
        self._store = store
        # The fingerprints of the rows that the store had before this run: all, and by subject.
        self._fingerprints: set[str | None] = set()
        self._versions: dict[Subject, set[str | None]] = {}
        for row in store.rows_when_opened:
            self._fingerprints.add(row.fingerprint)
            self._versions.setdefault(subject(row), set()).add(row.fingerprint)
        self._warned: set[str] = set()  # fingerprints
        self._current: dict[str, tuple[str, str]] = {}  # for a code: its version, and what changed
        self._restored: dict[tuple[str, str], Any] = {}  # by a request's key and a fingerprint
        self._audited: set[str] = set()  # fingerprints
        self._seconds_to_audit = 0.0
        self._new_batches: list[NewBatch] = []
        self._new_notes: dict[tuple[str, str, str], Note] = {}
        self._changed: dict[Question, None] = {}  # a set that keeps its order
        self._next_save = 0.0

    # Versions.

    def bring_up_to_date(self, question: Question) -> None:
        """Move a question to the first version whose recorded inputs are still what they were."""
        if question.code not in self._current:
            why = ""
            while changed := self._changed_inputs(question):
                why = why or _explained(changed)
                question.restart(digest(question.version, changed))
            self._current[question.code] = (question.version, why)
            for recorded in self._store.notes(INPUTS, question.fingerprint).values():
                question.inputs.update(recorded)
            question.inputs.pop(_PLACE, None)
        version, why = self._current[question.code]
        if question.version != version:
            question.restart(version)
        if why:
            self._warn_of_fresh_start(question, why)

    def _changed_inputs(self, question: Question) -> list[tuple[str, str]]:
        changed = set()
        for recorded in self._store.notes(INPUTS, question.fingerprint).values():
            for name, then in recorded.items():
                if name == _FAILED_AUDIT:
                    changed.add((name, str(then)))
                    continue
                now = _place_of(question) if name == _PLACE else digest_now(name)
                if now is not None and now != then:
                    changed.add((name, now))
        return sorted(changed)

    def note_inputs(self, question: Question) -> None:
        """Have the inputs of a question's code written at the next save."""
        inputs = dict(question.inputs)
        if any(name.startswith(("file ", "cache ", "folder ", "source ")) for name in inputs):
            inputs[_PLACE] = _place_of(question)
        self._note(Note(INPUTS, question.fingerprint, digest(self._store.run, os.getpid()), inputs))

    def condemn(self, question: Question, why: str) -> None:
        """Record that a version has failed its audit, so that no run uses it again."""
        self._note(Note(INPUTS, question.fingerprint, _FAILED_AUDIT, {_FAILED_AUDIT: why}))
        self.save()
        del self._current[question.code]

    def _warn_of_fresh_start(self, question: Question, why: str) -> None:
        """Say that a question's stored trials are not used, unless this run or another has."""
        specs = (question.scheme.spec, question.channel.spec)
        if question.fingerprint in self._fingerprints or question.fingerprint in self._warned:
            return
        self._warned.add(question.fingerprint)
        log.warning("%s on %s starts afresh, and its stored trials are set aside: %s", *specs, why)

    # Reuse.

    def answer(self, question: Question, request: Call | Count) -> Any:
        """Return what `note_answer` was given in an earlier run, or NOT_STORED."""
        names = (request.key, question.fingerprint)
        if names not in self._restored:
            kept = self._store.notes_when_opened.get((ANSWER, *names), {})
            self._restored[names] = _restored(request, kept)
        return self._restored[names]

    def stored(self, question: Question, count: Count) -> Sequence[Batch]:
        """Return the batches that could serve a count, if they pass any audit."""
        batches = self._store.batches(count.point.key, count.ledger.trials, count.ledger.metrics)
        # Another run may have written them meanwhile, from other inputs.
        return () if batches and self._changed_inputs(question) else batches

    def wants_audit(self, question: Question, batches: Sequence[Batch]) -> bool:
        """Say whether to run some stored trials again, before the rest are trusted.

        tornbench's own plugins use nothing unseen, so only another processor could change theirs.
        """
        self._seconds_to_audit += _AUDITING_SHARE * sum(batch.seconds for batch in batches)
        are_shipped = all(packed.is_shipped for packed in question.plugins)
        if are_shipped and all(batch.machine == self._store.machine for batch in batches):
            return False
        is_first = question.fingerprint not in self._audited
        self._audited.add(question.fingerprint)
        return is_first or self._seconds_to_audit > 0

    def note_audit(self, seconds: float) -> None:
        self._seconds_to_audit -= seconds

    # Saving.

    def note_change(self, question: Question) -> None:
        """Have the question's row written at the next save."""
        self._changed[question] = None

    def note_answer(self, question: Question, request: Call | Count, answer: Any) -> None:
        """Have a call's answer written at the next save, or the reason why a scheme declined."""
        if isinstance(answer, Declined):
            self._note(Note(ANSWER, request.key, question.fingerprint, {"declined": answer.reason}))
        elif isinstance(request, Call) and not isinstance(answer, Crash):
            stored = {"answer": request.to_store(answer)}
            self._note(Note(ANSWER, request.key, question.fingerprint, stored))

    def note_batch(self, question: Question, count: Count, batch: Batch) -> None:
        """Have a batch written at the next save, and the row of its question too."""
        self._new_batches.append(NewBatch(count.point.key, batch))
        self.note_change(question)

    def _note(self, note: Note) -> None:
        self._new_notes[note.kind, note.subject, note.name] = note

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        """Commit what is new."""
        if not self._changed and not self._new_notes:
            return
        began = time.monotonic()
        rows = {question: question.row() for question in self._changed}
        for question, row in rows.items():
            if row.trials and self._has_another_version_of(row):
                why = "its code, its data files, a library, Python or tornbench changed"
                self._warn_of_fresh_start(question, why)
        self._store.save(self._new_batches, rows.values(), self._new_notes.values())
        self._new_batches = []
        self._new_notes = {}
        self._changed = {}
        seconds_taken = time.monotonic() - began
        self._next_save = began + max(_SECONDS_BETWEEN_SAVES, seconds_taken / _SAVING_SHARE)

    def _has_another_version_of(self, row: Row) -> bool:
        fingerprints = self._versions.get(subject(row), ())
        return any(fingerprint != row.fingerprint for fingerprint in fingerprints)


def _restored(request: Call | Count, kept: dict[str, Any]) -> Any:
    if "declined" in kept:
        return Declined(str(kept["declined"]))
    with contextlib.suppress(*MALFORMED):  # then it is worked out again
        if isinstance(request, Call):
            return request.from_store(kept["answer"])
    return NOT_STORED


def _place_of(question: Question) -> str:
    """A copy of a project has the same code, but its paths lead to other files."""
    surveys = (question.scheme.packed.survey, question.channel.packed.survey)
    modules = {name for survey in surveys for name in survey.users_sources}
    modules |= {variable.module for survey in surveys for variable, _ in survey.from_cells}
    files = {getattr(sys.modules.get(name), "__file__", None) or "" for name in modules}
    return digest(os.getcwd(), sorted(set(map(os.path.dirname, files))))


def _explained(changed: Sequence[tuple[str, str]]) -> str:
    found = dict(changed)
    if _FAILED_AUDIT in found:
        return f"{found[_FAILED_AUDIT]}, so something that it uses has changed"
    names = [shown(name) for name in found if name != _PLACE]
    return f"{', '.join(names)} changed" if names else "it runs from another folder"
