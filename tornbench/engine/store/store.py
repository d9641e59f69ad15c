"""Keeps batches and rows in one SQLite file.

The file has three tables. `batches` holds trials, so that a later run need not repeat them.
`results` holds the best row for each question, so that a report needs no plugin. `runs` says which
command and machine gave each row.

Trials are counted by their number, so batches that overlap never count one twice. That is why two
runs can share a store, and why merging stores is only a matter of copying their batches.
"""

import contextlib
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import attrs

from tornbench.core.provenance import Run
from tornbench.core.rows import INTERRUPTED, Row
from tornbench.engine.faults import RunError
from tornbench.engine.store import records
from tornbench.engine.store.file import checking, connect
from tornbench.engine.store.locking import Locked
from tornbench.engine.store.records import BatchRecord, ResultRecord, RunRecord
from tornbench.engine.store.versions import better
from tornbench.engine.trials.batch import Batch
from tornbench.engine.trials.ledger import Ledger

R = TypeVar("R", bound=records.Record)

_ADD_RUN = "INSERT OR IGNORE INTO runs VALUES (?, ?, ?)"
_ADD_BATCH = "INSERT OR IGNORE INTO batches VALUES (?, ?, ?, ?, ?, ?)"
_FIND_BATCHES = "SELECT * FROM batches WHERE point = ? AND stop > ? AND start < ? ORDER BY start"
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
        create: Whether to make a new store if there is none.
        run: The run whose rows `save` will be given.

    Raises:
        UsageError: If the file cannot be opened, is locked, or is not a sound store.
    """

    def __init__(self, path: Path, create: bool = False, run: Run | None = None) -> None:
        self.path = path
        self._run = RunRecord.of(run)
        self._database = connect(path, create)
        with checking(path, self._database):
            self._check_records()

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def batches(self, point: str, trials: range, metrics: Sequence[str] = ()) -> list[Batch]:
        """Return the stored batches that hold some of `trials`, with all of `metrics`."""
        wanted = (point, trials.start, trials.stop)
        with self._transaction(writes=False):
            found = self._database.execute(_FIND_BATCHES, wanted).fetchall()
        batches = (BatchRecord(*fields).read() for fields in found)
        return [batch for batch in batches if all(metric in batch.values for metric in metrics)]

    def save(self, batches: Iterable[NewBatch], rows: Iterable[Row]) -> None:
        """Add batches and rows in one transaction, so that a kill leaves all of them or none."""
        batch_records = (BatchRecord.of(new.point, new.batch) for new in batches)
        with self._transaction(writes=True):
            self._database.execute(_ADD_RUN, self._run)
            self._database.executemany(_ADD_BATCH, batch_records)
            for row in rows:
                self._offer(row, self._run.id)

    def absorb(self, others: Iterable["Store"]) -> None:
        """Add all that other stores hold, in one transaction."""
        with self._transaction(writes=True):
            for other in others:
                with other._database.transaction(writes=False):
                    self._copy_from(other)

    def rows(self, outcomes: bool = True) -> list[Row]:
        """Return every row but the crashed, in the order in which they were first saved.

        Args:
            outcomes: Whether each row of `run` comes with the outcome of each of its trials, which
                the paired test needs.
        """
        return [row for row in self._rows(outcomes) if not row.crashed]

    def crashes(self) -> list[Row]:
        """Return the crashed row of each question that has had no answer since."""
        return [row for row in self._rows(outcomes=False) if row.crashed]

    def _rows(self, outcomes: bool) -> list[Row]:
        with self._transaction(writes=False):
            results = list(self._all(ResultRecord))
            runs = {record.id: record.read() for record in self._all(RunRecord)}
        rows = []
        for result in results:
            row = result.read()
            origin = attrs.evolve(row._origin, run=runs.get(result.run))
            if outcomes and row.command == "run":
                origin = attrs.evolve(origin, outcomes=self._outcomes_of(row))
            rows.append(attrs.evolve(row, origin=origin))
        return rows

    def _copy_from(self, other: "Store") -> None:
        self._database.executemany(_ADD_RUN, other._all(RunRecord))
        self._database.executemany(_ADD_BATCH, other._all(BatchRecord))
        for result in other._all(ResultRecord):
            self._offer(result.read(), result.run)

    def _outcomes_of(self, row: Row) -> bytes:
        first = row.first_trial or 0
        ledger = Ledger(range(first, first + row.trials), max_errors=None)
        for batch in self.batches(row._origin.point, ledger.trials):
            ledger.add(batch)
        return bytes(ledger.outcomes)

    def _offer(self, row: Row, run_id: str) -> None:
        """Keep a row unless a better answer to its question is there.

        A crash is no answer. It is noted only until there is one, so that a report can say so.
        """
        question = row._origin.question
        found = self._database.execute(_FIND_RESULT, (question,)).fetchone()
        stored = ResultRecord(*found) if found else None
        kept = row
        if stored and not stored.read().crashed:
            if not row.crashed:
                kept = better(stored.read(), row)
                if kept.trials != row.trials or kept.status != row.status:
                    run_id = stored.run  # the stored answer stays, and with it the run that gave it
            elif stored.read().status != INTERRUPTED:  # as rows are saved on the way to a crash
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
                record.read()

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
