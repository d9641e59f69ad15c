"""A store that another program locks, at each step at which that can happen."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

import tornbench
from helpers import DATA, TOYS
from tornbench.engine.store import locking

RUN = f"run --plugin {TOYS} -s whole --alpha 0 --n 64 --k 8 --trials 3 -j 0 --store busy.db"
COMMANDS = {
    "report": "report busy.db",
    "run": RUN,
    "merge from": "merge busy.db -o free.db",
    "merge into": "merge free.db -o busy.db",
}
WAITING = "tornbench: busy.db is locked by another program: waiting up to"


@pytest.fixture
def other(cli, monkeypatch):
    """Another program's connection to busy.db."""
    monkeypatch.setattr(locking, "_ATTEMPT_SECONDS", 0.001)
    monkeypatch.setattr(locking, "_LOCK_WAIT_SECONDS", 0.002)
    for name in ("busy.db", "free.db"):
        shutil.copy(DATA / "store-v1.db", name)
    with contextlib.closing(sqlite3.connect("busy.db", isolation_level=None)) as connection:
        yield connection


def assert_says_locked(ended):
    waiting, error = (line for line in ended.err.splitlines() if "busy.db" in line)
    assert waiting.startswith(WAITING)
    assert error.startswith("tornbench: error: busy.db is locked by another program")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_lock_before_any_transaction_is_called_a_lock(cli, other, monkeypatch, command):
    transaction = locking.Database.transaction
    step = 0
    begun = 0

    def locked_at_the_step(database, *, writes):
        nonlocal begun
        if database._path.name == "busy.db":
            if begun == step:
                other.execute("BEGIN EXCLUSIVE")
            begun += 1
        return transaction(database, writes=writes)

    monkeypatch.setattr(locking.Database, "transaction", locked_at_the_step)
    while True:
        begun = 0
        ended = cli(COMMANDS[command])
        if not other.in_transaction:  # it has no such step
            break
        other.rollback()
        assert_says_locked(ended)
        assert ended.status in (1, 2)
        step += 1
    assert step > 2 and ended.status == 0


def test_a_reader_locks_out_a_save(cli, other):
    other.execute("BEGIN")
    other.execute("SELECT * FROM runs").fetchall()
    assert cli("report busy.db").status == 0
    assert_says_locked(cli(RUN))


def test_an_empty_file_can_be_locked_before_it_becomes_a_store(cli, other):
    Path("busy.db").write_bytes(b"")
    other.execute("BEGIN EXCLUSIVE")
    assert_says_locked(cli(RUN))


def test_a_lock_that_ends_after_the_notice_costs_nothing(other, monkeypatch):
    other.execute("BEGIN EXCLUSIVE")
    monkeypatch.setattr(locking.log, "warning", lambda *_: other.rollback())
    assert tornbench.load_results("busy.db") == tornbench.load_results("free.db")
