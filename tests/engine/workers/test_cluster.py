"""Against a real scheduler and real workers, on loopback."""

import contextlib
import os
import shutil
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import distributed
import pytest

import tornbench
from helpers import ROOT, TOYS, counts, pids, started, toy_run, wait_for

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    file = tmp_path_factory.mktemp("dask") / "scheduler.json"
    options = (*LOOPBACK, "--port", "0", "--scheduler-file", file)
    with started(*options, module="distributed.cli.dask_scheduler", **QUIET):
        wait_for(file.exists)
        with (
            distributed.Client(scheduler_file=file, set_as_default=False) as client,
            worker(client),
        ):
            yield client


@contextlib.contextmanager
def worker(client, *more, **options):
    before = len(client.nthreads())
    arguments = (client.scheduler.address, *LOOPBACK, "--nthreads", "1", *more)
    with started(*arguments, module="distributed.cli.dask_worker", **QUIET, **options) as process:
        wait_for(lambda: len(client.nthreads()) > before)
        yield process
    wait_for(lambda: len(client.nthreads()) == before)


def test_counts_equal_a_local_runs_and_a_single_file_travels(client, tmp_path):
    lengths = tmp_path / "lengths.txt"
    lengths.write_text("30\n90\n")
    channel = tornbench.get_channel(f"measured-torn-paper:file={lengths}")
    lengths.unlink()
    plugin = Path(shutil.copy(TOYS, tmp_path))
    plugin.write_text(
        plugin.read_text() + "\nif os.path.exists(__file__):\n    os.remove(__file__)\n"
    )
    settings = {"schemes": ["whole", "interleaved-pilot"], "channels": channel, "rate": 0.1}
    remote = toy_run(**settings, plugins=plugin, scheduler=client.scheduler.address)
    outcome = [
        [(r.scheme, r.failures, r["pieces"]) for r in rows]
        for rows in (remote, toy_run(**settings))
    ]
    assert outcome[0] == outcome[1] and not plugin.exists()


def test_a_killed_worker_changes_no_count(client, tmp_path):
    log, settings = tmp_path / "log", {"trials": 2500, "max_errors": 1000}
    spec = f"whole:pause=0.002,log={log}"
    with worker(client, "--no-nanny") as doomed, ThreadPoolExecutor() as threads:
        running = threads.submit(toy_run, spec, client=client, **settings)
        wait_for(lambda: len(pids(log)) > 1)
        doomed.kill()
        (row,) = running.result()
    assert (row.status, row.trials) == ("ok", toy_run(**settings)[0].trials)
    assert client.status == "running"


def test_hangs_and_deaths_stay_with_their_point(client):
    rows = toy_run(["whole", "whole:trouble=hang", "whole:trouble=die"], client=client, timeout=1)
    assert counts(rows[:1]) == counts(toy_run())
    assert "died" in rows[1].status and "timed out" in rows[2].status


@pytest.mark.parametrize(
    "edited", ["tornbench/engine/trials/trial.py", "schemes/tornbench_schemes/tracks/pilot_code.py"]
)
def test_a_worker_with_other_code_is_refused(client, tmp_path, edited):
    source = ROOT / edited
    package = next(folder for folder in source.parents if folder.name.startswith("tornbench"))
    copy = Path(shutil.copytree(package, tmp_path / package.name)) / source.relative_to(package)
    copy.write_text(copy.read_text().replace("part is None", "part is not None") + "# edited")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    with (
        worker(client, env=environment, cwd=tmp_path),
        pytest.raises(
            tornbench.UsageError, match=r"worker tcp://127.0.0.1:\d+ is refused.*differs"
        ),
    ):
        toy_run("interleaved-pilot", rate=[i / 64 for i in range(1, 30)], client=client)


def test_a_worker_with_another_library_is_refused(client, tmp_path, monkeypatch):
    for place, limit in [("here", 1), ("there", 2)]:
        (folder := tmp_path / place / "site-packages").mkdir(parents=True)
        (folder / "lab_limits.py").write_text(f"def limit(): return {limit}")
    monkeypatch.syspath_prepend(tmp_path / "here" / "site-packages")
    text = Path(TOYS).read_text().replace("== 1 or", "== lab_limits.limit() or")
    (plugin := tmp_path / "toy.py").write_text("import lab_limits\n" + text)
    with (
        worker(client, env=os.environ | {"PYTHONPATH": str(folder)}),
        pytest.raises(tornbench.UsageError, match=r"refused: the .* lab_limits.* differs"),
    ):
        toy_run(plugins=plugin, rate=[i / 64 for i in range(1, 30)], client=client)


def test_an_unreachable_scheduler_is_one_line(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        status, _, err = cli(f"compare --scheduler {address} --store s.db")
    assert status == 2 and err.count("\n") == 1 and address in err and not os.listdir()


def test_an_adaptive_cluster_is_given_enough_work_to_grow(tmp_path):
    log, loopback = tmp_path / "log", {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=1, maximum=3)
        (row,) = toy_run(f"whole:pause=0.02,log={log}", client=client, trials=900)
    assert row.failures == toy_run(trials=900)[0].failures and len(pids(log)) > 1
