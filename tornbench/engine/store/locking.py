"""Transactions on a file that another program may have locked.

Each transaction takes, as it begins, every lock that it will need. So that is the only step that
waits, and the only one that can find the file locked.
"""

import contextlib
import errno
import logging
import os
import sqlite3
import time
import urllib.parse
from collections.abc import Iterator
from pathlib import Path

log = logging.getLogger("tornbench")

# Runs that share a store lock it for moments all the time, so one attempt passes without a word.
# Ctrl-C is noticed between attempts.
_ATTEMPT_SECONDS = 0.5
_LOCK_WAIT_SECONDS = 60
_PRIMARY_CODE_MASK = 0xFF  # the higher bits of an SQLite result code only refine it


class Locked(Exception):
    """A file stayed locked for the whole wait. The message names it."""


class Database:
    """A connection to an SQLite file. Use it only within a `transaction`.

    Args:
        path: The file.
        create: Whether to make the file if there is none.
    """

    def __init__(self, path: Path, *, create: bool) -> None:
        self._path = path
        self._last_wait_failed = False
        # Even a reader needs write access to roll back what a killed run left half done.
        mode = "rwc" if create else "rw"
        uri = f"{_uri_of(path.resolve())}?mode={mode}"
        self._connection = sqlite3.connect(
            uri, timeout=_ATTEMPT_SECONDS, isolation_level=None, uri=True
        )
        self.execute = self._connection.execute
        self.executemany = self._connection.executemany
        self.execute("PRAGMA trusted_schema = OFF")  # which reads nothing, and so needs no lock

    def close(self) -> None:
        self._connection.close()

    @contextlib.contextmanager
    def transaction(self, *, writes: bool) -> Iterator[None]:
        """Hold the file for a block, which is committed, or rolled back if it raises.

        Raises:
            Locked: If another program holds the file for too long.
        """
        with self._connection:
            if not self._try_to_begin(writes):
                self._wait_to_begin(writes)
            yield

    def _wait_to_begin(self, writes: bool) -> None:
        locked = f"{self._path} is locked by another program"
        if self._last_wait_failed:  # a run that is ending tries one last save, but does not wait
            raise Locked(locked)
        log.warning("%s: waiting up to %g s", locked, _LOCK_WAIT_SECONDS)
        deadline = time.monotonic() + _LOCK_WAIT_SECONDS
        self._last_wait_failed = True
        while not self._try_to_begin(writes):
            if time.monotonic() >= deadline:
                raise Locked(locked)
        self._last_wait_failed = False

    def _try_to_begin(self, writes: bool) -> bool:
        try:
            self.execute("BEGIN EXCLUSIVE" if writes else "BEGIN")
            self.execute("PRAGMA schema_version").fetchall()  # a reader locks at its first read
        except sqlite3.Error as error:
            if not _is_from_a_lock(error):
                raise
            self._connection.rollback()
            return False
        return True


def header_of(path: Path) -> tuple[int, int] | None:
    """Return the application id and user version of an SQLite file, or None for any other file.

    It is SQLite that opens the file. To close it in any other way would cancel the locks that this
    process holds on it. As immutable, it is neither locked nor changed, even if it has a journal.
    """
    uri = f"{_uri_of(path.resolve())}?mode=ro&immutable=1"
    try:
        with contextlib.closing(sqlite3.connect(uri, uri=True)) as connection:
            connection.execute("PRAGMA writable_schema = ON")  # so that a file may be cut short
            (application,) = connection.execute("PRAGMA application_id").fetchone()
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            (has_tables,) = connection.execute("PRAGMA schema_version").fetchone()
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_CANTOPEN:
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES)) from None
        return None
    return (application, version) if has_tables else None


def _uri_of(path: Path) -> str:
    """Escape the whole path, separators too, so that SQLite passes it to the system as it is.

    `Path.as_uri` gives a file on a Windows network drive a host name, which SQLite refuses.
    """
    return "file:" + urllib.parse.quote(os.fsencode(path), safe="")


def _is_from_a_lock(error: sqlite3.Error) -> bool:
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_OK)  # only SQLite's own have one
    return (code & _PRIMARY_CODE_MASK) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
