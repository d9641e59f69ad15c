"""Opens and creates the SQLite file of a store. Nothing but a sound store is written to."""

import contextlib
import os
import sqlite3
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path

from tornbench.core.errors import UsageError
from tornbench.engine.store.locking import Database, Locked, header_of
from tornbench.engine.store.records import MALFORMED

VERSION = 2
_APPLICATION_ID = 0x546F726E  # "Torn"
# SQLite keeps this text, and a file whose own differs by a character is refused.
_TABLES = (
    "CREATE TABLE runs (id TEXT PRIMARY KEY, record TEXT NOT NULL, checksum INTEGER NOT NULL)",
    "CREATE TABLE batches (point TEXT NOT NULL, start INTEGER NOT NULL, stop INTEGER NOT NULL, "
    "metrics TEXT NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL, "
    "PRIMARY KEY (point, start, stop, metrics))",
    "CREATE TABLE results (question TEXT PRIMARY KEY, run TEXT NOT NULL, record TEXT NOT NULL, "
    "checksum INTEGER NOT NULL)",
)
# SQLite's own tables, such as those that ANALYZE makes, are left out.
_SCHEMA = (
    "SELECT sql FROM sqlite_master WHERE sql NOT NULL "
    "AND NOT (type = 'table' AND name GLOB 'sqlite_stat?')"
)
# Format 2 adds this one.
_NOTES = (
    "TABLE notes (kind TEXT NOT NULL, subject TEXT NOT NULL, name TEXT NOT NULL, "
    "record TEXT NOT NULL, checksum INTEGER NOT NULL, PRIMARY KEY (kind, subject, name))"
)


def _damaged(path: Path, how: object) -> UsageError:
    return UsageError(f"{path} is a damaged store ({how}); it is left as it is")


def connect(path: Path, create: bool) -> Database:
    """Open a store. With `create`, a missing or empty file becomes one.

    Raises:
        UsageError: If the file cannot be opened, is locked, or is not a sound store of a known
            version.
    """
    try:
        if path.is_dir():  # Windows would say that permission is denied
            raise UsageError(f"{path} is a folder: name a file")
        if create and not _has_content(path):
            _create(path)
        _check_header(path)
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror or error}") from None
    except sqlite3.Error as error:
        raise UsageError(f"{path}: cannot create a store: {error}") from None
    except Locked as error:
        raise UsageError(str(error)) from None
    database = Database(path, create=False)
    with checking(path, database):
        if _check_structure(database) < VERSION:  # it gets its notes, but in memory alone
            database.execute(f"CREATE TEMP {_NOTES}")
    return database


def upgrade(path: Path, database: Database) -> None:
    """Bring a store to the newest format. Call this once its records are known to be sound."""
    with checking(path, database):
        is_old = database.execute("SELECT 1 FROM sqlite_temp_master").fetchone()
    if is_old:
        with checking(path, database, writes=True):
            database.execute("DROP TABLE temp.notes")
            if _check_structure(database) < VERSION:  # as another run may have been first
                database.execute(f"CREATE {_NOTES}")
                database.execute(f"PRAGMA user_version = {VERSION}")


@contextlib.contextmanager
def checking(path: Path, database: Database, writes: bool = False) -> Iterator[None]:
    """Hold a store while a block checks it. If that fails, close it and raise a UsageError."""
    try:
        with database.transaction(writes=writes):
            yield
    except Locked as error:
        database.close()
        raise UsageError(str(error)) from None
    except (sqlite3.Error, *MALFORMED) as error:
        database.close()
        raise _damaged(path, error) from None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _check_header(path: Path) -> None:
    path.stat()  # for the error, if there is no such file
    application, version = header_of(path) or (None, 0)
    if application != _APPLICATION_ID:
        raise UsageError(f"{path} is not a tornbench store; it is left as it is")
    if version > VERSION:
        raise UsageError(
            f"{path} has the newer format {version}, and this tornbench reads up to {VERSION}: "
            "upgrade tornbench"
        )
    if version < 1:
        raise _damaged(path, "no format version")


def _check_structure(database: Database) -> int:
    """Check that the file is intact, with our tables and no trigger or such. Return its format."""
    (version,) = database.execute("PRAGMA user_version").fetchone()
    tables = _TABLES if version < VERSION else (*_TABLES, f"CREATE {_NOTES}")
    schema = database.execute(_SCHEMA).fetchall()
    if sorted(statement for (statement,) in schema) != sorted(tables):
        raise sqlite3.DatabaseError("its tables were changed")
    if database.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
        raise sqlite3.DatabaseError("it fails SQLite's integrity check")
    return int(version)


def _create(path: Path) -> None:
    """Make the store appear whole or not at all, even if two runs start at once."""
    if not path.parent.is_dir():
        raise UsageError(f"{path}: no such folder")
    if not path.exists():
        draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
        try:
            _create_tables(draft)
            with contextlib.suppress(OSError):  # another run won, or there are no hard links here
                _publish(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    if not _has_content(path):  # the file was there but empty, or could not be linked
        _create_tables(path)


def _publish(draft: Path, path: Path) -> None:
    """Give a draft its name, or raise OSError. A file that has that name is never replaced."""
    if sys.platform == "win32":
        # A link would leave the draft to be deleted, which can fail once another run has it open.
        os.rename(draft, path)
    else:
        os.link(draft, path)  # as here a rename would replace a file


def _create_tables(path: Path) -> None:
    database = Database(path, create=True)
    with contextlib.closing(database), database.transaction(writes=True):
        another_run_was_first = database.execute("SELECT 1 FROM sqlite_master").fetchone()
        if not another_run_was_first:
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {VERSION}")
            for table in (*_TABLES, f"CREATE {_NOTES}"):
                database.execute(table)
