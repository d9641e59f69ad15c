"""Opens and creates the SQLite file of a store. Nothing but a sound store is written to."""

import contextlib
import os
import sqlite3
import uuid
from pathlib import Path

from tornbench.core.errors import UsageError

VERSION = 1
_APPLICATION = 0x546F726E  # "Torn"
_TABLES = (
    "CREATE TABLE runs (id TEXT PRIMARY KEY, record TEXT NOT NULL, checksum INTEGER NOT NULL)",
    "CREATE TABLE batches (point TEXT NOT NULL, start INTEGER NOT NULL, stop INTEGER NOT NULL, "
    "metrics TEXT NOT NULL, data BLOB NOT NULL, checksum INTEGER NOT NULL, "
    "PRIMARY KEY (point, start, stop, metrics))",
    "CREATE TABLE results (question TEXT PRIMARY KEY, run TEXT NOT NULL, record TEXT NOT NULL, "
    "checksum INTEGER NOT NULL)",
)


def damaged(path: Path, how: object) -> UsageError:
    return UsageError(f"{path} is a damaged store ({how}); it is left as it is")


def connect(path: Path, create: bool) -> sqlite3.Connection:
    try:
        if create and not (path.exists() and path.stat().st_size):
            _create(path)
        with path.open("rb") as file:
            _check_header(path, file.read(100))
    except OSError as error:
        raise UsageError(f"{path}: {error.strerror or error}") from None
    except sqlite3.Error as error:
        raise UsageError(f"{path}: cannot create a store: {error}") from None
    # Even a reader needs write access to roll back what a killed run left half done.
    database = _open(f"{path.resolve().as_uri()}?mode=rw")
    try:
        database.execute("PRAGMA trusted_schema = OFF")
        schema = database.execute("SELECT sql FROM sqlite_master WHERE sql NOT NULL").fetchall()
        if sorted(schema) != sorted((table,) for table in _TABLES):
            raise sqlite3.DatabaseError("its tables were changed")
        if database.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",):
            raise sqlite3.DatabaseError("it fails SQLite's integrity check")
    except (sqlite3.Error, ValueError) as error:
        database.close()
        if "locked" in str(error):
            raise UsageError(f"{path} is locked by another program") from None
        raise damaged(path, error) from None
    return database


def _open(uri: str) -> sqlite3.Connection:
    return sqlite3.connect(uri, timeout=60, isolation_level=None, uri=True)


def _check_header(path: Path, header: bytes) -> None:
    sqlite = header.startswith(b"SQLite format 3\0")
    if sqlite and len(header) < 100:
        raise damaged(path, "cut short")
    if not sqlite or int.from_bytes(header[68:72]) != _APPLICATION:
        raise UsageError(f"{path} is not a tornbench store; it is left as it is")
    version = int.from_bytes(header[60:64])
    if version > VERSION:
        raise UsageError(
            f"{path} has the newer format {version}, and this tornbench reads up to {VERSION}: "
            "upgrade tornbench"
        )
    if version < 1:
        raise damaged(path, "no format version")


def _create(path: Path) -> None:
    """Make the store appear whole or not at all, even if two runs start at once."""
    if not path.parent.is_dir():
        raise UsageError(f"{path}: no such folder")
    if not path.exists():
        draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
        try:
            _lay_out(draft)
            with contextlib.suppress(OSError):  # another run won, or there are no hard links here
                os.link(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    if not (path.exists() and path.stat().st_size):
        _lay_out(path)


def _lay_out(path: Path) -> None:
    with contextlib.closing(_open(path.resolve().as_uri())) as database:
        database.execute("BEGIN IMMEDIATE")
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            database.execute(f"PRAGMA application_id = {_APPLICATION}")
            database.execute(f"PRAGMA user_version = {VERSION}")
            for table in _TABLES:
                database.execute(table)
        database.execute("COMMIT")
