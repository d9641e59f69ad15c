"""Keeps batches and rows in one SQLite file.

The file has four tables. `batches` holds trials, so that a later run need not repeat them.
`results` holds the best row for each question, so that a report needs no plugin. `runs` says which
command and machine gave each row. `notes` holds what the trials were made from, and the answers to
other requests, such as a scheme's tuning.

Trials are counted by their number, so batches that overlap never count one twice. That is why two
runs can share a store, and why merging stores is only a matter of copying their batches.
"""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs

from tornbench.core.identity.digests import digest
from tornbench.core.provenance import Run
from tornbench.core.rows import INTERRUPTED, Row
from tornbench.engine.faults import RunError
from tornbench.engine.store import records
from tornbench.engine.store.file import checking, connect, upgrade
from tornbench.engine.store.locking import Locked
from tornbench.engine.store.records import (
    TIMING,
    BatchRecord,
    Note,
    NoteRecord,
    ResultRecord,
    RunRecord,
)
from tornbench.engine.store.versions import better
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.ledger import Ledger

R = TypeVar("R", bound=records.Record)

_ADD_RUN = "INSERT OR IGNORE INTO runs VALUES (?, ?, ?)"
_ADD_BATCH = "INSERT OR IGNORE INTO batches VALUES (?, ?, ?, ?, ?, ?)"
_FIND_BATCHES = "SELECT * FROM batches WHERE point = ? AND stop > ? AND start < ? ORDER BY start"
_ADD_NOTE = "INSERT OR IGNORE INTO notes VALUES (?, ?, ?, ?, ?)"
_SET_NOTE = "INSERT OR REPLACE INTO notes VALUES (?, ?, ?, ?, ?)"
_FIND_NOTES = "SELECT * FROM notes WHERE kind = ? AND subject = ?"
_FIND_RESULT = "SELECT * FROM results WHERE question = ?"
# Unlike INSERT OR REPLACE, an update leaves a result in its place in the order of the rows.
_SET_RESULT = (
    "INSERT INTO results VALUES (?, ?, ?, ?) ON CONFLICT (question) DO UPDATE "
    "SET run = excluded.run, record = excluded.record, checksum = excluded.checksum"
)


class NewBatch(NamedTuple):
    """A batch to be saved, with the key of its point."""

    point: str
    batch: Batch


class Store(contextlib.AbstractContextManager["Store"]):
    """An open store, every record of which has been checked.

    Its methods raise RunError if SQLite fails, as when the disk is full or the file stays locked.

    Args:
        path: The SQLite file.
        create: Whether it is to be written to. Then a missing one is made, and an old one upgraded.
        run: The run whose rows `save` will be given.

    Attributes:
        rows_when_opened: Every row, the crashed too, in the order in which they were first saved.
        notes_when_opened: The content of every note, by its kind, subject and name.

    Raises:
        UsageError: If the file cannot be opened, is locked, or is not a sound store.
    """

    def __init__(self, path: Path, create: bool = False, run: Run | None = None) -> None:
        self.path = path
        self.run = run
        self.machine = run.machine if run else None
        self._run = RunRecord.of(run)
        self._database = connect(path, create)
        with checking(path, self._database):
            self._check_records()
        if create:
            upgrade(path, self._database)

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def batches(self, point: str, trials: range, metrics: Sequence[str] = ()) -> list[Batch]:
        """Return the stored batches that hold some of `trials`, with all of `metrics`."""
        wanted = (point, trials.start, trials.stop)
        with self._transaction(writes=False):
            found = self._database.execute(_FIND_BATCHES, wanted).fetchall()
        batches = (BatchRecord(*fields).read() for fields in found)
        useful = [batch for batch in batches if all(metric in batch.values for metric in metrics)]
        return [_with_timing(batch, self._timing_of(point, batch)) for batch in useful]

    def _timing_of(self, point: str, batch: Batch) -> dict[str, Any]:
        name = _name_of(batch)
        known = self.notes_when_opened.get((TIMING, point, name))
        return known or self.notes(TIMING, point).get(name, {})

    def notes(self, kind: str, subject: str) -> dict[str, dict[str, Any]]:
        """Return the content of each note on a subject, by the note's name."""
        with self._transaction(writes=False):
            found = self._database.execute(_FIND_NOTES, (kind, subject)).fetchall()
        return {record.name: record.read() for record in map(NoteRecord._make, found)}

    def save(self, batches: Sequence[NewBatch], rows: Iterable[Row], notes: Iterable[Note]) -> None:
        """Add all these in one transaction, so that a kill leaves all of them or none."""
        batch_records = (BatchRecord.of(point, batch) for point, batch in batches)
        timings = (
            Note(
                TIMING, point, _name_of(batch), {"machine": self.machine, "seconds": batch.seconds}
            )
            for point, batch in batches
        )
        with self._transaction(writes=True):
            self._database.execute(_ADD_RUN, self._run)
            self._database.executemany(_ADD_BATCH, batch_records)
            self._database.executemany(_ADD_NOTE, map(NoteRecord.of, timings))
            self._database.executemany(_SET_NOTE, map(NoteRecord.of, notes))
            for row in rows:
                self._offer(row, self._run.id)

    def absorb(self, others: Iterable["Store"]) -> None:
        """Add all that other stores hold, in one transaction."""
        with self._transaction(writes=True):
            for other in others:
                with other._database.transaction(writes=False):
                    self._copy_from(other)

    def with_outcomes(self, row: Row) -> Row:
        """Give a row of `run` the outcome of each of its trials, which the paired test needs."""
        if row.command != "run" or row.crashed:
            return row
        first = row.first_trial or 0
        ledger = Ledger(range(first, first + row.trials), max_errors=None)
        for batch in self.batches(row._origin.point, ledger.trials):
            ledger.add(batch)
        return attrs.evolve(row, origin=attrs.evolve(row._origin, outcomes=bytes(ledger.outcomes)))

    def _copy_from(self, other: "Store") -> None:
        self._database.executemany(_ADD_RUN, other._all(RunRecord))
        self._database.executemany(_ADD_BATCH, other._all(BatchRecord))
        self._database.executemany(_ADD_NOTE, other._all(NoteRecord))
        for result in other._all(ResultRecord):
            self._offer(result.read(), result.run)

    def _offer(self, row: Row, run_id: str) -> None:
        """Keep a row unless a better answer to its question is there.

        A crash is no answer. It is noted only until there is one, so that a report can say so.
        """
        question = row._origin.question
        found = self._database.execute(_FIND_RESULT, (question,)).fetchone()
        record = ResultRecord(*found) if found else None
        stored = record and (self._checked.get(record) or record.read())
        kept = row
        if record and stored and not stored.crashed:
            if not row.crashed:
                kept = better(stored, row)
                if kept.trials != row.trials or kept.status != row.status:
                    run_id = record.run  # the stored answer stays, and with it the run that gave it
            elif stored.status != INTERRUPTED:  # as rows are saved on the way to a crash
                return
        self._database.execute(_SET_RESULT, ResultRecord.of(kept, run_id))

    def _all(self, kind: type[R]) -> Iterator[R]:
        found = self._database.execute(f"SELECT * FROM {records.TABLES[kind]} ORDER BY rowid")
        return (kind(*fields) for fields in found)

    def _check_records(self) -> None:
        for kind, table in records.TABLES.items():
            for record in self._all(kind):
                if not records.is_intact(record):
                    raise ValueError(f"a checksum in its {table} is wrong")
                if kind is BatchRecord:
                    record.read()
        self.notes_when_opened = {note[:3]: note.read() for note in self._all(NoteRecord)}
        runs = {record.id: record.read() for record in self._all(RunRecord)}
        self._checked = {one: one.read(runs.get(one.run)) for one in self._all(ResultRecord)}
        self.rows_when_opened = list(self._checked.values())

    @contextlib.contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[None]:
        comfort = "what it held is kept, and running again resumes"
        try:
            with self._database.transaction(writes=writes):
                yield
        except Locked as error:
            raise RunError(f"{error}; {comfort}") from None
        except sqlite3.Error as error:
            verb = "write" if writes else "read"
            raise RunError(f"cannot {verb} {self.path}: {error}; {comfort}") from None


def _name_of(batch: Batch) -> str:
    """Tell a batch from the others of its point, as the table's key does."""
    return f"{batch.start} {batch.stop} {digest(sorted(batch.values))}"


def _with_timing(batch: Batch, timing: dict[str, Any]) -> Batch:
    seconds = timing.get("seconds")
    machine = str(timing.get("machine") or "an unknown machine")
    return attrs.evolve(batch, seconds=seconds if type(seconds) is float else 0.0, machine=machine)
