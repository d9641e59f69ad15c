"""What a store says of the work that it saves, and what leaves it sound."""

import contextlib
import json
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

import tornbench
from helpers import DATA, TOYS, counts, toy_run
from tornbench.engine.store.store import Store

pytestmark = pytest.mark.usefixtures("warm_workers")

TUNED = """
@attrs.frozen
class Tuned(Whole):
    name = "tuned"
    def tuned(self, n, channel):
        with open(os.path.join(os.path.dirname(__file__), "tunings"), "a") as file:
            file.write("+")
        return attrs.evolve(self, at=4)

@tornbench.hookimpl
def tornbench_add_schemes(): return [Tuned]
"""


def test_a_second_comparison_tunes_nothing(cli):
    Path("toy.py").write_text(Path(TOYS).read_text() + TUNED)
    line = "compare --plugin toy.py -s tuned -c torn-paper:p=0 --n 64 -j 1 --store s.db"
    first = cli(line + " --format json")
    tunings = Path("tunings").read_text()
    assert cli(line + " --format json").out == first.out and first.status == 0
    assert Path("tunings").read_text() == tunings != ""


def test_a_speed_stays_with_the_machine_that_measured_it(tmp_path, monkeypatch):
    settings = {"store": tmp_path / "s.db", "metrics": "decode-time"}
    (first,) = toy_run(**settings)
    monkeypatch.setattr(tornbench.core.provenance, "_processor", lambda: "Another CPU")
    resumed = toy_run(**settings)
    for results in (resumed, tornbench.load_results(settings["store"])):
        assert results[0]._origin.machine == first._origin.machine
        assert "Another CPU" not in results.table()


def test_report_says_that_the_newest_version_crashed(cli):
    run = "run --plugin toy.py -s whole -c torn-paper:p=0.01 --n 64 --k 8 -j 1 --store s.db"
    shutil.copy(TOYS, "toy.py")
    assert cli(run).status == 0
    Path("toy.py").write_text(Path(TOYS).read_text().replace("np.resize(", "np.resise("))
    assert cli(run).status == 1
    assert "crashed" in cli("report s.db").out
    assert "ok" not in [row["status"] for row in json.loads(cli("report s.db --format json").out)]


@pytest.mark.parametrize("option", ["-o", "--html"])
def test_no_output_replaces_the_lengths(cli, option):
    Path("lengths.csv").write_text(text := "length,count\n40,5\n55,9\n")
    line = "theory -s local-alignment -c measured-torn-paper:file=lengths.csv --n 256"
    status, _, err = cli(line.replace("theory", "run --rate 0.1"), option, "./lengths.csv")
    assert status == 2 and "is an input too" in err
    assert Path("lengths.csv").read_text() == text


def test_opening_a_store_keeps_the_locks_of_this_process(tmp_path):
    toy_run(store=(path := tmp_path / "s.db"))
    write = f"import sqlite3; sqlite3.connect({str(path)!r}, timeout=0).execute('BEGIN IMMEDIATE')"
    with contextlib.closing(sqlite3.connect(path)) as holder:
        holder.execute("BEGIN IMMEDIATE")
        with Store(path):
            other = subprocess.run([sys.executable, "-c", write], capture_output=True)
    assert b"database is locked" in other.stderr


def test_a_store_opens_after_analyze(tmp_path):
    first = toy_run(store=(path := tmp_path / "s.db"))
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("ANALYZE")
    assert counts(tornbench.load_results(path)) == counts(first) == counts(toy_run(store=path))


def test_a_store_of_format_1_is_upgraded_only_by_a_run_and_keeps_its_rows(tmp_path):
    path = Path(shutil.copy(DATA / "store-v1.db", tmp_path))
    old = counts(tornbench.load_results(path))
    assert path.read_bytes() == (DATA / "store-v1.db").read_bytes()
    (new,) = toy_run("whole:at=5", store=path)
    rows = counts(tornbench.load_results(path))
    assert [row for row in rows if row["scheme"] != new.scheme] == old and len(rows) > len(old)
