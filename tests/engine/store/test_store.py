import contextlib
import json
import os
import random
import resource
import shutil
import signal
import sqlite3
import time
from pathlib import Path

import attrs
import pytest

import tornbench
from helpers import DATA, TOYS, alive, counts, lines, pids, started, toy_run, wait_for
from tornbench.engine.store.store import Store

pytestmark = pytest.mark.usefixtures("warm_workers")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


@pytest.fixture
def store(tmp_path):
    return tmp_path / "results ?#%.db"


def slow_run(store, log, trials=3000):
    point = f"-c torn-paper:p=0.01 --n 64 --rate 0.5 --trials {trials} -j 2 --format json".split()
    return "run", *point, "--plugin", TOYS, "-s", f"whole:pause=0.002,log={log}", "--store", store


def failures(trials):
    return toy_run(trials=trials)[0].failures


def test_running_again_resumes_and_more_trials_extend(store, log):
    spec = f"whole:log={log}"
    first = toy_run(spec, store=store)
    log.unlink()
    assert toy_run(["interleaved-pilot", spec], store=store, rate=[0.5])[1] == first[0]
    audited = len(lines(log))
    assert 0 < audited <= 64
    assert toy_run(spec, store=store, trials=70)[0].failures == failures(70)
    assert toy_run(spec, store=store, max_errors=9)[0].trials == toy_run(max_errors=9)[0].trials
    log.unlink()
    assert toy_run(spec, store=store, trials=300)[0].failures == failures(300)
    assert len(lines(log)) - audited in (100, 101)  # one may warm up
    assert [row.trials for row in tornbench.load_results(store)] == [200, 300]


def test_a_finished_comparison_resumes_with_only_its_audit(store, log):
    settings = {"n": 64, "alpha": 0.002, "target_fer": 0.1, "plugins": TOYS, "store": store}
    first = tornbench.compare(f"whole:log={log}", **settings)
    ran = len(lines(log))
    log.unlink()
    assert (
        tornbench.compare(f"whole:log={log}", **settings) == first == tornbench.load_results(store)
    )
    assert first[0].rate == 1 and len(lines(log)) < ran / 8


def test_a_new_metric_is_measured_on_all_trials_which_still_count_once(store):
    toy_run(store=store)
    (row,) = toy_run(store=store, metrics="frame-error", trials=250)
    assert row.trials == 250 and row["frame-error"] == row.fer == failures(250) / 250


def test_a_crash_is_not_kept(store):
    assert toy_run("whole:trouble=raise", store=store)[0].crashed
    assert tornbench.load_results(store) == []
    assert toy_run("whole:trouble=raise", store=store)[0].crashed


def test_a_report_shows_a_crash_and_gives_its_rival_no_win(store, cli):
    toy_run(["whole", "whole:trouble=raise"], store=store)
    status, out, err = cli("report --format markdown", str(store))
    assert status == 0 and "crashed" in out and "1 rows crashed" in err
    assert not any("**" in line for line in out.splitlines() if line.startswith("|"))
    assert len(json.loads(cli("report --format json", str(store)).out)) == 1


def test_an_answer_takes_a_crashs_place_and_keeps_it(store):
    (answer,) = toy_run("whole", store=store.with_name("other.db"))
    crash = attrs.evolve(answer, status="crashed: at trial 3", trials=10**6)
    for offered, kept in [(crash, crash), (answer, answer), (crash, answer)]:
        with Store(store, create=True, run=answer._origin.run) as opened:
            opened.save([], [offered], [])
        with Store(store) as opened:
            assert [row.status for row in opened.rows_when_opened] == [kept.status]


def test_runs_killed_at_random_moments_end_with_the_counts_of_an_unbroken_one(store, log):
    moments, known = random.Random(0), []
    for _ in range(4):
        log.unlink(missing_ok=True)
        with started(*slow_run(store, log, 4000)) as process:
            wait_for(log.exists)
            time.sleep(moments.uniform(0, 1.2))
            process.kill()
            workers = pids(log)
            wait_for(lambda workers=workers: not any(map(alive, workers)))
        known += [row.trials for row in tornbench.load_results(store)]
    assert known == sorted(known) and 0 < known[-1] < 4000
    with started(*slow_run(store, log, 4000)) as process:
        (row,) = json.loads(process.communicate()[0])
    assert (row["trials"], row["failures"]) == (4000, failures(4000))


def test_ctrl_c_prints_what_is_known_and_leaves_no_worker(store, log):
    with started(*slow_run(store, log, 10**6)) as process:
        wait_for(lambda: len(lines(log)) > 900)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
        assert not any(map(alive, pids(log)))
    (row,) = json.loads(out)
    assert process.returncode == 130 and err.count("\n") == 1 and "resume" in err
    assert row["status"] == "interrupted" and row["failures"] == failures(row["trials"]) > 0
    assert tornbench.load_results(store)[0].trials == row["trials"]


def test_a_full_disk_is_one_line_and_the_store_resumes(store):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    with started(*slow_run(store, "", 2500), preexec_fn=limit) as process:
        _, err = process.communicate()
    assert process.returncode == 1 and err.count("\n") == 1 and "cannot write" in err
    assert 0 < tornbench.load_results(store)[0].trials < 2500
    assert toy_run("whole:pause=0.002", store=store, trials=2500)[0].failures == failures(2500)


def test_two_runs_at_once_and_merges_count_no_trial_twice(store, tmp_path):
    with started(*slow_run(store, "", 900)) as a, started(*slow_run(store, "", 500)) as b:
        assert (a.wait(), b.wait()) == (0, 0)
    other, merged = tmp_path / "other.db", tmp_path / "merged.db"
    toy_run(["whole:pause=0.002", "whole:guess=true"], store=other, trials=300)
    tornbench.merge([other, store, other], merged)
    tornbench.merge([store, merged], merged)
    guessing, plain = tornbench.load_results(merged)
    assert (guessing.trials, plain.trials, plain.failures) == (300, 900, failures(900))
    assert counts(toy_run("whole:pause=0.002", store=merged, trials=900)) == counts([plain])


def sql(path, statement):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


SPOILERS = {
    "not a tornbench store": lambda path: path.write_text("length,count\n"),
    "not a tornbench": lambda path: sql(path, "PRAGMA application_id = 0"),
    "newer format 3": lambda path: sql(path, "PRAGMA user_version = 3"),
    "damaged": lambda path: path.write_bytes(path.read_bytes()[:9000]),
    "checksum": lambda path: sql(path, "UPDATE results SET record = replace(record, '64', '65')"),
    "tables were changed": lambda path: sql(
        path, "CREATE TRIGGER t AFTER INSERT ON runs BEGIN DELETE FROM batches; END"
    ),
}


@pytest.mark.parametrize("said", SPOILERS)
def test_an_unsound_file_is_refused_by_name_and_left_untouched(cli, said):
    path = Path(shutil.copy(DATA / "store-v1.db", "bad.db"))
    SPOILERS[said](path)
    before = path.read_bytes()
    for command in ("report bad.db", "merge bad.db -o new.db", "compare --store bad.db"):
        status, _, err = cli(command)
        assert status == 2 and err.count("\n") == 1 and "bad.db" in err and said in err
    assert path.read_bytes() == before and os.listdir() == ["bad.db"]


def test_damage_that_speaks_of_a_lock_is_still_damage(cli):
    shutil.copy(DATA / "store-v1.db", "bad.db")
    with contextlib.closing(sqlite3.connect("bad.db")) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'locked', 'locked', 0, '?')")
    status, _, err = cli("report bad.db")
    assert status == 2 and "damaged" in err and "(locked)" in err


@pytest.mark.parametrize("sample", ["store-v1", "store-v2"])
def test_a_store_of_each_format_opens_whole_without_its_plugins(tmp_path, sample):
    """These files are never regenerated."""
    path = shutil.copy(DATA / f"{sample}.db", tmp_path)
    results = tornbench.load_results(path)
    expected = json.loads((DATA / f"{sample}.json").read_text())
    found = json.loads(results.table("json"))
    assert [
        {key: row[key] for key in old} for row, old in zip(found, expected, strict=True)
    ] == expected
    (pair,) = results.paired()
    assert (pair.trials, pair.only_first_failed) == (200, 0)
    tornbench.merge(path, tmp_path / "new.db")
    assert counts(tornbench.load_results(tmp_path / "new.db")) == counts(results)
